import { setTimeout as sleep } from 'node:timers/promises';
import { DiagLogLevel, diag, trace } from '@opentelemetry/api';
import { core, NodeSDK, resources, tracing } from '@opentelemetry/sdk-node';
import type { Log } from '../../geocoder/hooks.js';
import { VERSION } from '../../geocoder/version.js';
import type { Identity } from '../config.js';
import { libraryText } from '../logs/process-output.js';
import type { Tracing } from './index.js';
import { samplerFrom } from './sampler.js';
import { spanStarter, TraceIds } from './spans.js';

const FLUSH_TIMEOUT_MS = 5_000;
const WARN_EVERY_MS = 60_000;

/** A collector that is down fails every export, and one line a minute says that well enough. */
function throttledWarning(log: Log): (problem: unknown) => void {
  let quietUntil = 0;
  return (problem) => {
    if (Date.now() < quietUntil) return;
    quietUntil = Date.now() + WARN_EVERY_MS;
    log.warn('tracing_trouble', { message: libraryText(problem) });
  };
}

export function startSdk(identity: Identity, log: Log): Tracing {
  const sampler = samplerFrom(process.env);
  const ids = new TraceIds();
  // One fetch can end thousands of spans before an export gets its turn; the SDK's 2,048 would drop them.
  process.env.OTEL_BSP_MAX_QUEUE_SIZE ||= '16384';
  const sdk = new NodeSDK({
    resource: resources.defaultResource().merge(
      resources.resourceFromAttributes({
        'service.name': 'geostream',
        'service.version': VERSION,
        'service.instance.id': identity.worker_id,
        pipeline_name: identity.pipeline_name,
      }),
    ),
    // The default detectors include the command line, which may hold a key.
    resourceDetectors: [resources.envDetector],
    sampler: new tracing.AlwaysOnSampler(),
    idGenerator: ids,
    // Left unset, these two would start OTLP exporters of their own.
    metricReaders: [],
    logRecordProcessors: [],
    // Spans are passed by hand. A context manager would turn on async hooks, which slow every promise.
    contextManager: null as never,
    textMapPropagator: null,
  });

  const warn = throttledWarning(log);
  const debug = (message: string): void => log.debug('tracing_detail', { message: libraryText(message) });
  diag.setLogger(
    { error: warn, warn, info: debug, debug, verbose: debug },
    {
      logLevel: core.diagLogLevelFromString(process.env.OTEL_LOG_LEVEL || undefined) ?? DiagLogLevel.WARN,
      suppressOverrideMessage: true,
    },
  );
  core.setGlobalErrorHandler(warn);
  sdk.start();

  return {
    startSpan: spanStarter(trace.getTracer('geostream', VERSION), ids, sampler),
    shutdown: () => Promise.race([sdk.shutdown().catch(warn), sleep(FLUSH_TIMEOUT_MS, undefined, { ref: false })]),
  };
}
