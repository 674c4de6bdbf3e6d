// The entry of the thread that runs the OpenTelemetry SDK.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { DiagLogLevel, diag, trace } from '@opentelemetry/api';
import { core, NodeSDK, resources, tracing } from '@opentelemetry/sdk-node';
import { VERSION } from '../../geocoder/version.js';
import type { Identity } from '../config.js';
import { libraryText } from '../logs/process-output.js';
import { Replay } from './replay.js';
import type { FinishedSpan } from './spans.js';

/** A JSON list of finished spans, or null to flush and stop. */
export type ToThread = string | null;
export type FromThread = { kind: 'taken' | 'stopped' } | { kind: 'warn' | 'debug'; message: string };

const port = parentPort as MessagePort;
const identity = workerData as Identity;
const tell = (message: FromThread): void => port.postMessage(message);
const warn = (problem: unknown): void => tell({ kind: 'warn', message: libraryText(problem) });
const debug = (text: string): void => tell({ kind: 'debug', message: libraryText(text) });

const logLevel = core.diagLogLevelFromString(process.env.OTEL_LOG_LEVEL || undefined) ?? DiagLogLevel.WARN;
diag.setLogger({ error: warn, warn, info: debug, debug, verbose: debug }, logLevel);
core.setGlobalErrorHandler(warn);
// This thread's own copy of the variables. Left set, the level would make the SDK log to the console, not as JSON.
delete process.env.OTEL_LOG_LEVEL;
// One fetch can end thousands of spans before an export gets its turn; the SDK's 2,048 would drop them.
process.env.OTEL_BSP_MAX_QUEUE_SIZE ||= '16384';

const replay = new Replay();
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
  idGenerator: replay,
  // Left unset, these two would start OTLP exporters of their own.
  metricReaders: [],
  logRecordProcessors: [],
});
sdk.start();
const tracer = trace.getTracer('geostream', VERSION);

port.on('message', (message: ToThread) => {
  if (message === null) {
    void sdk
      .shutdown()
      .catch(warn)
      .then(() => tell({ kind: 'stopped' }));
    return;
  }
  for (const span of JSON.parse(message) as FinishedSpan[]) replay.into(tracer, span);
  tell({ kind: 'taken' });
});
