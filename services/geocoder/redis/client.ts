import { readFileSync } from 'node:fs';
import type { ConnectionOptions } from 'node:tls';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import { UsageError } from '../model/errors.js';
import type { RedisConfig } from './config.js';
import { UNPIPELINED } from './connection.js';

const RECONNECT_MS = 250;

function readPem(value: string | undefined, key: string): string | undefined {
  if (value === undefined || value.includes('-----BEGIN')) return value;
  try {
    return readFileSync(value, 'utf8');
  } catch {
    throw new UsageError(`The configuration key redis.tls.${key} names a file that cannot be read.`);
  }
}

function tlsOptions({ tls }: RedisConfig, url: URL): ConnectionOptions | undefined {
  if (!tls && url.protocol !== 'rediss:') return undefined;
  return {
    ca: readPem(tls?.ca, 'ca'),
    cert: readPem(tls?.cert, 'cert'),
    key: readPem(tls?.key, 'key'),
    servername: tls?.serverName,
  };
}

function endpoint(url: URL): { host: string; port: number } {
  return { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port || 6379) };
}

/** A client that is not yet connected, and that fails a command at once rather than queue it through an outage. */
export function createClient(config: RedisConfig, cluster: boolean): Redis | Cluster {
  const url = new URL(config.url);
  const tls = tlsOptions(config, url);
  const node: RedisOptions = {
    username: config.username ?? (decodeURIComponent(url.username) || undefined),
    password: config.password ?? (decodeURIComponent(url.password) || undefined),
    tls,
    protocol: 2,
    commandTimeout: config.timeoutMs,
    connectTimeout: config.timeoutMs,
    // A peer that vanished without closing the socket is otherwise noticed only when TCP gives up.
    socketTimeout: config.timeoutMs * 3,
    disconnectTimeout: 200,
    maxRetriesPerRequest: 0,
  };
  const common = {
    lazyConnect: true,
    enableOfflineQueue: false,
    enableAutoPipelining: true,
    autoPipeliningIgnoredCommands: UNPIPELINED,
  };
  if (cluster) {
    return new Cluster([endpoint(url)], {
      ...common,
      redisOptions: node,
      clusterRetryStrategy: () => RECONNECT_MS,
      // Certificates name hosts, so they must not be swapped for addresses.
      ...(tls && { dnsLookup: (host, done) => done(null, host) }),
    });
  }
  const { sentinel } = config;
  return new Redis({
    ...common,
    ...node,
    ...endpoint(url),
    db: Number(url.pathname.slice(1)) || 0,
    retryStrategy: () => RECONNECT_MS,
    // After a fail-over the old master is a replica.
    reconnectOnError: (error) => error.message.includes('READONLY'),
    ...(sentinel && {
      name: sentinel.name,
      sentinels: sentinel.nodes.map((address) => endpoint(new URL(`redis://${address}`))),
      sentinelUsername: sentinel.username,
      sentinelPassword: sentinel.password,
      sentinelRetryStrategy: () => RECONNECT_MS,
      enableTLSForSentinelMode: Boolean(tls),
      sentinelTLS: tls,
    }),
  });
}
