import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import type { Log } from '../../geocoder/hooks.js';
import { createGeocoder, UsageError } from '../../geocoder/index.js';
import { startTelemetry, type Telemetry } from '../../telemetry/index.js';
import { serveHttp } from '../../worker/http.js';
import { Worker } from '../../worker/worker.js';
import { type Config, loadConfig } from '../config.js';

const CAPS = ['dailyBudget', 'dailyQuota', 'monthlyBudget', 'monthlyQuota'] as const;
/** For calls that outlived the drain to reach the cache and the ledger. */
const CLOSE_TIMEOUT_MS = 5_000;

/** A cap kept in memory would start afresh with every worker and every restart, and so be no cap. */
function checkRedis({ redis, providers }: Config, log: Log): void {
  if (redis) return;
  for (const [index, provider] of providers.entries()) {
    const cap = CAPS.find((key) => provider[key] !== undefined);
    if (cap) throw new UsageError(`providers[${index}].${cap} needs redis.url, where the workers keep its count.`);
  }
  log.warn('redis_not_configured', { consequence: 'workers share no cache, rate limit or batch job' });
}

function stopSignal(): AbortSignal {
  const stop = new AbortController();
  // Not `once`: npm and terminals can deliver a signal twice, and the second must not cut the drain short.
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => stop.abort());
  return stop.signal;
}

async function serve(config: Config, { hooks, observe }: Telemetry, stop: AbortSignal): Promise<void> {
  checkRedis(config, hooks.log);
  const geocoder = await createGeocoder(config, { hooks });
  try {
    const worker = new Worker(config, geocoder, hooks);
    observe(geocoder, worker.gauges);
    const server = await serveHttp(config.http, worker, hooks);
    await worker.run(stop).finally(() => server.close().closeAllConnections());
  } finally {
    await Promise.race([geocoder.close(), sleep(CLOSE_TIMEOUT_MS, undefined, { ref: false })]);
  }
}

export function define(command: Command): void {
  command.action(async () => {
    const stop = stopSignal();
    const config = loadConfig(command);
    const telemetry = await startTelemetry(config);
    const { log } = telemetry.hooks;
    try {
      await serve(config, telemetry, stop);
      log.info('worker_stopped');
    } catch (error) {
      if (error instanceof UsageError) throw error;
      log.error('worker_failed', { reason: error instanceof Error ? error.message : String(error) });
      process.exitCode = 1;
    } finally {
      await telemetry.shutdown();
      // A call that hangs, or a retry still under way, must not keep a stopped worker alive.
      setTimeout(() => process.exit(), 200).unref();
    }
  });
}
