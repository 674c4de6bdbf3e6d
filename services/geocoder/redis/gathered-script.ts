import { type RedisConnection, type Script, UNPIPELINED, UNREACHABLE } from './connection.js';

/** A script blocks Redis while it runs. */
const MOST_CALLERS = 256;

type Values = (string | number)[];

/** A script's keys and arguments are those that its callers share, then each caller's own. */
export interface Part {
  keys: string[];
  values: Values;
}

export const NOTHING_SHARED: Part = { keys: [], values: [] };

interface Call<T> extends Part {
  shared: Part;
  waiting: ((reply: T | typeof UNREACHABLE) => void)[];
}

const isSame = (a: Values, b: Values): boolean => a.length === b.length && a.every((value, at) => value === b[at]);

/**
 * A script that gives one reply for each caller, run once for all who ask together. A command of its own for each
 * costs this process and Redis more than the rest of a cache hit. On a Cluster, callers with own keys go one by one.
 */
export class GatheredScript<T> {
  private open: Call<T> | undefined;
  private readonly schedule: (send: () => void) => unknown;

  constructor(
    private readonly redis: RedisConnection,
    private readonly script: Script,
  ) {
    // One that goes in the client's pipeline must be there before that leaves. Any other can gather for the whole turn.
    this.schedule = UNPIPELINED.includes(script.name) ? setImmediate : process.nextTick;
  }

  run(shared: Part, own: Part): Promise<T | typeof UNREACHABLE> {
    const most = this.redis.client.isCluster && own.keys.length > 0 ? 1 : MOST_CALLERS;
    const { keys, values, waiting } = this.callWith(shared, most);
    keys.push(...own.keys);
    values.push(...own.values);
    return new Promise((resolve) => waiting.push(resolve));
  }

  private callWith(shared: Part, most: number): Call<T> {
    const { open, schedule } = this;
    const hasRoom = open && open.waiting.length < most;
    if (hasRoom && isSame(shared.values, open.shared.values) && isSame(shared.keys, open.shared.keys)) return open;
    const call: Call<T> = { shared, keys: [...shared.keys], values: [...shared.values], waiting: [] };
    this.open = call;
    schedule(() => void this.send(call));
    return call;
  }

  private async send(call: Call<T>): Promise<void> {
    if (this.open === call) this.open = undefined;
    const replies = await this.redis.run<T[]>(this.script, call.keys, call.values);
    for (const [at, resolve] of call.waiting.entries()) resolve(replies === UNREACHABLE ? replies : (replies[at] as T));
  }
}
