import type { Log } from '../../geocoder/hooks.js';
import { Brokers } from '../kafka/brokers.js';
import { createKafka } from '../kafka/client.js';
import type { PipelineConfig } from '../kafka/connection-config.js';
import { errorText, errorType } from '../kafka/errors.js';
import { type OutgoingRecord, sizeOf } from '../kafka/records.js';
import { withRetries } from '../kafka/topic-reader.js';
import { reachTopics } from '../kafka/topics.js';
import { TransactionalProducer } from '../kafka/transactional-producer.js';
import { ensureReplayLedger, replayLedgerOf } from '../setup/topics.js';
import { requestHeaders } from './headers.js';
import { encodeLedgerEntry, readReplayed } from './ledger.js';
import { type DeadLetter, type DeadLetterFilter, scanDeadLetters } from './scan.js';

export interface ReplayReport {
  replayed: number;
  alreadyReplayed: number;
  /** Those that do not hold their request, or that the requests topic refuses. */
  notReplayable: number;
}

export interface ReplayOptions extends DeadLetterFilter {
  /** Stop after replaying this many. */
  limit?: number | undefined;
}

type Outgoing = OutgoingRecord & { identity: string };

const TRANSACTION = { records: 5_000, bytes: 4 * 2 ** 20 };
const FENCED = new Set<string | undefined>(['PRODUCER_FENCED', 'INVALID_PRODUCER_EPOCH']);

class Refused extends Error {
  constructor(readonly record: Outgoing) {
    super('The ledger topic refuses our entries');
  }
}

/** Returns how many were written. One that the topic refuses stays out of the ledger, so that a later run tries it. */
async function commit(producer: TransactionalProducer<Outgoing>, ledger: string, records: Outgoing[]): Promise<number> {
  for (let left = records; left.length > 0; ) {
    const entry = { topic: ledger, identity: '', value: encodeLedgerEntry(left.map(({ identity }) => identity)) };
    try {
      await producer.transact([...left, entry], undefined, (record) => {
        throw new Refused(record);
      });
      return left.length;
    } catch (error) {
      if (error instanceof Refused && error.record !== entry) {
        await producer.fence();
        left = left.filter((record) => record !== error.record);
        continue;
      }
      const why = FENCED.has(errorType(error)) ? 'another replay has started' : errorText(error);
      throw new Error(`The replay stopped (${why}). Run it again: nothing will be replayed twice.`);
    }
  }
  return 0;
}

/**
 * Sends dead letters back to the requests topic, each once. The requests and the note of them share a transaction, and
 * every run has the same transactional id: so an interrupted run leaves both or neither, and a new run shuts out the old.
 */
export async function replayDeadLetters(
  config: PipelineConfig,
  options: ReplayOptions,
  log: Log,
): Promise<ReplayReport> {
  const { kafka } = config;
  const { requests, deadLetters } = kafka.topics;
  const ledger = replayLedgerOf(kafka);
  const brokers = new Brokers(createKafka(kafka, log));
  const report: ReplayReport = { replayed: 0, alreadyReplayed: 0, notReplayable: 0 };

  const toRequest = ({ record, source, identity }: DeadLetter): Outgoing => {
    // Its producer may have chosen the partition in another way than we would.
    const isAtHome = source?.topic === requests && source.partition < brokers.partitionCount(requests);
    const partition = isAtHome ? source.partition : undefined;
    return {
      topic: requests,
      partition,
      key: record.key,
      value: record.value,
      headers: requestHeaders(record.headers),
      identity,
    };
  };

  try {
    await reachTopics(brokers, [requests, deadLetters], log);
    await ensureReplayLedger(kafka, log);
    await reachTopics(brokers, [ledger], log);
    const producer = new TransactionalProducer<Outgoing>(brokers, log, kafka.groupId, { topic: ledger, partition: 0 });
    await withRetries(log, 'starting a transaction', () => producer.fence());
    const replayed = await readReplayed(kafka, log);

    let gathered: Outgoing[] = [];
    let bytes = 0;
    const flush = async (): Promise<void> => {
      const written = await commit(producer, ledger, gathered);
      report.replayed += written;
      report.notReplayable += gathered.length - written;
      gathered = [];
      bytes = 0;
    };
    for await (const letter of scanDeadLetters(config, options, log)) {
      if (report.replayed + gathered.length === options.limit) break;
      if (replayed.has(letter.identity)) report.alreadyReplayed++;
      else if (!letter.replayable) report.notReplayable++;
      else {
        gathered.push(toRequest(letter));
        bytes += sizeOf(letter.record);
        if (gathered.length >= TRANSACTION.records || bytes >= TRANSACTION.bytes) await flush();
      }
    }
    await flush();
    return report;
  } finally {
    brokers.close();
  }
}
