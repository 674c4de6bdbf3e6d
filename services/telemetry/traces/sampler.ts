import { ROOT_CONTEXT } from '@opentelemetry/api';
import { tracing } from '@opentelemetry/sdk-node';
import { UsageError } from '../../geocoder/model/errors.js';

/** `parentSampled` is undefined for a request that came without a trace. */
export type Sampler = (traceId: string, parentSampled: boolean | undefined) => boolean;

const SAMPLER_NAME = /^(parentbased_)?(always_on|always_off|traceidratio)$/;

function byRatio(setting: string): Sampler {
  const ratio = Number(setting);
  if (!(ratio >= 0 && ratio <= 1)) throw new UsageError('OTEL_TRACES_SAMPLER_ARG must be a number from 0 to 1.');
  const sampler = new tracing.TraceIdRatioBasedSampler(ratio);
  return (traceId) => sampler.shouldSample(ROOT_CONTEXT, traceId).decision !== tracing.SamplingDecision.NOT_RECORD;
}

/** The standard samplers, asked before the SDK is: it would build a span's context and attributes only to drop them. */
export function samplerFrom(env: NodeJS.ProcessEnv): Sampler {
  const name = SAMPLER_NAME.exec(env.OTEL_TRACES_SAMPLER?.trim().toLowerCase() || 'parentbased_always_on');
  if (!name) {
    throw new UsageError(
      'OTEL_TRACES_SAMPLER must be always_on, always_off or traceidratio, with or without parentbased_ before it.',
    );
  }
  const [, followsParent, rule] = name;
  const own: Sampler =
    rule === 'traceidratio' ? byRatio(env.OTEL_TRACES_SAMPLER_ARG?.trim() || '1') : () => rule === 'always_on';
  return followsParent ? (traceId, parentSampled) => parentSampled ?? own(traceId, undefined) : own;
}
