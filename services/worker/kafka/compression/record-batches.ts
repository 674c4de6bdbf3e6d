import type { RequestFault } from '../../../geocoder/model/errors.js';
import { CorruptBytesError, Cursor, setOwn } from '../cursor.js';
import { WIRE_LIMITS } from '../limits.js';
import { ExpansionLimitError, expand } from './expand.js';
import { wrapUnreadBatch } from './unread-batch.js';

export type FetchedHeaders = Record<string, Buffer | null | (Buffer | null)[]>;

/** A record in the shape that kafkajs passes on. */
export interface FetchedRecord {
  offset: string;
  timestamp: string;
  key: Buffer | null;
  value: Buffer | null;
  headers: FetchedHeaders;
  /** kafkajs steps over these without delivering them. */
  isControlRecord: boolean;
  batchContext: { producerId: string; inTransaction: boolean };
}

/** Where each field of a batch's header lies. */
const AT = {
  firstOffset: 0,
  length: 8,
  afterLength: 12,
  magic: 16,
  attributes: 21,
  lastOffsetDelta: 23,
  firstTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  count: 57,
  records: 61,
};
const ATTRIBUTE = { codec: 0x07, logAppendTime: 0x08, transactional: 0x10, control: 0x20 };

/** Kafka limits a fetch by its compressed size. Batches beyond these are left for the next one. */
const FETCH_SHARE = { expandedBytes: 4 * 2 ** 20, records: 20_000 };

const int64 = (batch: Buffer, at: number): number => batch.readInt32BE(at) * 2 ** 32 + batch.readUInt32BE(at + 4);

export const isRecordBatch = (bytes: Buffer): boolean => bytes[AT.magic] === 2;

function nullableBytes(cursor: Cursor): Buffer | null {
  const length = cursor.integer();
  return length < 0 ? null : cursor.slice(length);
}

function readHeaders(cursor: Cursor): FetchedHeaders {
  const headers: FetchedHeaders = {};
  for (let left = cursor.integer(); left > 0; left--) {
    const name = cursor.bytes.toString('utf8', cursor.skip(cursor.integer()), cursor.at);
    const value = nullableBytes(cursor);
    const earlier = Object.hasOwn(headers, name) ? headers[name] : undefined;
    if (Array.isArray(earlier)) earlier.push(value);
    else setOwn(headers, name, earlier === undefined ? value : [earlier, value]);
  }
  return headers;
}

/** An empty record at the batch's last offset. */
function lastRecordOf(batch: Buffer): FetchedRecord {
  const attributes = batch.readInt16BE(AT.attributes);
  return {
    offset: String(int64(batch, AT.firstOffset) + batch.readInt32BE(AT.lastOffsetDelta)),
    timestamp: String(int64(batch, AT.maxTimestamp)),
    key: null,
    value: null,
    headers: {},
    isControlRecord: (attributes & ATTRIBUTE.control) !== 0,
    batchContext: {
      producerId: String(batch.readBigInt64BE(AT.producerId)),
      inTransaction: (attributes & ATTRIBUTE.transactional) !== 0,
    },
  };
}

function readRecords(batch: Buffer, body: Buffer, into: FetchedRecord[]): void {
  const last = lastRecordOf(batch);
  const { isControlRecord, batchContext } = last;
  const firstOffset = int64(batch, AT.firstOffset);
  const firstTimestamp = int64(batch, AT.firstTimestamp);
  const isStampedByBroker = batch.readInt16BE(AT.attributes) & ATTRIBUTE.logAppendTime;
  const cursor = new Cursor(body);
  let offset = '';
  for (let left = batch.readInt32BE(AT.count); left > 0; left--) {
    const end = cursor.integer() + cursor.at;
    cursor.skip(1);
    const ownTimestamp = firstTimestamp + cursor.integer();
    const timestamp = isStampedByBroker ? last.timestamp : String(ownTimestamp);
    offset = String(firstOffset + cursor.integer());
    const key = nullableBytes(cursor);
    const value = nullableBytes(cursor);
    into.push({ offset, timestamp, key, value, headers: readHeaders(cursor), isControlRecord, batchContext });
    if (cursor.at !== end) throw new CorruptBytesError("a record's fields do not add up to its length");
  }
  // Compaction can remove a batch's last records, or all of them; the reader still has to get past its end.
  if (offset !== last.offset) into.push({ ...last, isControlRecord: true });
}

function standIn(batch: Buffer, error: unknown): FetchedRecord {
  const last = lastRecordOf(batch);
  const which = `the batch of offsets ${int64(batch, AT.firstOffset)} to ${last.offset}`;
  const limits = `${WIRE_LIMITS.batchBytes} bytes or ${WIRE_LIMITS.batchRecords} records`;
  const fault: RequestFault =
    error instanceof ExpansionLimitError
      ? { code: 'TOO_LARGE', message: `${which} decompresses to more than ${limits}` }
      : { code: 'UNREADABLE', message: `${which} is corrupt, or compressed in an unknown way` };
  return { ...last, value: wrapUnreadBatch(fault, batch) };
}

/** Reads one partition's share of a fetch. Never rejects: a batch that cannot be read becomes a single stand-in. */
export async function readRecordBatches(bytes: Buffer): Promise<FetchedRecord[]> {
  const records: FetchedRecord[] = [];
  let expandedBytes = 0;
  for (let at = 0; at + AT.records <= bytes.length; ) {
    const end = at + AT.afterLength + bytes.readInt32BE(at + AT.length);
    // Brokers cut a fetch off in mid-batch.
    if (end > bytes.length || end < at + AT.records) break;
    const batch = bytes.subarray(at, end);
    const codec = batch.readInt16BE(AT.attributes) & ATTRIBUTE.codec;
    const count = batch.readInt32BE(AT.count);
    const before = records.length;
    try {
      let body = batch.subarray(AT.records);
      if (codec && count > 0) {
        if (count > WIRE_LIMITS.batchRecords) throw new ExpansionLimitError();
        body = await expand(codec, body, WIRE_LIMITS.batchBytes);
        expandedBytes += body.length;
      }
      readRecords(batch, body, records);
    } catch (error) {
      records.length = before;
      records.push(standIn(batch, error));
      break;
    }
    if (expandedBytes >= FETCH_SHARE.expandedBytes || records.length >= FETCH_SHARE.records) break;
    at = end;
  }
  return records;
}
