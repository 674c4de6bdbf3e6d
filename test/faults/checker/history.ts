// All that the checker is given. None of it comes from geostream's own code: the topics are read with librdkafka, the
// calls are the provider's own log, and the rest is what the run did and saw from outside. Times are in milliseconds.

export type Expectation = { address: string; found: boolean } | { code: string };

export interface StoredRecord {
  /** The request's number, from the header that every output keeps. */
  n: number;
  partition: number;
  offset: number;
  key: string | null;
}

export interface StoredRequest extends StoredRecord {
  /** A checksum of the value, or null for none. */
  digest: number | null;
}

export interface StoredResult extends StoredRecord {
  id: string;
  status: string;
  lane: string;
  point: [lat: number, lon: number] | null;
  /** `PARTITION:OFFSET` on the requests topic. */
  source: string;
}

export interface StoredDeadLetter extends StoredRequest {
  code: string;
  source: string;
}

/** Each in log order within a partition, as a `read_committed` reader sees it. */
export interface Topics {
  requests: StoredRequest[];
  results: StoredResult[];
  deadLetters: StoredDeadLetter[];
}

export interface BilledCall {
  address: string;
  /** Which worker process made it. */
  worker: number;
  at: number;
  /** When a usable reply went out. Absent for a call that the provider spoilt. */
  answeredAt?: number;
}

export interface Span {
  from: number;
  to: number;
}

export interface Injection {
  fault: string;
  at: number;
  /** Records in the workers' windows just before. */
  inFlight: number;
  /** What showed that it took effect. Absent if nothing did. */
  evidence?: string;
}

export interface Budget {
  capCalls: number;
  /** What one worker may use while Redis is down. */
  allowanceCalls: number;
  /** Worker processes that ran while Redis was down, before the cap was raised. */
  workersInOutages: number;
  /** The provider's own bill just before the cap was raised. */
  billedAtCap: number;
  /** Requests that were waiting then. */
  waitingAtCap: number;
}

export interface History extends Topics {
  delivery: 'at-least-once' | 'exactly-once';
  expected: Expectation[];
  planned: string[];
  injections: Injection[];
  calls: BilledCall[];
  /** A worker killed or frozen, and when it began the three health checks that it answered just before. */
  halts: { worker: number; at: number; lastTurnsFrom: number }[];
  /** From when Redis was killed or flushed until it was back, empty. */
  cacheLosses: Span[];
  budget: Budget | undefined;
  end: {
    /** By the brokers' offsets, over all three input topics. */
    lag: number;
    inFlight: number;
    /** Workers that ended without being told to, or with another code than 0 when they were. */
    crashes: string[];
  };
}

export type Rule =
  | 'not_injected'
  | 'not_sent'
  | 'lost'
  | 'invented'
  | 'wrong_outcome'
  | 'repeated'
  | 'out_of_order'
  | 'not_drained'
  | 'crashed'
  | 'paid_twice'
  | 'overspent'
  | 'cap_did_not_bind';

export interface Objection {
  rule: Rule;
  detail: string;
}

export type Objector = (rule: Rule, detail: string) => void;
