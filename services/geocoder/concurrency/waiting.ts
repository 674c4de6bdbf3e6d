const waiters = new WeakMap<AbortSignal, Set<() => void>>();

/** Thousands of requests share one signal, and adding a listener takes time in proportion to those already there. */
export function onAbort(signal: AbortSignal | undefined, callback: () => void): () => void {
  if (!signal) return () => undefined;
  const callbacks = waiters.get(signal) ?? new Set();
  if (!waiters.has(signal)) {
    waiters.set(signal, callbacks);
    signal.addEventListener('abort', () => [...callbacks].map((waiter) => waiter()), { once: true });
  }
  callbacks.add(callback);
  return () => callbacks.delete(callback);
}

/** Ends early, without an error, when the signal fires. */
export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  if (ms <= 0 || signal?.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      forget();
      resolve();
    };
    const timer = setTimeout(wake, Math.min(ms, 2 ** 31 - 1));
    const forget = onAbort(signal, wake);
  });
}

/** The promise's value, or undefined as soon as the signal fires. */
export function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T | undefined> {
  if (!signal) return promise;
  if (signal.aborted) return Promise.resolve(undefined);
  return new Promise((resolve, reject) => {
    const forget = onAbort(signal, () => resolve(undefined));
    promise.then(resolve, reject).finally(forget);
  });
}

/** Doubles with each try up to a ceiling; the upper half is random, so that those who failed together part. */
export const backoffMs = (tries: number, firstMs: number, longestMs: number): number =>
  Math.round(Math.min(longestMs, firstMs * 2 ** tries) * (0.5 + Math.random() / 2));
