// npm install kafkajs @kafkajs/confluent-schema-registry
// npx tsx consume.ts
import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { Kafka, logLevel } from 'kafkajs';

const { KAFKA_BROKERS = '127.0.0.1:9092', SCHEMA_REGISTRY_URL = 'http://127.0.0.1:8081' } = process.env;
const topic = process.env.RESULTS_TOPIC ?? 'geocode.results';

const registry = new SchemaRegistry({ host: SCHEMA_REGISTRY_URL });
const kafka = new Kafka({ brokers: KAFKA_BROKERS.split(','), logLevel: logLevel.WARN });
const consumer = kafka.consumer({ groupId: `${topic}-typescript-example`, maxWaitTimeInMs: 500 });
process.once('SIGINT', () => consumer.disconnect());

await consumer.connect();
await consumer.subscribe({ topic, fromBeginning: true });
await consumer.run({
  async eachMessage({ message }) {
    const { id, status, match } = await registry.decode(message.value as Buffer);
    console.log(id, status, match ? `${match.lat} ${match.lon} ${match.precision}` : '');
  },
});
