import type { Rule } from '../../test/stand-ins/google.js';
import { type Contender, javaPeer, loop, type WorkerSetting, worker } from '../contenders.js';
import { STEADY, throughput } from '../measure.js';
import { type Backlog, CONCURRENCY, PROVIDER_MS } from '../rig.js';
import { traced } from '../tracing.js';
import { above, atLeast, type Case, type Prepare, residentMemoryOf, speedOf } from './case.js';

const RECORDS = 24_000;
const SLOW = { every: 100, delayMs: 2_000 };

const missesWith =
  (slow: boolean): Prepare =>
  async (rig, { sample }) => {
    const meanMs = slow ? PROVIDER_MS + (SLOW.delayMs - PROVIDER_MS) / SLOW.every : PROVIDER_MS;
    const limit = (1000 * CONCURRENCY) / meanMs;
    const rules: Rule[] = [...(slow ? [{ ...SLOW, as: 'match_in_full' as const }] : []), { as: 'match_in_full' }];
    const records = rig.scaled(RECORDS);
    // One call at a time is steady after a few, but its window must hold one slow call in a hundred.
    const [warmUp, timed] = [5, slow ? SLOW.every : 20];
    const few = warmUp + timed + 1;
    const [avro, text, short] = [
      await rig.newBacklog(records, records),
      await rig.newBacklog(records, records, 'text'),
      await rig.newBacklog(few, few),
    ];
    const parallelConsumer = await javaPeer(rig, 'parallel-consumer', 'ParallelConsumerPeer');
    const flink = await javaPeer(rig, 'Flink', 'FlinkPeer', 'unordered');
    const eachMessage = loop(rig, 'eachMessage', 'each-message', sample);

    async function run(contender: Contender, backlog: Backlog, steady = STEADY) {
      await rig.google.behave(rules);
      return (await throughput(rig, contender, backlog, backlog.records, steady)).figures;
    }

    function runWorker(name: string, setting?: Partial<WorkerSetting>) {
      const keyPrefix = `${rig.newName()}:`;
      return run(worker(rig, name, { keyPrefix, ...setting }), avro).finally(() => rig.forgetKeys(keyPrefix));
    }

    const beside: Case = {
      runs: {
        eachMessage: () => run(eachMessage, short, { from: warmUp / (few - 1), to: 1 }),
        'parallel-consumer': () => run(parallelConsumer, text),
        Flink: () => run(flink, text),
        worker: () => runWorker(slow ? 'slow calls' : 'misses'),
      },
      claims: [
        speedOf('worker', 'parallel-consumer', above(100)),
        speedOf('worker', 'Flink', atLeast(97)),
        speedOf('worker', 'eachMessage'),
        {
          what: `worker / the limit of ${Math.round(limit)} a second`,
          value: (round) => (100 * round.worker!.perSecond!) / limit,
          unit: '%',
          target: slow ? undefined : atLeast(95),
        },
        residentMemoryOf('worker'),
      ],
    };
    if (slow) return beside;
    return {
      runs: {
        ...beside.runs,
        tracing: () => traced(records, (env) => runWorker('traced misses', { env })),
        'exactly-once': () => runWorker('exactly-once misses', { delivery: 'exactly-once' }),
      },
      claims: [
        ...beside.claims,
        speedOf('tracing', 'worker', atLeast(85)),
        speedOf('exactly-once', 'worker', atLeast(70)),
      ],
    };
  };

export const misses = missesWith(false);
export const slowCalls = missesWith(true);
