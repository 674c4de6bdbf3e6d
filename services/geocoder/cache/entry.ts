import { type CandidateFacts, toCandidate } from '../model/candidate.js';
import type { Candidate } from '../model/messages.js';

/** One provider's reply to one query. No candidates means no match. */
export interface Entry {
  candidates: Candidate[];
  attribution: string | undefined;
  storedAt: number;
  expiresAt: number;
}

export const encodeEntry = (entry: Entry): string => JSON.stringify(entry, (_, value) => value ?? undefined);

/** Whatever is not an entry is a miss. */
export function decodeEntry(text: string): Entry | undefined {
  try {
    const { candidates, attribution, storedAt, expiresAt } = JSON.parse(text) as Entry & {
      candidates: CandidateFacts[];
    };
    if (typeof storedAt !== 'number' || typeof expiresAt !== 'number') return undefined;
    return { candidates: candidates.map(toCandidate), attribution, storedAt, expiresAt };
  } catch {
    return undefined;
  }
}
