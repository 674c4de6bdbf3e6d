# pip install "confluent-kafka[avro,schemaregistry]"
# python consume.py
import os

from confluent_kafka import Consumer, KafkaException
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroDeserializer
from confluent_kafka.serialization import MessageField, SerializationContext

topic = os.getenv("RESULTS_TOPIC", "geocode.results")
registry = SchemaRegistryClient({"url": os.getenv("SCHEMA_REGISTRY_URL", "http://127.0.0.1:8081")})
deserialize = AvroDeserializer(registry)
consumer = Consumer(
    {
        "bootstrap.servers": os.getenv("KAFKA_BROKERS", "127.0.0.1:9092"),
        "group.id": f"{topic}-python-example",
        "auto.offset.reset": "earliest",
    }
)

consumer.subscribe([topic])
try:
    while True:
        message = consumer.poll(0.5)
        if message is None:
            continue
        if message.error():
            raise KafkaException(message.error())
        result = deserialize(message.value(), SerializationContext(topic, MessageField.VALUE))
        place = [result["match"][name] for name in ("lat", "lon", "precision")] if result["match"] else []
        print(result["id"], result["status"], *place, flush=True)
except KeyboardInterrupt:
    pass
finally:
    consumer.close()
