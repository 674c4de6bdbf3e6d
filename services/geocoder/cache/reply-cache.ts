import { LRUCache } from 'lru-cache';
import { backoffMs, pause } from '../concurrency/waiting.js';
import type { Candidate } from '../model/messages.js';
import type { Query } from '../model/query.js';
import { aliasesOf } from './aliases.js';
import { decodeEntry, type Entry, encodeEntry } from './entry.js';
import { type Claim, type Store, UNCONTESTED } from './store.js';

export type Memory = LRUCache<string, Entry>;

/** Entries are also weighed, since one with an area's shape can be a thousand times the usual size. */
export const createMemory = (entries: number): Memory => new LRUCache({ max: entries, maxSize: entries * 1_500 });

export interface CachePolicy {
  keyOf(query: Query): string;
  matchMs: number;
  noMatchMs: number;
}

/** One provider's replies: the process's memory in front of the shared store. */
export class ReplyCache {
  constructor(
    private readonly memory: Memory,
    private readonly store: Store,
    private readonly policy: CachePolicy,
  ) {}

  keyOf(query: Query): string {
    return this.policy.keyOf(query);
  }

  inMemory(key: string): Entry | undefined {
    const entry = this.memory.get(key);
    if (!entry || this.isLive(entry)) return entry;
    this.memory.delete(key);
    return undefined;
  }

  async get(key: string): Promise<Entry | undefined> {
    if (this.policy.matchMs === 0) return undefined;
    return this.inMemory(key) ?? this.remember(key, await this.store.get(key));
  }

  /** The entry, or the right to fetch it. Waits while another process fetches; undefined if the signal fires. */
  async getOrClaim(key: string, signal: AbortSignal | undefined): Promise<Entry | Claim | undefined> {
    if (this.policy.matchMs === 0) return UNCONTESTED;
    let stale: string | undefined;
    for (let tries = 0; !signal?.aborted; tries++) {
      const found = await this.store.claim(key, { stale });
      if (found.state === 'claimed') return found;
      if (found.state === 'busy') {
        await pause(backoffMs(tries, 40, 1_000), signal);
        continue;
      }
      const entry = this.remember(key, found.value);
      if (entry) return entry;
      if (found.value === stale) return UNCONTESTED;
      stale = found.value;
    }
    return undefined;
  }

  /** Ends the claim, if there is one. With the `query`, an exact house is also stored under its own spelling. */
  async put(
    key: string,
    reply: { candidates: Candidate[]; attribution?: string },
    origin: { query?: Query; claim?: Claim } = {},
  ): Promise<Entry> {
    const { candidates, attribution } = reply;
    const life = this.lifeOf(candidates);
    const storedAt = Date.now();
    const entry: Entry = { candidates, attribution, storedAt, expiresAt: storedAt + life };
    if (life === 0) {
      await origin.claim?.release();
      return entry;
    }
    const text = encodeEntry(entry);
    this.memory.set(key, entry, { size: text.length });
    await Promise.all([this.store.set(key, text, life), origin.query && this.alias(key, origin.query, entry, text)]);
    return entry;
  }

  private async alias(key: string, query: Query, entry: Entry, text: string): Promise<void> {
    const keys = new Set(aliasesOf(query, entry.candidates[0]).map((alias) => this.keyOf(alias)));
    keys.delete(key);
    await Promise.all(
      [...keys].map(async (alias) => {
        const stored = await this.store.add(alias, text, this.policy.matchMs);
        if (stored === undefined && !this.memory.has(alias)) this.memory.set(alias, entry, { size: text.length });
      }),
    );
  }

  private remember(key: string, text: string | undefined): Entry | undefined {
    if (text === undefined) return undefined;
    const entry = decodeEntry(text);
    if (!entry || !this.isLive(entry)) return undefined;
    this.memory.set(key, entry, { size: text.length });
    return entry;
  }

  private lifeOf(candidates: readonly Candidate[]): number {
    return candidates.length ? this.policy.matchMs : Math.min(this.policy.matchMs, this.policy.noMatchMs);
  }

  /** A life that was shortened in the configuration applies to old entries too. */
  private isLive(entry: Entry): boolean {
    return Date.now() < Math.min(entry.expiresAt, entry.storedAt + this.lifeOf(entry.candidates));
  }
}
