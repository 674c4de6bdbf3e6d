import type { Dispatcher } from 'undici';
import { UsageError } from '../../model/errors.js';

function proxyFrom(name: string): string {
  const value = process.env[name.toLowerCase()] || process.env[name];
  if (!value) return '';
  const url = value.includes('://') ? value : `http://${value}`;
  if (!URL.canParse(url) || !/^(https?|socks5?):/i.test(url)) {
    throw new UsageError(`The environment variable ${name} must be an http, https or socks5 URL.`);
  }
  return url;
}

/** Keeps a pool of connections for each origin. The router bounds the calls in flight, so the pools need no limit. */
export async function createDispatcher(timeoutMs: number): Promise<Dispatcher> {
  const { Agent, EnvHttpProxyAgent, Pool } = await import('undici');
  // Each call has one deadline of its own in place of undici's timers.
  const options = { headersTimeout: 0, bodyTimeout: 0, connect: { timeout: timeoutMs } };
  const proxies = { httpProxy: proxyFrom('HTTP_PROXY'), httpsProxy: proxyFrom('HTTPS_PROXY') };
  if (!proxies.httpProxy && !proxies.httpsProxy) return new Agent(options);
  return new EnvHttpProxyAgent({
    ...options,
    ...proxies,
    // Most proxies allow CONNECT to port 443 only.
    proxyTunnel: false,
    clientFactory: (origin, given) => new Pool(origin, { ...given, headersTimeout: timeoutMs }),
  });
}
