import { toCandidate } from '../../services/geocoder/model/candidate.js';
import { toResult } from '../../services/geocoder/model/outcome.js';

export const IDENTITY = { pipeline_name: 'pipe', worker_id: 'w1' };

const source = { topic: 'requests', partition: 2, offset: '7' };

export const recordEvent = (fields) => ({
  lane: 'REALTIME',
  source,
  request: { query: '12 Quince Row' },
  traceparent: undefined,
  durationMs: 12.4,
  endToEndMs: 40,
  ...fields,
});

export function resultEvent(answer = {}, fields = {}) {
  const usual = {
    status: 'MATCHED',
    match: toCandidate({ lat: 1.5, lon: 2.5, precision: 'ROOFTOP', confidence: 0.9, label: '12 Quince Row' }),
    alternatives: [],
    normalized: '12 quince row',
    provider: 'google',
    cached: false,
    costMicros: 5000,
    attempts: [{ provider: 'google', outcome: 'match', durationMs: 3 }],
    attribution: null,
  };
  const result = toResult({}, { ...usual, ...answer }, { id: 'a', lane: 'REALTIME', source });
  return recordEvent({ kind: 'result', result, ...fields });
}

export const providerStatus = (fields = {}) => ({
  name: 'google',
  type: 'google',
  inProcess: false,
  breaker: 'closed',
  blocked: null,
  callsInFlight: 0,
  budget: [],
  ...fields,
});

/** The samples of a `/metrics` body. */
export function parseMetrics(body: string) {
  const samples = [...body.matchAll(/^(\w+)\{(.*)\} (\S+)$/gm)].map(([, name, labels, value]) => ({
    name,
    labels: Object.fromEntries([...labels.matchAll(/(\w+)="((?:\\.|[^"\\])*)"/g)].map(([, key, text]) => [key, text])),
    value: Number(value),
  }));
  const select = (name, labels = {}) =>
    samples.filter(
      (sample) => sample.name === name && Object.entries(labels).every(([key, text]) => sample.labels[key] === text),
    );
  /** Undefined, not 0, where there is no such series. */
  const sum = (name, labels = {}) => select(name, labels).reduce((total, { value }) => (total ?? 0) + value, undefined);
  return { samples, select, sum };
}
