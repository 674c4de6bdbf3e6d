import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/**
 * Runs a shell `script` (with `argument` as $0) if this process ends before the returned function is called. A shell
 * waiting on a pipe sees the end however it comes, which an exit handler does not: test runners kill their workers.
 */
export function ifAbandoned(script: string, argument: string): () => void {
  const watcher = spawn('sh', ['-c', `read dismissed || { ${script}; }`, argument], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  watcher.on('error', () => undefined).unref();
  (watcher.stdin as Socket).on('error', () => undefined).unref();
  return () => void watcher.stdin.end('\n');
}

export interface TempDir {
  path: string;
  remove(): void;
}

export function tempDir(name: string): TempDir {
  const path = mkdtempSync(join(tmpdir(), `geostream-${name}-`));
  // The pause lets the server that writes here die first.
  const dismiss = ifAbandoned('sleep 1; rm -rf "$0"', path);
  return {
    path,
    remove() {
      rmSync(path, { recursive: true, force: true, maxRetries: 3 });
      dismiss();
    },
  };
}

export interface Stoppable {
  stop(): Promise<void>;
}

/** Like Promise.all, but when one fails to start, those that did start are stopped. */
export async function allOrNone<T extends Promise<Stoppable>[]>(
  starting: [...T],
): Promise<{ [K in keyof T]: Awaited<T[K]> }> {
  const outcomes = await Promise.allSettled<Stoppable>(starting);
  if (outcomes.some(({ status }) => status === 'rejected')) {
    await Promise.all(outcomes.map((outcome) => outcome.status === 'fulfilled' && outcome.value.stop()));
  }
  return Promise.all(starting);
}
