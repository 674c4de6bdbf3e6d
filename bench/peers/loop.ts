// What the two kafkajs loops share. They use kafkajs and avsc as they come, and none of the product's code.
import { readFileSync } from 'node:fs';
import avro from 'avsc';
import kafkajs, { type KafkaMessage, type Message } from 'kafkajs';
import type { GeocodeRequest, GeocodeResult, Point } from '../../services/geocoder/model/messages.js';

export interface LoopSettings {
  brokers: string[];
  groupId: string;
  requests: string;
  results: string;
  providerUrl: string;
  schemaId: number;
  sample: GeocodeResult;
}

const FRAME_BYTES = 5;

export const settings = JSON.parse(process.argv[2] ?? '') as LoopSettings;

const typeOf = (name: string): avro.Type =>
  avro.Type.forSchema(JSON.parse(readFileSync(new URL(`../../schemas/${name}.avsc`, import.meta.url), 'utf8')));
const [requestType, resultType] = [typeOf('geocode-request'), typeOf('geocode-result')];
const scratch = Buffer.alloc(64 * 1024);
scratch.writeInt32BE(settings.schemaId, 1);

export const decode = ({ value }: KafkaMessage): GeocodeRequest => requestType.decode(value!, FRAME_BYTES).value;

export function encode({ key, headers, offset }: KafkaMessage, request: GeocodeRequest, { lat, lon }: Point): Message {
  const { sample, requests: topic } = settings;
  const result = {
    ...sample,
    id: request.id,
    match: { ...sample.match, lat, lon, label: request.query },
    normalized: request.query,
    source: { topic, partition: 0, offset },
    processedAt: Date.now(),
  };
  return { key, headers, value: Buffer.from(scratch.subarray(0, resultType.encode(result, scratch, FRAME_BYTES))) };
}

const kafka = new kafkajs.Kafka({ brokers: settings.brokers, logLevel: kafkajs.logLevel.NOTHING });
export const consumer = kafka.consumer({ groupId: settings.groupId });
const producer = kafka.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
export const send = (messages: Message[]) => producer.send({ topic: settings.results, messages });

process.on('SIGTERM', () => process.exit());
await Promise.all([consumer.connect(), producer.connect()]);
await consumer.subscribe({ topic: settings.requests, fromBeginning: true });
