import { UsageError } from '../../geocoder/model/errors.js';

/** `parentSampled` is undefined for a request that came without a trace. */
export type Sampler = (traceId: string, parentSampled: boolean | undefined) => boolean;

const SAMPLER_NAME = /^(parentbased_)?(always_on|always_off|traceidratio)$/;

/** Folds the id as the SDK's ratio sampler does, so that services with the same ratio keep the same traces. */
function byRatio(setting: string): Sampler {
  const ratio = Number(setting);
  if (!(ratio >= 0 && ratio <= 1)) throw new UsageError('OTEL_TRACES_SAMPLER_ARG must be a number from 0 to 1.');
  return (traceId) => {
    let folded = 0;
    for (let at = 0; at < 32; at++) {
      const code = traceId.charCodeAt(at);
      const digit = (code & 15) + 9 * (code >> 6);
      folded ^= digit << (28 - 4 * (at % 8));
    }
    return folded >>> 0 < ratio * 2 ** 32;
  };
}

/** The standard samplers, for the worker's own thread: the SDK sees only the spans that they keep. */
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
