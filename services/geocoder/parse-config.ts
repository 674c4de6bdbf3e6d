import type { z } from 'zod';
import { UsageError } from './model/errors.js';

const keyAt = (path: readonly PropertyKey[]): string =>
  path
    .map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`))
    .join('')
    .replace(/^\./, '');

/** One sentence that names the key. It never quotes the value, which may be a secret. */
export function configError({ issues: [issue] }: z.ZodError): UsageError {
  if (!issue) return new UsageError('The configuration is invalid.');
  if (issue.code === 'unrecognized_keys') {
    return new UsageError(`The configuration has an unknown key, ${keyAt([...issue.path, issue.keys[0] ?? ''])}.`);
  }
  const subject = issue.path.length ? `configuration key ${keyAt(issue.path)}` : 'configuration';
  const reason = issue.message.replace(/^Invalid (input|option): /, '').replace(/\.$/, '');
  return new UsageError(`The ${subject} is invalid: ${reason.replace(/^Too/, 'too')}.`);
}
