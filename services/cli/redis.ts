import { NO_LOG } from '../geocoder/hooks.js';
import { UsageError } from '../geocoder/model/errors.js';
import { connectRedis, type RedisConnection } from '../geocoder/redis/connect.js';
import type { Config } from './config.js';

/** For commands that have nothing to say without Redis. */
export async function withRedis(
  config: Config,
  commandName: string,
  use: (redis: RedisConnection) => Promise<void>,
): Promise<void> {
  if (!config.redis) throw new UsageError(`geostream ${commandName} needs the configuration key redis.url.`);
  const redis = await connectRedis(config.redis, NO_LOG);
  try {
    if (!redis.isUp) throw new Error(`Redis does not answer at ${new URL(config.redis.url).host}.`);
    await use(redis);
  } finally {
    await redis.close();
  }
}
