import { coordinatesFor } from '../../stand-ins/places.js';
import type { Expectation, History, Objector, StoredDeadLetter, StoredRequest, StoredResult } from './history.js';

type Output = StoredResult | StoredDeadLetter;

function flawOf(output: Output, request: StoredRequest, expected: Expectation): string | undefined {
  if (output.key !== request.key) return 'has another key';
  if (output.source !== `${request.partition}:${request.offset}`) return 'names another source';
  if ('code' in output) {
    if (!('code' in expected)) return `is good, but became a dead letter (${output.code})`;
    if (output.code !== expected.code) return `became ${output.code}, not ${expected.code}`;
    return output.digest === request.digest ? undefined : 'lost its bytes as a dead letter';
  }
  if ('code' in expected) return 'is bad, but has a result';
  if (output.id !== String(request.n)) return 'has another id';
  if (output.status !== (expected.found ? 'MATCHED' : 'NO_MATCH')) return `has the status ${output.status}`;
  const { lat, lon } = coordinatesFor(expected.address);
  return String(output.point) === String(expected.found ? [lat, lon] : null) ? undefined : 'has other coordinates';
}

/** A reader drops repeats by `source`, so the order that it sees is that of the first copies. */
function checkOrder(results: StoredResult[], requests: Map<number, StoredRequest>, object: Objector): void {
  const seen = new Set<number>();
  const partitionOfKey = new Map<string, number>();
  const lastOfKey = new Map<string, StoredRequest>();
  for (const { n, key, lane, partition } of results) {
    const request = requests.get(n);
    if (key === null || !request) continue;
    if ((partitionOfKey.get(key) ?? partition) !== partition) object('out_of_order', `${key} is on two partitions`);
    partitionOfKey.set(key, partition);
    if (seen.has(n)) continue;
    seen.add(n);
    if (lane !== 'REALTIME') continue;
    const last = lastOfKey.get(key);
    if (last && last.offset > request.offset) object('out_of_order', `request ${n} of ${key} came after ${last.n}`);
    else lastOfKey.set(key, request);
  }
}

export function checkRecords(history: History, object: Objector): { repeats: number } {
  const requests = new Map(history.requests.map((request) => [request.n, request]));
  if (history.requests.length !== history.expected.length || history.expected.some((_, n) => !requests.has(n))) {
    object('not_sent', `the topic holds ${history.requests.length} records, not each of ${history.expected.length}`);
  }

  const copies = new Map<number, number>();
  let repeats = 0;
  for (const output of [...history.results, ...history.deadLetters]) {
    const { n } = output;
    const request = requests.get(n);
    const expected = history.expected[n];
    if (!request || !expected) {
      object('invented', `the record at ${output.partition}:${output.offset} answers no request`);
      continue;
    }
    const flaw = flawOf(output, request, expected);
    if (flaw) object('wrong_outcome', `request ${n} ${flaw}`);
    if (copies.has(n)) repeats++;
    copies.set(n, (copies.get(n) ?? 0) + 1);
  }

  for (const { n, partition, offset } of requests.values()) {
    const count = copies.get(n) ?? 0;
    if (count === 0) object('lost', `request ${n} at ${partition}:${offset} has no result and no dead letter`);
    if (count > 1 && history.delivery === 'exactly-once') object('repeated', `request ${n} came out ${count} times`);
  }
  checkOrder(history.results, requests, object);
  return { repeats };
}
