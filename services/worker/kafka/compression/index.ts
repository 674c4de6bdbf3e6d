import { createRequire } from 'node:module';
import kafkajs from 'kafkajs';
import { WIRE_LIMITS } from '../limits.js';
import { type FetchedPartition, hideAbortedRecords } from './aborted.js';
import { expand } from './expand.js';
import { type FetchedRecord, isRecordBatch, readRecordBatches } from './record-batches.js';

export interface FetchResponse {
  responses: { topicName: string; partitions: FetchedPartition[] }[];
}

interface Decoder {
  buffer: Buffer;
  offset: number;
}

const require = createRequire(import.meta.url);

/**
 * kafkajs's reader expands without limit, dies on a corrupt or very long batch, and mangles a header named like a
 * member of Object. It is loaded with the first fetch, so replacing it in the module cache reaches every caller.
 */
function replaceBatchReader(): void {
  const path = require.resolve('kafkajs/src/protocol/requests/fetch/v4/decodeMessages.js');
  const readOldFormats = require(path) as (decoder: Decoder) => Promise<FetchedRecord[]>;
  (require.cache[path] as NodeJS.Module).exports = (decoder: Decoder): Promise<FetchedRecord[]> => {
    const start = decoder.offset + 4;
    const bytes = decoder.buffer.subarray(start, start + decoder.buffer.readInt32BE(decoder.offset));
    if (!isRecordBatch(bytes)) return readOldFormats(decoder);
    decoder.offset = start + bytes.length;
    return readRecordBatches(bytes);
  };
}

/** For topics still in the formats from before Kafka 0.11, which kafkajs goes on reading. */
function registerCodecs(): void {
  const { CompressionCodecs, CompressionTypes } = kafkajs;
  for (const type of [CompressionTypes.GZIP, CompressionTypes.Snappy, CompressionTypes.LZ4] as const) {
    const builtIn = type === CompressionTypes.GZIP ? CompressionCodecs[type]() : {};
    const codec = { ...builtIn, decompress: (input: Buffer) => expand(type, input, WIRE_LIMITS.batchBytes) };
    CompressionCodecs[type] = () => codec;
  }
}

function replaceAbortFilter(): void {
  const broker = require('kafkajs/src/broker/index.js').prototype as {
    fetch(request: unknown): Promise<FetchResponse>;
  };
  const { fetch } = broker;
  broker.fetch = async function (request) {
    const response = await fetch.call(this, request);
    for (const { partitions } of response.responses) partitions.forEach(hideAbortedRecords);
    return response;
  };
}

// Kept on kafkajs itself, which can outlive this module where modules are reloaded.
const INSTALLED = Symbol.for('geostream.fetchDecoding');

/** Must run before the process's first fetch. */
export function installFetchDecoding(): void {
  if (INSTALLED in kafkajs.CompressionCodecs) return;
  Object.defineProperty(kafkajs.CompressionCodecs, INSTALLED, { value: true });
  replaceBatchReader();
  registerCodecs();
  replaceAbortFilter();
}
