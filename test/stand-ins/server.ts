import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

export interface Asked {
  method: string;
  path: string;
  params: URLSearchParams;
  headers: IncomingHttpHeaders;
  body: string;
}

export interface Answer {
  status?: number;
  headers?: Record<string, string>;
  /** Anything but text and bytes is sent as JSON. */
  body?: unknown;
}

/** Returning nothing leaves the response to the handler: to hang, or to break it. */
export type Handler = (asked: Asked, response: ServerResponse) => Answer | undefined | Promise<Answer | undefined>;

/** A loopback HTTP server that remembers what it was asked. */
export async function serve(handler: Handler) {
  const asked: Asked[] = [];
  const server = createServer({ keepAliveTimeout: 60_000 }, async (request, response) => {
    const content = await buffer(request).catch(() => undefined);
    if (!content) return;
    const { pathname: path, searchParams: params } = new URL(request.url ?? '', 'http://loopback');
    const call = { method: request.method ?? '', path, params, headers: request.headers, body: content.toString() };
    asked.push(call);
    const answer = await handler(call, response);
    if (!answer) return;
    const { status = 200, headers, body = '' } = answer;
    response
      .writeHead(status, headers)
      .end(typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    server,
    asked,
    async close(): Promise<void> {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

export type Loopback = Awaited<ReturnType<typeof serve>>;
