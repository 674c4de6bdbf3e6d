import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { History, Objection } from './checker/history.js';
import type { Verdict } from './checker/index.js';
import { spendingLimit } from './checker/money.js';

const EXAMPLES = 3;

export function describeObjections(objections: Objection[]): string[] {
  return [...new Set(objections.map(({ rule }) => rule))].flatMap((rule) => {
    const details = objections.filter((it) => it.rule === rule).map(({ detail }) => `  ${detail}`);
    return [`${rule}: ${details.length}`, ...details.slice(0, EXAMPLES)];
  });
}

export function describeFigures(history: History, { figures }: Verdict): string[] {
  const { budget, calls, deadLetters, injections, requests, results } = history;
  const lanes = ['REALTIME', 'DEFERRED', 'BATCH'].map(
    (lane) => `${results.filter((it) => it.lane === lane).length} ${lane}`,
  );
  const spoilt = calls.filter(({ answeredAt }) => answeredAt === undefined).length;
  return [
    `faults: ${injections
      .toSorted((a, b) => a.at - b.at)
      .map(({ fault }) => fault)
      .join(' ')}`,
    `records: ${requests.length} requests, ${results.length} results (${lanes.join(', ')}), ` +
      `${deadLetters.length} dead letters, ${figures.repeats} repeats`,
    `calls: ${calls.length} billed, ${spoilt} spoilt by the provider; paid twice: ${figures.paidTwiceAtKills} of ` +
      `${figures.inFlightAtKills} in flight at kills, ${figures.paidTwiceWithRedisLost} after losing Redis`,
    ...(budget
      ? [`budget: ${budget.billedAtCap} calls at a cap of ${budget.capCalls}; with allowance ${spendingLimit(budget)}`]
      : []),
  ];
}

/** Returns the folder. */
export function keepEvidence(history: History, timeline: string[]): string {
  const dir = mkdtempSync(join(tmpdir(), 'geostream-fault-run-'));
  writeFileSync(join(dir, 'history.json'), JSON.stringify(history));
  writeFileSync(join(dir, 'timeline.txt'), `${timeline.join('\n')}\n`);
  return dir;
}
