import { serve } from '../test/stand-ins/server.js';
import type { Figures } from './measure.js';

const SAMPLED = 0.1;

/** Runs beside an OTLP collector that counts requests' root spans, so that a worker cannot gain by dropping them. */
export async function traced(records: number, run: (env: NodeJS.ProcessEnv) => Promise<Figures>): Promise<Figures> {
  let traces = 0;
  const collector = await serve(({ body }) => {
    traces += body.split('consume').length - 1;
    collector.asked.length = 0;
    return {};
  });
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_TRACES_SAMPLER: 'parentbased_traceidratio',
    OTEL_TRACES_SAMPLER_ARG: String(SAMPLED),
  };
  const figures = await run(env).finally(collector.close);
  const expected = records * SAMPLED;
  if (traces < expected - 5 * Math.sqrt(expected)) throw new Error(`Of some ${expected} traces, ${traces} came.`);
  return figures;
}
