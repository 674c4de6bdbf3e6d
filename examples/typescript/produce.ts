// npm install kafkajs @kafkajs/confluent-schema-registry
// npx tsx produce.ts "Vaduz, Liechtenstein"
import { randomUUID } from 'node:crypto';
import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { Kafka, Partitioners } from 'kafkajs';

const { KAFKA_BROKERS = '127.0.0.1:9092', SCHEMA_REGISTRY_URL = 'http://127.0.0.1:8081' } = process.env;
const topic = process.env.REQUESTS_TOPIC ?? 'geocode.requests';

const registry = new SchemaRegistry({ host: SCHEMA_REGISTRY_URL });
const schemaId = await registry.getLatestSchemaId(`${topic}-value`);
const kafka = new Kafka({ brokers: KAFKA_BROKERS.split(',') });
const producer = kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner });

await producer.connect();
for (const query of process.argv.slice(2)) {
  const id = randomUUID();
  await producer.send({ topic, messages: [{ key: id, value: await registry.encode(schemaId, { id, query }) }] });
  console.log(id, query);
}
await producer.disconnect();
