import {
  type Attributes,
  type Context,
  createTraceState,
  ROOT_CONTEXT,
  type Span as SdkSpan,
  SpanKind,
  SpanStatusCode,
  TraceFlags,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import type { Fields, Span } from '../../geocoder/hooks.js';
import type { WorkerHooks } from '../../worker/hooks.js';
import type { Sampler } from './sampler.js';
import { formatTraceparent, newSpanId, newTraceId, parseTraceparent } from './traceparent.js';

/** The SDK's own default limit. Past it the SDK would drop links one by one, and warn. */
const MAX_LINKS = 128;

const KINDS: Record<string, SpanKind> = {
  consume: SpanKind.CONSUMER,
  publish: SpanKind.PRODUCER,
  provider: SpanKind.CLIENT,
};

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
  private readonly span: SdkSpan;
  private asParent: Context | undefined;
  private ended = false;

  constructor(
    private readonly tracer: Tracer,
    name: string,
    parent: Context,
    fields: Fields | undefined,
  ) {
    this.span = tracer.startSpan(name, { kind: KINDS[name] }, parent);
    // The SDK skips null values, and copies attributes three times when it is given them at the start.
    if (fields) this.span.setAttributes(fields as Attributes);
  }

  child(name: string, fields?: Fields): Span {
    this.asParent ??= trace.setSpan(ROOT_CONTEXT, this.span);
    return new SampledSpan(this.tracer, name, this.asParent, fields);
  }

  shared(name: string, others: readonly Span[], fields?: Fields): Span {
    const shared = new SampledSpan(this.tracer, name, ROOT_CONTEXT, fields);
    const members = [...new Set([this, ...others])].filter((span) => span instanceof SampledSpan);
    for (const { span } of members.slice(0, MAX_LINKS)) shared.span.addLink({ context: span.spanContext() });
    // A job has more rows than a span has links, so each request also points at its job.
    for (const { span, ended } of members) if (!ended) span.addLink({ context: shared.span.spanContext() });
    return shared;
  }

  end(fields?: Fields): void {
    if (this.ended) return;
    this.ended = true;
    if (fields) this.span.setAttributes(fields as Attributes);
    if (fields?.error_type) this.span.setStatus({ code: SpanStatusCode.ERROR, message: String(fields.error_type) });
    this.span.end();
  }

  traceparent(): string {
    const { traceId, spanId } = this.span.spanContext();
    return formatTraceparent(traceId, spanId, true);
  }
}

/** Sampling goes by the trace id, so a new trace's id is drawn first and the SDK is then handed that one. */
export class TraceIds {
  chosen: string | undefined;
  readonly generateSpanId = newSpanId;

  generateTraceId(): string {
    const id = this.chosen ?? newTraceId();
    this.chosen = undefined;
    return id;
  }
}

/** `tracer` must record every span and take its ids from `ids`. */
export function spanStarter(tracer: Tracer, ids: TraceIds, sampler: Sampler): WorkerHooks['startSpan'] {
  return ({ traceparent, tracestate }, fields) => {
    const parent = parseTraceparent(traceparent);
    const traceId = parent?.traceId ?? newTraceId();
    if (!sampler(traceId, parent?.sampled)) return new UnsampledSpan(formatTraceparent(traceId, newSpanId(), false));
    if (!parent) {
      ids.chosen = traceId;
      return new SampledSpan(tracer, 'consume', ROOT_CONTEXT, fields);
    }
    const producer = trace.setSpanContext(ROOT_CONTEXT, {
      traceId,
      spanId: parent.spanId,
      traceFlags: parent.sampled ? TraceFlags.SAMPLED : TraceFlags.NONE,
      traceState: tracestate ? createTraceState(tracestate) : undefined,
      isRemote: true,
    });
    return new SampledSpan(tracer, 'consume', producer, fields);
  };
}
