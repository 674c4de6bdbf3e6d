import { createHmac, randomBytes } from 'node:crypto';
import { ADDRESS_FIELDS } from '../../geocoder/model/candidate.js';
import { REQUEST_LIMITS } from '../../geocoder/model/limits.js';
import type { GeocodeRequest } from '../../geocoder/model/messages.js';

export type AddressHasher = (request: GeocodeRequest) => string | undefined;

// A dead letter's request is unchecked, so any field may hold any JSON value of any size.
function spelling(part: unknown): string {
  if (typeof part === 'number') return String(part);
  if (typeof part !== 'string') return '';
  return part.slice(0, REQUEST_LIMITS.queryLength).toLowerCase().replace(/\s+/g, ' ').trim();
}

/** Keyed, because addresses are few enough to try them all against a plain hash. */
export function createAddressHasher(key: string | Buffer = randomBytes(32)): AddressHasher {
  return ({ query, address, point, placeId }) => {
    const parts = [query, ...ADDRESS_FIELDS.map((field) => address?.[field]), point?.lat, point?.lon, placeId];
    const spelled = parts.map(spelling);
    if (!spelled.some(Boolean)) return undefined;
    return createHmac('sha256', key).update(spelled.join('\n')).digest('hex').slice(0, 16);
  };
}
