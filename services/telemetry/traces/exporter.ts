import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { Log } from '../../geocoder/hooks.js';
import type { Identity } from '../config.js';
import { libraryText } from '../logs/process-output.js';
import type { FromThread, ToThread } from './sdk-thread.js';
import type { FinishedSpan } from './spans.js';

const BATCH_SPANS = 256;
const BATCH_MS = 100;
/** Bounds memory when spans come faster than the thread takes them, or before it has loaded. */
const MAX_BATCHES_WAITING = 512;
const FLUSH_TIMEOUT_MS = 5_000;
const WARN_EVERY_MS = 60_000;

function threadEntry(): URL {
  if (import.meta.url.endsWith('.js')) return new URL('sdk-thread.js', import.meta.url);
  // Run from the sources, a thread does not inherit the TypeScript loader.
  const [loader, entry] = ['tsx/esm/api', './sdk-thread.ts'].map((name) => JSON.stringify(import.meta.resolve(name)));
  const program = `(await import(${loader})).register(); await import(${entry});`;
  return new URL(`data:text/javascript,${encodeURIComponent(program)}`);
}

/** Hands spans to the SDK on a thread of its own: it takes about as long over two spans as we do over a request. */
export class SpanExporter {
  private readonly thread: Worker;
  private readonly exited: Promise<unknown>;
  private batch: FinishedSpan[] = [];
  private timer: NodeJS.Timeout | undefined;
  private batchesWaiting = 0;
  private quietUntil = 0;

  constructor(
    identity: Identity,
    private readonly log: Log,
  ) {
    // Left to itself, the thread's young heap grows to 48 MB.
    const resourceLimits = { maxYoungGenerationSizeMb: 12 };
    this.thread = new Worker(threadEntry(), { workerData: identity, resourceLimits });
    this.thread.on('message', (message: FromThread) => this.heard(message));
    this.thread.on('error', (error) => log.error('tracing_stopped', { message: libraryText(error) }));
    this.exited = new Promise((resolve) => this.thread.once('exit', resolve));
    this.thread.unref();
  }

  readonly add = (span: FinishedSpan): void => {
    if (this.batch.push(span) >= BATCH_SPANS) this.handOver();
    else this.timer ??= setTimeout(() => this.handOver(), BATCH_MS).unref();
  };

  async shutdown(): Promise<void> {
    this.handOver();
    this.thread.ref();
    this.thread.postMessage(null satisfies ToThread);
    const ending = await Promise.race([this.exited, sleep(FLUSH_TIMEOUT_MS, 'late', { ref: false })]);
    if (ending === 'late') this.warn('The last spans could not be exported in time, and are dropped.');
    await this.thread.terminate();
  }

  private handOver(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const { batch } = this;
    this.batch = [];
    if (this.batchesWaiting >= MAX_BATCHES_WAITING) {
      this.warn('Spans end faster than they can be exported, and some are dropped. Sample fewer.');
      return;
    }
    this.batchesWaiting++;
    // One string crosses threads several times faster than the objects that it spells.
    this.thread.postMessage(JSON.stringify(batch) satisfies ToThread);
  }

  private heard(message: FromThread): void {
    if (message.kind === 'warn') this.warn(message.message);
    else if (message.kind === 'debug') this.log.debug('tracing_detail', { message: message.message });
    else if (message.kind === 'taken') this.batchesWaiting--;
    else void this.thread.terminate();
  }

  /** A collector that is down fails every export, and one line a minute says that well enough. */
  private warn(message: string): void {
    if (Date.now() < this.quietUntil) return;
    this.quietUntil = Date.now() + WARN_EVERY_MS;
    this.log.warn('tracing_trouble', { message });
  }
}
