import type { RedisConnection } from '../redis/connection.js';
import type { OverrideField } from './overrides.js';
import { overridesKey, pausesKey } from './redis-ledger.js';

/** What an operator can change while workers run. Unlike the workers' own calls, these reject when Redis is down. */
export class BudgetControls {
  constructor(private readonly redis: RedisConnection) {}

  read(provider: string): Promise<Record<string, string>> {
    return this.redis.client.hgetall(overridesKey(this.redis, provider));
  }

  async set(provider: string, values: Partial<Record<OverrideField, number>>): Promise<void> {
    await this.redis.client.hset(overridesKey(this.redis, provider), values);
  }

  async clear(provider: string, fields: readonly OverrideField[]): Promise<void> {
    await this.redis.client.hdel(overridesKey(this.redis, provider), ...fields);
  }

  async resume(provider: string): Promise<void> {
    await this.redis.client.del(pausesKey(this.redis, provider));
  }
}
