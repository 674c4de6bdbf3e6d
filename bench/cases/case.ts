import type { GeocodeResult } from '../../services/geocoder/model/messages.js';
import { worker } from '../contenders.js';
import { type Figures, throughput } from '../measure.js';
import type { Rig } from '../rig.js';

/** One round's figures, by the name of the run. */
export type Round = Record<string, Figures>;

/** A line of the summary. Its value is worked out within each round, and the median of those is shown. */
export interface Claim {
  what: string;
  value(round: Round): number;
  unit: '%' | 'ms' | 'MB' | '';
  target?: { text: string; isMet(value: number): boolean };
}

export interface Case {
  /** Each is run once a round. */
  runs: Record<string, () => Promise<Figures>>;
  claims: Claim[];
}

/** Redis after a worker has paid for `addresses` addresses. */
export interface WarmCache {
  keyPrefix: string;
  addresses: number;
  bytesPerAddress: number;
  /** What the worker writes for a hit. */
  sample: GeocodeResult;
}

export type Prepare = (rig: Rig, cache: WarmCache) => Promise<Case>;

export const atLeast = (least: number): Claim['target'] => ({ text: `>= ${least}`, isMet: (value) => value >= least });
export const atMost = (most: number): Claim['target'] => ({ text: `<= ${most}`, isMet: (value) => value <= most });
export const above = (bound: number): Claim['target'] => ({ text: `> ${bound}`, isMet: (value) => value > bound });
export const below = (bound: number): Claim['target'] => ({ text: `< ${bound}`, isMet: (value) => value < bound });

export const speedOf = (run: string, baseline: string, target?: Claim['target']): Claim => ({
  what: `${run} / ${baseline}`,
  value: (round) => (100 * round[run]!.perSecond!) / round[baseline]!.perSecond!,
  unit: '%',
  target,
});

export const residentMemoryOf = (run: string): Claim => ({
  what: `${run}, peak resident`,
  value: (round) => round[run]!.residentMb!,
  unit: 'MB',
  target: below(300),
});

export async function warmCache(rig: Rig, addresses: number): Promise<WarmCache> {
  const keyPrefix = `${rig.newName()}:`;
  const backlog = await rig.newBacklog(addresses, addresses);
  const before = await rig.redisFigure('used_memory');
  await rig.google.behave([{ as: 'match_in_full', delayMs: 0 }]);
  const { last } = await throughput(rig, worker(rig, 'filling the cache', { keyPrefix }), backlog, addresses);
  const bytesPerAddress = ((await rig.redisFigure('used_memory')) - before) / addresses;
  return { keyPrefix, addresses, bytesPerAddress, sample: { ...last, cached: true, costMicros: 0, attempts: [] } };
}
