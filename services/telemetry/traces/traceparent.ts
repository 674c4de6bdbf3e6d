import { randomBytes } from 'node:crypto';

export interface TraceParent {
  traceId: string;
  spanId: string;
  sampled: boolean;
}

// W3C Trace Context: version ff and all-zero ids are invalid, and only versions after 00 may add fields.
const TRACEPARENT = /^(?!ff|00.{54})[\da-f]{2}-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-|$)/;

export function parseTraceparent(header: string | undefined): TraceParent | undefined {
  if (header === undefined || !TRACEPARENT.test(header)) return undefined;
  return {
    traceId: header.slice(3, 35),
    spanId: header.slice(36, 52),
    sampled: Number.parseInt(header.charAt(54), 16) % 2 === 1,
  };
}

export const formatTraceparent = (traceId: string, spanId: string, sampled: boolean): string =>
  `00-${traceId}-${spanId}-${sampled ? '01' : '00'}`;

// Ids are cut from one long random string: a call to the generator for each would cost more than the rest of a span.
const POOL_BYTES = 4096;
let pool = '';
let taken = 0;

function randomHex(length: number): string {
  if (taken + length > pool.length) {
    pool = randomBytes(POOL_BYTES).toString('hex');
    taken = 0;
  }
  taken += length;
  return pool.slice(taken - length, taken);
}

export const newTraceId = (): string => randomHex(32);
export const newSpanId = (): string => randomHex(16);
