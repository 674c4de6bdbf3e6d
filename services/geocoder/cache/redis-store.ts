import { type RedisConnection, type Script, UNREACHABLE } from '../redis/connection.js';
import { Lease } from './lease.js';
import { type Claim, type Claimed, type Store, UNCONTESTED } from './store.js';

/** A claim stands in the key that it guards, so each script touches one key and works on a Cluster. */
const CLAIM_MARK = '!';

/** Only clears up after a crash: whether a claim counts is for its holder's lease to say. */
const DEFAULT_CLAIM_MS = 3_600_000;

const CLAIM: Script = {
  name: 'geostreamClaim',
  lua: `
    local value = redis.call('GET', KEYS[1])
    if value and value ~= ARGV[1] and value ~= ARGV[3] then return value end
    redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
    return false`,
};

const RELEASE: Script = {
  name: 'geostreamRelease',
  lua: `if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end`,
};

export class RedisStore implements Store {
  private readonly lease: Lease;
  /** Redis is down, so nobody can be asked. When it is back, another process may have the answer. */
  private readonly whileDown: Claim = { ...UNCONTESTED, isHeld: () => !this.redis.isUp };

  constructor(private readonly redis: RedisConnection) {
    this.lease = new Lease(redis);
  }

  async get(key: string): Promise<string | undefined> {
    const value = await this.redis.attempt((client) => client.get(this.redis.key(key)));
    return typeof value === 'string' && !value.startsWith(CLAIM_MARK) ? value : undefined;
  }

  async claim(key: string, { stale = '', forMs = DEFAULT_CLAIM_MS } = {}): Promise<Claimed> {
    const holder = this.lease.holder ?? (await this.lease.start());
    if (!holder) return this.withoutClaim(key);
    const mark = CLAIM_MARK + holder;
    const keys = [this.redis.key(key)];
    const value = await this.redis.run<string | null>(CLAIM, keys, [mark, forMs, stale]);
    if (value === UNREACHABLE) {
      if (!this.redis.isUp) this.lease.forfeit();
      return this.withoutClaim(key);
    }
    if (value === null) {
      const lapsesAt = Date.now() + forMs;
      return {
        state: 'claimed',
        isHeld: () => !this.redis.isUp || (this.lease.holder === holder && Date.now() < lapsesAt),
        release: async () => this.afterWrite(await this.redis.run(RELEASE, keys, [mark])),
      };
    }
    if (!value.startsWith(CLAIM_MARK)) return { state: 'filled', value };
    if (await this.lease.isAlive(value.slice(CLAIM_MARK.length))) return { state: 'busy' };
    return this.claim(key, { stale: value, forMs });
  }

  async set(key: string, value: string, ttlMs: number): Promise<void> {
    this.afterWrite(await this.redis.attempt((client) => client.set(this.redis.key(key), value, 'PX', ttlMs)));
  }

  async add(key: string, value: string, ttlMs: number): Promise<boolean | undefined> {
    const reply = await this.redis.attempt((client) => client.set(this.redis.key(key), value, 'PX', ttlMs, 'NX'));
    return reply === UNREACHABLE ? undefined : reply === 'OK';
  }

  async delete(key: string): Promise<void> {
    await this.redis.attempt((client) => client.del(this.redis.key(key)));
  }

  close(): Promise<void> {
    return this.lease.close();
  }

  /** A Redis that is full or read-only refuses the claim but can still be read. */
  private async withoutClaim(key: string): Promise<Claimed> {
    if (!this.redis.isUp) return this.whileDown;
    const value = await this.get(key);
    return value === undefined ? UNCONTESTED : { state: 'filled', value };
  }

  private afterWrite(reply: unknown): void {
    if (reply === UNREACHABLE) this.lease.forfeit();
  }
}
