import type { FetchedRecord } from './record-batches.js';

export interface FetchedPartition {
  partition: number;
  lastStableOffset: string;
  abortedTransactions?: { producerId: string; firstOffset: string }[];
  messages: FetchedRecord[];
}

const ABORT_MARKER = 0;

/**
 * Marks the records of aborted transactions as not to be delivered. kafkajs's own filter lets some through: it takes
 * the broker's list to be sorted by first offset, enters one transaction a record at most, and takes any key of four
 * zero bytes for the end of a transaction.
 */
export function hideAbortedRecords(fetched: FetchedPartition): void {
  if (!fetched.abortedTransactions?.length) return;
  const ahead = fetched.abortedTransactions.toSorted((a, b) => Number(b.firstOffset) - Number(a.firstOffset));
  fetched.abortedTransactions = [];
  const aborting = new Set<string>();
  for (const record of fetched.messages) {
    if (!record.batchContext?.inTransaction) continue;
    for (let next = ahead.at(-1); next && Number(next.firstOffset) <= Number(record.offset); next = ahead.at(-1)) {
      aborting.add(next.producerId);
      ahead.pop();
    }
    const { producerId } = record.batchContext;
    if (!record.isControlRecord) record.isControlRecord = aborting.has(producerId);
    else if (record.key?.length === 4 && record.key.readInt16BE(2) === ABORT_MARKER) aborting.delete(producerId);
  }
}
