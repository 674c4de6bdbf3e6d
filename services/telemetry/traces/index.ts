import { type Log, NO_SPAN } from '../../geocoder/hooks.js';
import type { WorkerHooks } from '../../worker/hooks.js';
import type { Identity } from '../config.js';
import { SpanExporter } from './exporter.js';
import { samplerFrom } from './sampler.js';
import { spanStarter } from './spans.js';

export interface Tracing {
  startSpan: WorkerHooks['startSpan'];
  /** Exports the spans that are still buffered. Never rejects. */
  shutdown(): Promise<void>;
}

const OFF: Tracing = { startSpan: () => NO_SPAN, shutdown: async () => undefined };

/** The SDK by itself would export to localhost when told nothing; we stay off. */
export function wantsTraces(env: NodeJS.ProcessEnv): boolean {
  const setting = (name: string): string => env[name]?.trim().toLowerCase() ?? '';
  const exporter = setting('OTEL_TRACES_EXPORTER');
  if (setting('OTEL_SDK_DISABLED') === 'true' || exporter === 'none') return false;
  return Boolean(exporter || setting('OTEL_EXPORTER_OTLP_ENDPOINT') || setting('OTEL_EXPORTER_OTLP_TRACES_ENDPOINT'));
}

export function startTracing(identity: Identity, log: Log): Tracing {
  if (!wantsTraces(process.env)) return OFF;
  const sampler = samplerFrom(process.env);
  const exporter = new SpanExporter(identity, log);
  return { startSpan: spanStarter(sampler, exporter.add), shutdown: () => exporter.shutdown() };
}
