apiVersion: 1
providers:
  - name: geostream
    folder: geostream
    type: file
    options: { path: /etc/grafana/dashboards }
