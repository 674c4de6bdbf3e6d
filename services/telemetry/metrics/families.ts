import { type Metric, Registry } from 'prom-client';
import type { Identity } from '../config.js';

export type Labels = Record<string, string>;

interface Sample {
  metricName?: string;
  labels: Labels;
  value: number;
}

interface Series {
  samples(name: string, labels: Labels): Sample[];
}

export class Tally implements Series {
  value = 0;

  /** `perUnit` lets money be added up in whole millionths and shown in units. */
  constructor(private readonly perUnit: number) {}

  samples(_name: string, labels: Labels): Sample[] {
    return [{ labels, value: this.value / this.perUnit }];
  }
}

export class Distribution implements Series {
  private readonly counts: Float64Array;
  private sum = 0;

  constructor(private readonly bounds: readonly number[]) {
    this.counts = new Float64Array(bounds.length + 1);
  }

  observe(value: number): void {
    // One NaN would stay in the sum for the life of the process.
    if (!Number.isFinite(value)) return;
    const { bounds, counts } = this;
    let bucket = 0;
    while (bucket < bounds.length && value > (bounds[bucket] as number)) bucket++;
    counts[bucket] = (counts[bucket] as number) + 1;
    this.sum += value;
  }

  samples(name: string, labels: Labels): Sample[] {
    let count = 0;
    const buckets = Array.from(this.counts, (inBucket, index) => {
      count += inBucket;
      const le = String(this.bounds[index] ?? '+Inf');
      return { metricName: `${name}_bucket`, labels: { ...labels, le }, value: count };
    });
    return [
      ...buckets,
      { metricName: `${name}_sum`, labels, value: this.sum },
      { metricName: `${name}_count`, labels, value: count },
    ];
  }
}

/** Gives the series with these labels, creating it at zero. Slow: keep the series, not the labels. */
export type Family<Of> = (labels: Labels) => Of;

/**
 * Metrics whose series are plain numbers that prom-client reads when scraped. Its own `inc` and `observe` validate and
 * hash the labels on each call, which is too slow for several calls on every record.
 */
export class Families {
  readonly registry = new Registry();

  constructor(identity: Identity) {
    this.registry.setDefaultLabels(identity);
  }

  counter(name: string, help: string, perUnit = 1): Family<Tally> {
    return this.family('counter', name, help, () => new Tally(perUnit));
  }

  histogram(name: string, help: string, bounds: readonly number[]): Family<Distribution> {
    return this.family('histogram', name, help, () => new Distribution(bounds));
  }

  /** A metric that is kept elsewhere and looked at on each scrape. */
  read(type: 'gauge' | 'counter', name: string, help: string, read: () => [Labels, number][]): void {
    this.register(type, name, help, () => read().map(([labels, value]) => ({ labels, value })));
  }

  private family<Of extends Series>(type: string, name: string, help: string, create: () => Of): Family<Of> {
    const all = new Map<string, { labels: Labels; series: Of }>();
    this.register(type, name, help, () =>
      [...all.values()].flatMap(({ labels, series }) => series.samples(name, labels)),
    );
    return (labels) => {
      const key = JSON.stringify(labels);
      const entry = all.get(key) ?? { labels, series: create() };
      all.set(key, entry);
      return entry.series;
    };
  }

  private register(type: string, name: string, help: string, values: () => Sample[]): void {
    // A registry asks no more of a metric than this.
    const metric = { name, get: async () => ({ name, help, type, values: values() }) };
    this.registry.registerMetric(metric as unknown as Metric);
  }
}

/** One series for each of a fixed set of label values, all there from the start so that `rate` sees the first event. */
export function seriesFor<Key extends string, Of>(keys: readonly Key[], create: (key: Key) => Of): Record<Key, Of> {
  return Object.fromEntries(keys.map((key) => [key, create(key)])) as Record<Key, Of>;
}

/** Remembers what `create` gave for each key. */
export function memoized<Key, Of>(create: (key: Key) => Of): (key: Key) => Of {
  const known = new Map<Key, Of>();
  return (key) => {
    let value = known.get(key);
    if (value === undefined) {
      value = create(key);
      known.set(key, value);
    }
    return value;
  };
}
