import { type RedisConnection, type Script, UNREACHABLE } from './connection.js';

/** A script blocks Redis while it runs. */
const MOST_KEYS = 256;

type Values = (string | number)[];

interface Call<T> {
  values: Values;
  keys: string[];
  waiting: ((reply: T | typeof UNREACHABLE) => void)[];
}

/**
 * A script that gives one reply for each of its keys, run once for all who ask in one tick. A command of its own for
 * each key costs this process and Redis more than the rest of a cache hit. On a Cluster, keys do go one by one.
 */
export class GatheredScript<T> {
  private open: Call<T> | undefined;

  constructor(
    private readonly redis: RedisConnection,
    private readonly script: Script,
  ) {}

  run(key: string, values: Values): Promise<T | typeof UNREACHABLE> {
    const { keys, waiting } = this.callWith(values);
    keys.push(key);
    return new Promise((resolve) => waiting.push(resolve));
  }

  private callWith(values: Values): Call<T> {
    const { open } = this;
    const most = this.redis.client.isCluster ? 1 : MOST_KEYS;
    if (open && open.keys.length < most && values.every((value, at) => value === open.values[at])) return open;
    const call: Call<T> = { values, keys: [], waiting: [] };
    this.open = call;
    // Sooner than the client sends its pipeline, so that the call shares that round trip.
    process.nextTick(() => void this.send(call));
    return call;
  }

  private async send(call: Call<T>): Promise<void> {
    if (this.open === call) this.open = undefined;
    const replies = await this.redis.run<T[]>(this.script, call.keys, call.values);
    for (const [at, resolve] of call.waiting.entries()) resolve(replies === UNREACHABLE ? replies : (replies[at] as T));
  }
}
