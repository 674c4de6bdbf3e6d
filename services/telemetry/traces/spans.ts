import type { Fields, Span } from '../../geocoder/hooks.js';
import type { WorkerHooks } from '../../worker/hooks.js';
import type { Sampler } from './sampler.js';
import { formatTraceparent, newSpanId, newTraceId, parseTraceparent } from './traceparent.js';

export interface SpanIds {
  traceId: string;
  spanId: string;
}

/** A list rather than an object, because it crosses to another thread as JSON. Times are Unix microseconds. */
export type FinishedSpan = [
  name: string,
  traceId: string,
  spanId: string,
  parentSpanId: string | null,
  start: number,
  duration: number,
  atStart: Fields | null,
  atEnd: Fields | null,
  links: SpanIds[] | null,
  traceState: string | null,
];

export type SpanSink = (span: FinishedSpan) => void;

/** The SDK's default limit. Past it the SDK would drop links one by one, and warn. */
const MAX_LINKS = 128;

/** What the spans of one request share. */
class Trace {
  /** Read afresh for each trace: over weeks the monotonic clock drifts from the wall's. */
  readonly clockOffset = Date.now() - performance.now();

  constructor(
    readonly sink: SpanSink,
    readonly id: string,
    readonly state: string | null,
  ) {}
}

/** Stands for every span of its request, so that a request outside the sample costs one small object. */
class UnsampledSpan implements Span {
  constructor(private readonly header: string) {}

  child(): Span {
    return this;
  }

  shared(name: string, others: readonly Span[], fields?: Fields): Span {
    const sampled = others.find((span) => span instanceof SampledSpan);
    return sampled ? sampled.shared(name, others, fields) : this;
  }

  end(): void {}

  traceparent(): string {
    return this.header;
  }
}

class SampledSpan implements Span {
  private readonly id = newSpanId();
  private readonly startedAt = performance.now();
  private links: SpanIds[] | null = null;
  private ended = false;

  constructor(
    private readonly trace: Trace,
    private readonly name: string,
    private readonly parentId: string | null,
    private readonly fields: Fields | null,
  ) {}

  child(name: string, fields?: Fields): Span {
    return new SampledSpan(this.trace, name, this.id, fields ?? null);
  }

  shared(name: string, others: readonly Span[], fields?: Fields): Span {
    const shared = new SampledSpan(new Trace(this.trace.sink, newTraceId(), null), name, null, fields ?? null);
    for (const member of new Set([this, ...others])) {
      if (!(member instanceof SampledSpan)) continue;
      shared.linkTo(member);
      // A job may have more rows than a span has links, so each request also points at its job.
      member.linkTo(shared);
    }
    return shared;
  }

  end(fields?: Fields): void {
    if (this.ended) return;
    this.ended = true;
    const { name, trace, id, parentId, startedAt, links } = this;
    const start = Math.round((startedAt + trace.clockOffset) * 1000);
    const duration = Math.round((performance.now() - startedAt) * 1000);
    trace.sink([name, trace.id, id, parentId, start, duration, this.fields, fields ?? null, links, trace.state]);
  }

  traceparent(): string {
    return formatTraceparent(this.trace.id, this.id, true);
  }

  private linkTo(other: SampledSpan): void {
    this.links ??= [];
    if (this.links.length < MAX_LINKS) this.links.push({ traceId: other.trace.id, spanId: other.id });
  }
}

/** W3C lets a longer `tracestate` be dropped. */
const MAX_TRACE_STATE = 512;

export function spanStarter(sampler: Sampler, sink: SpanSink): WorkerHooks['startSpan'] {
  return ({ traceparent, tracestate }, fields) => {
    const parent = parseTraceparent(traceparent);
    const traceId = parent?.traceId ?? newTraceId();
    if (!sampler(traceId, parent?.sampled)) return new UnsampledSpan(formatTraceparent(traceId, newSpanId(), false));
    const state = parent && tracestate && tracestate.length <= MAX_TRACE_STATE ? tracestate : null;
    return new SampledSpan(new Trace(sink, traceId, state), 'consume', parent?.spanId ?? null, fields);
  };
}
