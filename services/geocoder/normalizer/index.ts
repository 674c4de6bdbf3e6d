import { RequestError } from '../model/errors.js';
import type { GeocodeRequest, Point } from '../model/messages.js';
import type { ForwardQuery, Query, ReverseQuery } from '../model/query.js';
import { cleanText, hasWords } from './clean.js';
import { readCoordinates } from './coordinates.js';
import { cleanFields, joinFields, normalizeFields } from './fields.js';
import { normalizeText } from './normalize.js';
import { copyPoint, invalidRequest, readOptions } from './options.js';

export { parseAddress } from './parse.js';

/** Seven decimals are about a centimetre, and hide the noise of degrees worked out from minutes and seconds. */
const rounded = (degrees: number): number => Math.round(degrees * 1e7) / 1e7;

function toReverseQuery(request: GeocodeRequest, point: Point): ReverseQuery {
  const normalized = `${rounded(point.lat)},${rounded(point.lon)}`;
  return { kind: 'reverse', point: copyPoint(point), options: readOptions(request, 'reverse'), normalized };
}

/** Turns a request that has passed `checkRequest` into what providers are asked. Throws a RequestError. */
export function toQuery(request: GeocodeRequest): Query {
  const cleaned = request.query ? cleanText(request.query) : '';
  const freeText = hasWords(cleaned) ? cleaned : '';
  const address = request.address ? cleanFields(request.address) : undefined;
  const placeId = request.placeId ? cleanText(request.placeId) : '';

  if (request.point) {
    if (freeText || address || placeId) throw invalidRequest('point cannot be combined with query, address or placeId');
    return toReverseQuery(request, request.point);
  }
  if (placeId) {
    if (freeText || address) throw invalidRequest('placeId cannot be combined with query or address');
    return { kind: 'placeId', placeId, options: readOptions(request, 'placeId'), normalized: `place id: ${placeId}` };
  }
  if (!freeText && !address) {
    throw new RequestError('EMPTY_ADDRESS', 'the request has no query, address, point or placeId to look up');
  }

  const text = !address ? freeText : freeText ? `${freeText}, ${joinFields(address)}` : joinFields(address);
  const point = !address || text === address.street ? readCoordinates(text) : undefined;
  if (point) return toReverseQuery(request, { lat: rounded(point.lat), lon: rounded(point.lon) });

  const { normalized, subject, hasUnit } = address ? normalizeFields(address, freeText) : normalizeText(text);
  const options = readOptions(request, 'forward');
  const query: ForwardQuery = { kind: 'forward', text, normalized, subject, hasUnit, options };
  if (address && !freeText) query.address = address;
  return query;
}
