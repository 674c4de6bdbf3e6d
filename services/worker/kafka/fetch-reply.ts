import type { AbortedTransaction } from './compression/record-batches.js';
import { kafkajsModule } from './internals.js';

export interface FetchedPartition {
  topic: string;
  partition: number;
  errorCode: number;
  highWatermark: number;
  aborted: AbortedTransaction[];
  /** For `readBatches`. */
  bytes: Buffer;
}

export type FetchReply = FetchedPartition[];

interface Decoder {
  readInt16(): number;
  readInt32(): number;
  readInt64(): { toNumber(): number; toString(): string };
  readString(): string;
  readBytes(): Buffer | null;
  readArray<T>(read: () => T): T[];
}

const Decoder = kafkajsModule<new (buffer: Buffer) => Decoder>('protocol/decoder');

/** Fetch replies of versions 4 to 11, with the records left as bytes: kafkajs would expand them all, without limit. */
export function decodeFetchReply(payload: Buffer, version: number): FetchReply {
  const reply = new Decoder(payload);
  reply.readInt32(); // throttle time
  if (version >= 7) {
    reply.readInt16(); // the error and the id of a fetch session, which we do not open
    reply.readInt32();
  }
  const topics = reply.readArray(() => {
    const topic = reply.readString();
    return reply.readArray((): FetchedPartition => {
      const partition = reply.readInt32();
      const errorCode = reply.readInt16();
      const highWatermark = reply.readInt64().toNumber();
      reply.readInt64(); // last stable offset
      if (version >= 5) reply.readInt64(); // log start offset
      const aborted = reply.readArray(() => ({
        producerId: reply.readInt64().toString(),
        firstOffset: reply.readInt64().toNumber(),
      }));
      if (version >= 11) reply.readInt32(); // preferred replica
      return { topic, partition, errorCode, highWatermark, aborted, bytes: reply.readBytes() ?? Buffer.alloc(0) };
    });
  });
  return topics.flat();
}
