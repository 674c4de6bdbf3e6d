import type { Geocoder } from '../../geocoder/api.js';
import type { GeocoderHooks } from '../../geocoder/hooks.js';
import type { WorkerGauges, WorkerHooks } from '../../worker/hooks.js';
import type { Identity } from '../config.js';
import { Families } from './families.js';
import { watchProcess, watchProviders, watchWorker } from './gauges.js';
import { createProviderMetrics } from './provider-metrics.js';
import { createRecordMetrics } from './record-metrics.js';

export interface Metrics {
  hooks: Omit<GeocoderHooks & WorkerHooks, 'log' | 'startSpan'>;
  observe(geocoder: Pick<Geocoder, 'status'>, gauges: WorkerGauges): void;
}

export function createMetrics(identity: Identity): Metrics {
  const families = new Families(identity);
  const { registry } = families;
  const { expect: expectCalls, ...providerHooks } = createProviderMetrics(families);
  const { expect: expectResults, recordFinished } = createRecordMetrics(families);
  watchProcess(families);

  return {
    hooks: {
      ...providerHooks,
      recordFinished,
      metrics: async () => ({ contentType: registry.contentType, body: await registry.metrics() }),
    },
    observe(geocoder, gauges) {
      for (const { name } of geocoder.status()) {
        expectCalls(name);
        expectResults(name);
      }
      watchProviders(families, geocoder);
      watchWorker(families, gauges);
    },
  };
}
