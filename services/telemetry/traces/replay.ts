import {
  type Attributes,
  createTraceState,
  type HrTime,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  TraceFlags,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import type { FinishedSpan, SpanIds } from './spans.js';

const KINDS: Record<string, SpanKind> = {
  consume: SpanKind.CONSUMER,
  publish: SpanKind.PRODUCER,
  provider: SpanKind.CLIENT,
};

const traceFlags = TraceFlags.SAMPLED;

const hrTime = (micros: number): HrTime => [Math.floor(micros / 1e6), (micros % 1e6) * 1000];

/** Tells the SDK of spans that have ended. As its id generator, it gives them the ids that went out in headers. */
export class Replay {
  private ids: SpanIds = { traceId: '', spanId: '' };

  generateTraceId(): string {
    return this.ids.traceId;
  }

  generateSpanId(): string {
    return this.ids.spanId;
  }

  into(tracer: Tracer, finished: FinishedSpan): void {
    const [name, traceId, spanId, parentId, start, duration, atStart, atEnd, links, state] = finished;
    const traceState = state ? createTraceState(state) : undefined;
    const isRemote = name === 'consume';
    const parent = parentId
      ? trace.setSpanContext(ROOT_CONTEXT, { traceId, spanId: parentId, traceFlags, traceState, isRemote })
      : ROOT_CONTEXT;
    this.ids = { traceId, spanId };
    const span = tracer.startSpan(name, { kind: KINDS[name], startTime: hrTime(start) }, parent);
    // The SDK skips null values.
    if (atStart) span.setAttributes(atStart as Attributes);
    if (atEnd) span.setAttributes(atEnd as Attributes);
    if (links) span.addLinks(links.map((ids) => ({ context: { ...ids, traceFlags } })));
    if (atEnd?.error_type) span.setStatus({ code: SpanStatusCode.ERROR, message: String(atEnd.error_type) });
    span.end(hrTime(start + duration));
  }
}
