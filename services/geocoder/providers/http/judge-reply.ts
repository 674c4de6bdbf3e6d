import type { Query } from '../../model/query.js';
import type { Answered, HttpAdapter } from './adapter.js';
import type { Exchanged } from './exchange.js';
import { type Failed, failed, failureOfStatus, type HttpReply, isHtml, retryAfterMs } from './failures.js';

function readJson(body: Buffer): unknown {
  // A batch result can be a hundred megabytes of ZIP or CSV, which need not become a string here.
  if (!/^\s*[[{]/.test(body.toString('utf8', 0, 256))) return undefined;
  try {
    return JSON.parse(body.toString().trimStart());
  } catch {
    return undefined;
  }
}

export const notJson = (reply: HttpReply): Failed =>
  failed('unreadable', { message: isHtml(reply) ? 'the reply is a web page' : 'the reply is not whole JSON' });

/** Adds what the reply's head says to a failure. */
export function withReply({ failure }: Failed, reply: HttpReply): Failed {
  const wait = retryAfterMs(reply) ?? failure.retryAfterMs;
  const message = `${failure.message} (HTTP ${reply.status})`;
  return {
    ok: false,
    failure: { ...failure, message, httpStatus: reply.status, ...(wait !== undefined && { retryAfterMs: wait }) },
  };
}

/** Sorts a reply into a success or one kind of failure. */
export function judgeReply(reply: Exchanged, adapter: Pick<HttpAdapter, 'diagnose'>, query?: Query): Answered {
  if (!reply.ok) return reply;
  const json = readJson(reply.body);
  // A 400 page comes from something in front of the service, which says nothing about this one request.
  const isGatewayPage = reply.status === 400 && isHtml(reply);
  const problem =
    adapter.diagnose?.(json, reply, query) ?? (isGatewayPage ? notJson(reply) : failureOfStatus(reply.status));
  return problem
    ? withReply(problem, reply)
    : { ok: true, status: reply.status, headers: reply.headers, body: reply.body, json };
}
