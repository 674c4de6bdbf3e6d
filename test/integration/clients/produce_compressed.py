"""Writes with librdkafka in each compression: the lines of standard input, or one batch that expands to 40 MB."""

import sys

from confluent_kafka import Producer

brokers, topic, what, *codecs = sys.argv[1:]
values = [b" " * 1_000_000] * 40 if what == "bomb" else sys.stdin.buffer.read().splitlines()
for codec in codecs:
    producer = Producer(
        {
            "bootstrap.servers": brokers,
            "compression.type": codec,
            "linger.ms": 30_000,
            "batch.size": 100_000_000,
            "message.max.bytes": 100_000_000,
        }
    )
    producer.list_topics(topic)
    errors = []
    for value in values:
        producer.produce(topic, value, partition=0, on_delivery=lambda error, _: error and errors.append(error))
    if producer.flush(120) or errors:
        sys.exit(f"{codec}: not delivered: {errors[:1]}")
