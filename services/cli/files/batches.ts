import { setTimeout as sleep } from 'node:timers/promises';

export interface Peeked<Item> {
  first: Item[];
  /** Every item, the first ones included. */
  all: AsyncIterable<Item>;
}

/**
 * Reads ahead until the items weigh `wanted`. With `idleMs` it settles for less when the source falls silent, so
 * that a pipe which stays open is answered as it goes.
 */
export async function peek<Item>(
  source: AsyncIterable<Item>,
  weigh: (item: Item) => number,
  wanted: number,
  idleMs?: number,
): Promise<Peeked<Item>> {
  const iterator = source[Symbol.asyncIterator]();
  const first: Item[] = [];
  let awaited: Promise<IteratorResult<Item>> | undefined;
  for (let weight = 0; weight < wanted; ) {
    awaited = iterator.next();
    const patient = idleMs === undefined || weight === 0;
    const step = await (patient ? awaited : Promise.race([awaited, sleep(idleMs, undefined, { ref: false })]));
    if (!step || step.done) break;
    awaited = undefined;
    first.push(step.value);
    weight += weigh(step.value);
  }
  async function* all(): AsyncIterable<Item> {
    try {
      yield* first;
      for (let step = await (awaited ?? iterator.next()); !step.done; step = await iterator.next()) yield step.value;
    } finally {
      iterator.return?.().catch(() => undefined);
    }
  }
  return { first, all: all() };
}

/** Rows travel in batches, because an `await` for each would cost more than reading it. Undefined drops a row. */
export async function* mapRows<From, To>(
  batches: AsyncIterable<From[]>,
  convert: (row: From) => To | undefined,
): AsyncIterable<To[]> {
  for await (const batch of batches) {
    const converted: To[] = [];
    for (const row of batch) {
      const value = convert(row);
      if (value !== undefined) converted.push(value);
    }
    if (converted.length > 0) yield converted;
  }
}
