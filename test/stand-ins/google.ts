// Google's Geocoding API on loopback, with its own bill. It speaks HTTP straight on the socket, for GET only, because
// benchmarks call it thousands of times a second on a core that they share with it.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { type Behaviour, http, isBilled, replyFor } from './google-replies.js';

export type { Behaviour } from './google-replies.js';
export { coordinatesFor } from './places.js';

export interface Call {
  /** The `address`, `latlng` or `place_id` parameter. */
  address: string;
  params: URLSearchParams;
  /** Among all calls, from 1. */
  number: number;
  /** Among the calls for this address, from 1. */
  attempt: number;
}

export interface Conduct {
  as?: Behaviour;
  delayMs?: number;
  /** With `throttle`: answer 429 with this `Retry-After`. */
  retryAfterSeconds?: number;
}

/** Plain data, so that it can reach a stand-in in another process. The first rule that fits a call decides. */
export interface Rule extends Conduct {
  /** Only addresses that hold this text. */
  containing?: string;
  /** Only every nth call. */
  every?: number;
  /** Only an address's first n calls. */
  firstAttempts?: number;
}

export type Behave = Behaviour | Rule[] | ((call: Call) => Behaviour | Conduct | undefined);

export interface GoogleStandInOptions {
  delayMs?: number;
  behave?: Behave;
  port?: number;
  /** Any other key is refused. */
  apiKey?: string;
}

export interface Totals {
  /** Every call that arrived. */
  calls: number;
  /** All but those that were throttled, over quota or refused for their key. */
  billed: number;
  /** Different addresses billed. */
  addresses: number;
  inFlight: number;
  peakInFlight: number;
  /** The sum of the delays that calls were given. */
  delayedMs: number;
}

const fits = (rule: Rule, call: Call): boolean =>
  call.address.includes(rule.containing ?? '') &&
  call.number % (rule.every ?? 1) === 0 &&
  call.attempt <= (rule.firstAttempts ?? Number.POSITIVE_INFINITY);

function conductFor(behave: Behave, call: Call): Conduct {
  if (Array.isArray(behave)) return behave.find((rule) => fits(rule, call)) ?? {};
  const chosen = typeof behave === 'function' ? behave(call) : behave;
  return typeof chosen === 'string' ? { as: chosen } : (chosen ?? {});
}

export async function startGoogleStandIn(options: GoogleStandInOptions = {}) {
  let behave = options.behave ?? 'match';
  const sockets = new Set<Socket>();
  const attempts = new Map<string, number>();
  const bill = new Map<string, number>();
  const counts = { calls: 0, billed: 0, inFlight: 0, peakInFlight: 0, delayedMs: 0 };
  const totals = (): Totals => ({ ...counts, addresses: bill.size });

  function reset(): void {
    attempts.clear();
    bill.clear();
    Object.assign(counts, { calls: 0, billed: 0, peakInFlight: counts.inFlight, delayedMs: 0 });
  }

  function geocode(socket: Socket, params: URLSearchParams): void {
    const address = params.get('address') ?? params.get('latlng') ?? params.get('place_id') ?? '';
    const call = { address, params, number: ++counts.calls, attempt: (attempts.get(address) ?? 0) + 1 };
    attempts.set(address, call.attempt);
    const keyFits = !options.apiKey || params.get('key') === options.apiKey;
    const conduct: Conduct = keyFits ? conductFor(behave, call) : { as: 'refuse_key' };
    const { as = 'match', delayMs = options.delayMs ?? 0 } = conduct;
    if (isBilled(as)) {
      counts.billed++;
      bill.set(address, (bill.get(address) ?? 0) + 1);
    }
    counts.peakInFlight = Math.max(counts.peakInFlight, ++counts.inFlight);
    if (as === 'hang') return void socket.once('close', () => counts.inFlight--);
    counts.delayedMs += delayMs;
    const answer = (): void => {
      counts.inFlight--;
      if (socket.destroyed) return;
      if (as === 'reset') socket.resetAndDestroy();
      else if (as === 'truncate') socket.end(replyFor('match', address, params).slice(0, -20));
      else socket.write(replyFor(as, address, params, conduct.retryAfterSeconds));
    };
    if (delayMs > 0) setTimeout(answer, delayMs);
    else answer();
  }

  function control(action: string | undefined, params: URLSearchParams): unknown {
    if (action === 'bill') return [...bill];
    if (action === 'behave') behave = JSON.parse(params.get('as') ?? '"match"');
    if (action === 'reset') reset();
    return totals();
  }

  function route(socket: Socket, head: string): void {
    const target = head.slice(head.indexOf(' ') + 1, head.indexOf(' HTTP/'));
    const [path = '', query] = target.split('?', 2);
    const params = new URLSearchParams(query);
    if (path.endsWith('/maps/api/geocode/json')) geocode(socket, params);
    else if (!path.startsWith('/stand-in/')) socket.write(http(404, '{}'));
    else socket.write(http(200, JSON.stringify(control(path.split('/')[2], params))));
  }

  const server = createServer({ noDelay: true }, (socket) => {
    let unread = '';
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket)).on('error', () => undefined);
    socket.on('data', (chunk) => {
      unread += chunk.toString('latin1');
      for (let end = unread.indexOf('\r\n\r\n'); end >= 0; end = unread.indexOf('\r\n\r\n')) {
        route(socket, unread.slice(0, end));
        unread = unread.slice(end + 4);
      }
    });
  });
  await once(server.listen({ host: '127.0.0.1', port: options.port ?? 0, backlog: 4096 }), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  return {
    url,
    /** Its entry in `providers`. */
    provider: providerEntry(url, options.apiKey),
    /** Billed calls by address. */
    bill,
    totals,
    reset,
    behave(next: Behave): void {
      behave = next;
    },
    async close(): Promise<void> {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

export const providerEntry = (baseUrl: string, apiKey = 'stand-in-key') => ({
  type: 'google',
  baseUrl,
  apiKey,
  ratePerSecond: 0,
});

export type GoogleStandIn = Awaited<ReturnType<typeof startGoogleStandIn>>;
