import { NO_LOG } from '../geocoder/hooks.js';
import { connectRedis, type RedisConnection } from '../geocoder/redis/connect.js';
import type { ServiceConfig } from './config.js';

/** For commands that have nothing to say without Redis. */
export async function withRedis(config: ServiceConfig, use: (redis: RedisConnection) => Promise<void>): Promise<void> {
  const redis = await connectRedis(config.redis, NO_LOG);
  try {
    if (!redis.isUp) throw new Error(`Redis does not answer at ${new URL(config.redis.url).host}.`);
    await use(redis);
  } finally {
    await redis.close();
  }
}
