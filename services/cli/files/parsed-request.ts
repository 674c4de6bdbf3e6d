import type { GeocodeRequest } from '../../geocoder/model/messages.js';
import type { AddressParts } from '../../geocoder/model/query.js';
import { parseAddress, toQuery } from '../../geocoder/normalizer/index.js';

/** How we read a request that was answered, for the formats that report it. Empty for a reverse look-up. */
export function parsedRequest(request: GeocodeRequest): AddressParts {
  const query = toQuery(request);
  return query.kind === 'forward' ? parseAddress(query) : {};
}
