import { ERROR_CODES, type ErrorCode } from '../../geocoder/model/errors.js';
import { type GeocodeResult, type Lane, PRECISION_VALUES, type Status } from '../../geocoder/model/messages.js';
import type { RecordEvent } from '../../worker/hooks.js';
import { type Families, memoized, seriesFor } from './families.js';

const LANES = ['REALTIME', 'DEFERRED', 'BATCH'] as const;
const STATUSES = ['MATCHED', 'PARTIAL', 'NO_MATCH'] as const;
const REASONS_TO_WAIT = ['PROVIDER_UNAVAILABLE', 'KEY_REFUSED', 'BUDGET_SPENT'] as const;
const NO_PROVIDER = 'none';

export interface RecordMetrics {
  /** Creates a provider's series at zero. */
  expect(provider: string): void;
  recordFinished(event: RecordEvent): void;
}

function declare(families: Families) {
  return {
    results: families.counter('geocode_results_total', 'Results published.'),
    endToEnd: families.histogram(
      'geocode_end_to_end_seconds',
      'Time from producing a request to its result being acknowledged.',
      [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 60, 300, 3600, 21_600, 172_800],
    ),
    matches: families.counter('geocode_matches_total', 'Results, by whether they were as good as was asked.'),
    precision: families.counter('geocode_precision_total', 'Results that hold a match, by its precision.'),
    confidence: families.histogram(
      'geocode_confidence_score',
      'Confidence of the best match, where the provider gives one.',
      [0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1],
    ),
    retries: families.histogram('geocode_retries', "A result's attempts less one.", [0, 1, 2, 3, 5, 10]),
    deadLetters: families.counter('geocode_dead_letters_total', 'Dead letters by error code.'),
    deferrals: families.counter('geocode_deferrals_total', 'Requests that began to wait, by error code.'),
  };
}

export function createRecordMetrics(families: Families): RecordMetrics {
  const family = declare(families);
  const deadLetters = seriesFor(Object.keys(ERROR_CODES) as ErrorCode[], (cause) => family.deadLetters({ cause }));
  const deferrals = memoized((cause: ErrorCode) => family.deferrals({ cause }));
  const ofLane = memoized((lane: Lane) => ({
    results: memoized((status: Status) => family.results({ lane, status })),
    endToEnd: family.endToEnd({ lane }),
  }));
  const ofProvider = memoized((provider: string) => ({
    matched: family.matches({ provider, matched: 'true' }),
    unmatched: family.matches({ provider, matched: 'false' }),
    precision: seriesFor(PRECISION_VALUES, (precision) => family.precision({ provider, precision })),
    confidence: family.confidence({ provider }),
    retries: family.retries({ provider }),
  }));
  for (const cause of REASONS_TO_WAIT) deferrals(cause);
  for (const lane of LANES) for (const status of STATUSES) ofLane(lane).results(status);

  // A coarse match that waited names its provider in a record header, so not every name is one of ours.
  const configured = new Map<string | null, ReturnType<typeof ofProvider>>();
  const ofNobody = ofProvider(NO_PROVIDER);

  function countResult({ status, provider, match, attempts }: GeocodeResult, lane: Lane, endToEndMs: number): void {
    const inLane = ofLane(lane);
    inLane.results(status).value++;
    // The producer's clock may run ahead of ours.
    inLane.endToEnd.observe(Math.max(0, endToEndMs) / 1000);
    const series = configured.get(provider) ?? ofNobody;
    (status === 'MATCHED' ? series.matched : series.unmatched).value++;
    series.retries.observe(Math.max(0, attempts.length - 1));
    if (!match) return;
    (series.precision[match.precision] ?? series.precision.UNKNOWN).value++;
    if (match.confidence !== null) series.confidence.observe(match.confidence);
  }

  return {
    expect: (provider) => configured.set(provider, ofProvider(provider)),
    recordFinished(event: RecordEvent): void {
      if (event.kind === 'result') countResult(event.result, event.lane, event.endToEndMs);
      else if (event.kind === 'dead_letter') deadLetters[event.fault.code].value++;
      else if (event.kind === 'deferred' && event.lane !== 'DEFERRED') deferrals(event.fault.code).value++;
    },
  };
}
