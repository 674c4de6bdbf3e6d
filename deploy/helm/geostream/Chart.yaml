apiVersion: v2
name: geostream
description: A geocoding pipeline for Kafka
type: application
version: 0.1.0
appVersion: "0.1.0"
keywords: [geocoding, kafka]
