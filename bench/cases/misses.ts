import type { Rule } from '../../test/stand-ins/google.js';
import { type Contender, javaPeer, loop, worker } from '../contenders.js';
import { STEADY, throughput } from '../measure.js';
import { type Backlog, CONCURRENCY, PROVIDER_MS } from '../rig.js';
import { above, atLeast, type Prepare, residentMemoryOf, speedOf } from './case.js';

const RECORDS = 26_000;
const SLOW = { every: 100, delayMs: 2_000 };

const missesWith =
  (slow: boolean): Prepare =>
  async (rig, { sample }) => {
    const meanMs = slow ? PROVIDER_MS + (SLOW.delayMs - PROVIDER_MS) / SLOW.every : PROVIDER_MS;
    const limit = (1000 * CONCURRENCY) / meanMs;
    const rules: Rule[] = [...(slow ? [{ ...SLOW, as: 'match_in_full' as const }] : []), { as: 'match_in_full' }];
    const records = rig.scaled(RECORDS);
    // One call at a time needs no warming up, but its window must hold one slow call in a hundred.
    const few = slow ? Math.ceil(SLOW.every / (STEADY.to - STEADY.from)) : 40;
    const [avro, text, short] = [
      await rig.newBacklog(records, records),
      await rig.newBacklog(records, records, 'text'),
      await rig.newBacklog(few, few),
    ];
    const parallelConsumer = await javaPeer(rig, 'parallel-consumer', 'ParallelConsumerPeer');
    const flink = await javaPeer(rig, 'Flink', 'FlinkPeer', 'unordered');

    async function run(contender: Contender, backlog: Backlog) {
      await rig.google.behave(rules);
      return (await throughput(rig, contender, backlog, backlog.records)).figures;
    }

    return {
      runs: {
        async worker() {
          const keyPrefix = `${rig.newName()}:`;
          const name = slow ? 'worker with slow calls' : 'worker on misses';
          return run(worker(rig, name, { keyPrefix }), avro).finally(() => rig.forgetKeys(keyPrefix));
        },
        'parallel-consumer': () => run(parallelConsumer, text),
        Flink: () => run(flink, text),
        eachMessage: () => run(loop(rig, 'eachMessage', 'each-message', sample), short),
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
  };

export const misses = missesWith(false);
export const slowCalls = missesWith(true);
