import type { BilledCall, Budget, History, Objector } from './history.js';

/**
 * A call is in flight until its reply is in Redis, which the provider cannot see. That takes a few turns of the worker's
 * event loop, which are timed before each halt, and on any machine is allowed this long.
 */
export const STORING_MS = 500;
/** What a worker wrote just before it was halted reaches the provider's log a little later. */
const ARRIVING_MS = 500;
/** Workers' claims on addresses go with the cache, and they learn of that when they next renew their leases. */
export const NOTICING_MS = 3_000;

const wasCutOff = ({ worker, at, answeredAt = 0 }: BilledCall, { halts }: History): boolean =>
  halts.some(
    (halt) =>
      halt.worker === worker &&
      at <= halt.at + ARRIVING_MS &&
      answeredAt >= Math.min(halt.lastTurnsFrom, halt.at - STORING_MS),
  );

/** A worker has its own answers in memory, so a loss of Redis excuses only another's. */
const wasForgotten = (earlier: BilledCall, later: BilledCall, { cacheLosses }: History): boolean =>
  earlier.worker !== later.worker &&
  cacheLosses.some(({ from, to }) => later.at >= from && earlier.at <= to + NOTICING_MS);

/**
 * A call pays twice if the provider had already given, or was giving, a usable reply for that address. The latest such
 * reply must then have been in flight from a worker that was killed or frozen, or have been lost with Redis.
 */
export function checkPayments(history: History, object: Objector) {
  const figures = { inFlightAtKills: 0, paidTwiceAtKills: 0, paidTwiceWithRedisLost: 0 };
  const bought = new Map<string, BilledCall>();
  for (const call of history.calls.toSorted((a, b) => a.at - b.at)) {
    const earlier = bought.get(call.address);
    if (call.answeredAt === undefined) continue;
    bought.set(call.address, call);
    if (wasCutOff(call, history)) figures.inFlightAtKills++;
    if (!earlier) continue;
    if (wasCutOff(earlier, history)) figures.paidTwiceAtKills++;
    else if (wasForgotten(earlier, call, history)) figures.paidTwiceWithRedisLost++;
    else {
      const [first, second] = [earlier, call].map(({ worker, at }) => `worker ${worker} at ${at} ms`);
      object('paid_twice', `"${call.address}" was bought by ${first} and by ${second}`);
    }
  }
  return figures;
}

export const spendingLimit = ({ capCalls, allowanceCalls, workersInOutages }: Budget): number =>
  capCalls + allowanceCalls * workersInOutages;

export function checkBudget({ budget, planned }: History, object: Objector): void {
  if (!budget) {
    if (planned.includes('budget-cap')) object('cap_did_not_bind', 'the cap was never reached');
    return;
  }
  const { capCalls, billedAtCap, waitingAtCap } = budget;
  if (billedAtCap > spendingLimit(budget)) {
    object('overspent', `${billedAtCap} calls were billed; cap and allowance permit ${spendingLimit(budget)}`);
  }
  // Reservations that die with a worker or with Redis stay charged, so the bill can end somewhat below the cap.
  if (waitingAtCap === 0 || billedAtCap < 0.9 * capCalls) {
    object('cap_did_not_bind', `${waitingAtCap} requests waited, with ${billedAtCap} of ${capCalls} calls billed`);
  }
}
