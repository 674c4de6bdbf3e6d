// The Google stand-in in a process of its own, so that it keeps time while the caller's event loop is busy.
// By hand: npx tsx test/stand-ins/google-process.ts '{"port": 8090, "delayMs": 100}', then GET /stand-in/totals,
// /stand-in/bill, /stand-in/reset or /stand-in/behave?as=JSON.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import {
  type Behaviour,
  type GoogleStandInOptions,
  providerEntry,
  type Rule,
  startGoogleStandIn,
  type Totals,
} from './google.js';

const thisFile = fileURLToPath(import.meta.url);

export async function startGoogleProcess(options: GoogleStandInOptions & { behave?: Behaviour | Rule[] } = {}) {
  const loader = new URL('../../node_modules/tsx/dist/loader.mjs', import.meta.url).href;
  const child = fork(thisFile, [JSON.stringify(options)], { execArgv: ['--import', loader] });
  const exited = once(child, 'exit');
  const url = await new Promise<string>((resolve, reject) => {
    child.once('message', resolve).once('exit', () => reject(new Error('The Google stand-in did not start')));
  });
  const ask = async <Answer>(action: string) => (await (await fetch(`${url}/stand-in/${action}`)).json()) as Answer;
  return {
    url,
    pid: child.pid,
    provider: providerEntry(url, options.apiKey),
    totals: () => ask<Totals>('totals'),
    bill: async () => new Map(await ask<[string, number][]>('bill')),
    reset: () => ask<Totals>('reset'),
    behave: (next: Behaviour | Rule[]) => ask<Totals>(`behave?as=${encodeURIComponent(JSON.stringify(next))}`),
    async close(): Promise<void> {
      child.kill();
      await exited;
    },
  };
}

export type GoogleProcess = Awaited<ReturnType<typeof startGoogleProcess>>;

if (process.argv[1] === thisFile) {
  const { url } = await startGoogleStandIn(JSON.parse(process.argv[2] ?? '{}'));
  process.on('disconnect', () => process.exit());
  if (process.send) process.send(url);
  else console.log(url);
}
