"""Sends the JSON lines on standard input as Avro and prints each result, using nothing of geostream's but its topics."""

import json
import sys
import time

from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroDeserializer, AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

PATIENCE_SECONDS = 120

brokers, registry_url, requests_topic, results_topic = sys.argv[1:]
registry = SchemaRegistryClient({"url": registry_url})
schema = registry.get_latest_version(f"{requests_topic}-value").schema.schema_str
encode = AvroSerializer(registry, schema, conf={"auto.register.schemas": False, "use.latest.version": True})
decode = AvroDeserializer(registry)

producer = Producer({"bootstrap.servers": brokers, "enable.idempotence": True})
waiting = set()
for line in sys.stdin:
    request = json.loads(line)
    value = encode(request, SerializationContext(requests_topic, MessageField.VALUE))
    producer.produce(requests_topic, key=request["id"], value=value)
    waiting.add(request["id"])
if producer.flush(PATIENCE_SECONDS):
    sys.exit("Some requests were not delivered.")

consumer = Consumer({"bootstrap.servers": brokers, "group.id": "unused", "enable.auto.commit": False})
partitions = consumer.list_topics(results_topic).topics[results_topic].partitions
consumer.assign([TopicPartition(results_topic, partition, OFFSET_BEGINNING) for partition in partitions])
last_result_at = time.monotonic()
while waiting:
    if time.monotonic() - last_result_at > PATIENCE_SECONDS:
        sys.exit(f"{len(waiting)} requests have no result.")
    message = consumer.poll(1)
    if message is None or message.error():
        continue
    last_result_at = time.monotonic()
    result = decode(message.value(), SerializationContext(results_topic, MessageField.VALUE))
    waiting.discard(result["id"])
    print(json.dumps(result, default=str))
consumer.close()
