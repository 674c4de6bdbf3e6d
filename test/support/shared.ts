import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { TestContext } from 'vitest';

const root = fileURLToPath(new URL('../../../shared/', import.meta.url));

export const hasShared = existsSync(root);

/** Third-party addresses and recorded replies are not ours to commit, so they lie beside the checkout. */
export const sharedPath = (path: string): string => root + path;

export function skipWithoutShared(context: TestContext): void {
  context.skip(!hasShared, 'the reference data in ../shared is absent');
}
