# pip install "confluent-kafka[avro,schemaregistry]"
# python produce.py "Vaduz, Liechtenstein"
import os
import sys
import uuid

from confluent_kafka import Producer
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

topic = os.getenv("REQUESTS_TOPIC", "geocode.requests")
registry = SchemaRegistryClient({"url": os.getenv("SCHEMA_REGISTRY_URL", "http://127.0.0.1:8081")})
serialize = AvroSerializer(registry, conf={"auto.register.schemas": False, "use.latest.version": True})
producer = Producer({"bootstrap.servers": os.getenv("KAFKA_BROKERS", "127.0.0.1:9092"), "enable.idempotence": True})


def check(error, _message):
    if error:
        sys.exit(f"not delivered: {error}")


for query in sys.argv[1:]:
    request = {"id": str(uuid.uuid4()), "query": query}
    value = serialize(request, SerializationContext(topic, MessageField.VALUE))
    producer.produce(topic, key=request["id"], value=value, on_delivery=check)
    print(request["id"], query)
producer.flush()
