import type { Log } from '../../geocoder/hooks.js';
import { Brokers, byTopic, groupBy, type TopicPartition } from './brokers.js';
import { createKafka } from './client.js';
import { type FetchedRecord, readBatches } from './compression/record-batches.js';
import type { KafkaConnection } from './connection-config.js';
import { Backoff, errorFromCode, errorText, errorType } from './errors.js';
import { decodeFetchReply, type FetchReply } from './fetch-reply.js';
import { reachTopics } from './topics.js';

export type StoredRecord = FetchedRecord & { partition: number };

export interface ReadOptions {
  /** Milliseconds since 1970. Default: from the beginning. */
  since?: number | undefined;
  signal?: AbortSignal | undefined;
  /** How long Kafka may go on failing. */
  patienceMs?: number;
}

const PATIENCE_MS = 60_000;
const FETCH_BYTES = 2 ** 20;
const READ_COMMITTED = 1;
const [END, BEGINNING] = [-1, -2];

/** For commands, which give up with a reason where a worker would go on trying. */
export async function withRetries<T>(
  log: Log,
  activity: string,
  attempt: () => Promise<T>,
  { signal, patienceMs = PATIENCE_MS }: ReadOptions = {},
): Promise<T> {
  const backoff = new Backoff(log, activity);
  for (;;) {
    signal?.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      if (backoff.failingForMs > patienceMs)
        throw new Error(`Kafka kept failing while ${activity}: ${errorText(error)}.`);
      await backoff.failed(error);
    }
  }
}

/** Reads a topic's committed records outside any consumer group, so it needs no group rights and leaves nothing behind. */
export class TopicReader {
  private readonly brokers: Brokers;
  private readonly positions: number[] = [];

  constructor(
    config: KafkaConnection,
    private readonly topic: string,
    private readonly log: Log,
    private readonly options: ReadOptions = {},
  ) {
    this.brokers = new Brokers(createKafka(config, log));
  }

  /** Goes on from where the last call ended, up to where each partition ends now, whatever is written meanwhile. */
  async *untilEnd(): AsyncGenerator<StoredRecord[]> {
    await reachTopics(this.brokers, [this.topic], this.log, this.options.signal);
    const ends = await this.offsetsAt(END);
    if (ends.length > this.positions.length) {
      const starts = await this.offsetsAt(this.options.since ?? BEGINNING);
      // A partition with nothing so recent has no offset for that time.
      ends.forEach((end, partition) => {
        const start = starts[partition] ?? -1;
        this.positions[partition] ??= start < 0 ? end : start;
      });
    }
    for (const [partition, end] of ends.entries()) {
      while ((this.positions[partition] ?? end) < end) yield await this.readOn(partition, end);
    }
  }

  close(): void {
    this.brokers.close();
  }

  private async readOn(partition: number, end: number): Promise<StoredRecord[]> {
    const from = this.positions[partition] ?? 0;
    const fetched = await this.persist(() => this.fetch(partition, from));
    if (!fetched) {
      this.positions[partition] = Math.max(from, (await this.offsetsAt(BEGINNING))[partition] ?? 0);
      if (this.positions[partition] === from)
        throw new Error(`The topic ${this.topic} was cut short while it was read.`);
      return [];
    }
    const found: StoredRecord[] = [];
    let bytes = 0;
    for await (const { records, nextOffset } of readBatches(fetched.bytes, from, fetched.aborted)) {
      for (const record of records) {
        if (record.offset < end) found.push({ ...record, partition });
        bytes += record.value?.length ?? 0;
      }
      this.positions[partition] = Math.min(nextOffset, end);
      // A fetch is limited by its compressed size only.
      if (nextOffset >= end || bytes > 4 * FETCH_BYTES) break;
    }
    return found;
  }

  /** Undefined when retention has removed the offset. */
  private async fetch(partition: number, fetchOffset: number) {
    const { brokers, topic } = this;
    const fields = {
      replicaId: -1,
      isolationLevel: READ_COMMITTED,
      maxWaitTime: 500,
      minBytes: 1,
      maxBytes: FETCH_BYTES,
      rackId: '',
      topics: [{ topic, partitions: [{ partition, fetchOffset, maxBytes: FETCH_BYTES }] }],
    };
    const options = { keepErrorCodes: true, decode: decodeFetchReply };
    const leader = brokers.leaderOf({ topic, partition });
    const [fetched] = await brokers.request<FetchReply>(leader, 'read', 'Fetch', fields, options);
    if (!fetched) throw new Error('The reply does not name the partition');
    if (fetched.errorCode === 0) return fetched;
    const error = errorFromCode(fetched.errorCode);
    if (errorType(error) === 'OFFSET_OUT_OF_RANGE') return undefined;
    throw error;
  }

  private offsetsAt(timestamp: number): Promise<number[]> {
    const { brokers, topic } = this;
    return this.persist(async () => {
      const partitions = Array.from({ length: brokers.partitionCount(topic) }, (_, partition) => ({
        topic,
        partition,
      }));
      const offsets: number[] = [];
      for (const [node, led] of groupBy<TopicPartition, number>(partitions, (each) => brokers.leaderOf(each))) {
        const topics = byTopic(led, ({ partition }) => ({ partition, timestamp }));
        const { responses } = await brokers.request<{
          responses: { partitions: { partition: number; offset: string }[] }[];
        }>(node, 'read', 'ListOffsets', { replicaId: -1, isolationLevel: READ_COMMITTED, topics });
        for (const { partition, offset } of responses[0]?.partitions ?? []) offsets[partition] = Number(offset);
      }
      return offsets;
    });
  }

  private persist<T>(attempt: () => Promise<T>): Promise<T> {
    const refreshing = (): Promise<T> =>
      attempt().catch(async (error: unknown) => {
        await this.brokers.refreshQuietly();
        throw error;
      });
    return withRetries(this.log, `reading ${this.topic}`, refreshing, this.options);
  }
}

/** What the topic holds now. */
export async function* readTopic(
  config: KafkaConnection,
  topic: string,
  log: Log,
  options?: ReadOptions,
): AsyncGenerator<StoredRecord[]> {
  const reader = new TopicReader(config, topic, log, options);
  try {
    yield* reader.untilEnd();
  } finally {
    reader.close();
  }
}
