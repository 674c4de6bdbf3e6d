import type { AddressParts, ForwardQuery } from '../model/query.js';
import { toAlpha2 } from './countries.js';
import { type Layout, layOut } from './layout.js';
import { findState } from './states.js';
import { isNumericPostcode, repairZip } from './tail.js';
import { at, joinTokens } from './tokens.js';

/** The street ends at its first type, unless a second ends the same part: "Old Court House Rd, Troy". */
function streetEndOf({ tokens, line, streetEnd, townStart, tail }: Layout): number {
  let end = streetEnd;
  while (!at(tokens, end).afterComma) end++;
  const isLonger = line?.name.end === townStart && end < tail.start && at(tokens, end - 1).is.type;
  return isLonger ? end : streetEnd;
}

function streetParts(layout: Layout): AddressParts {
  const { tokens, line, unit, streetEnd } = layout;
  if (!line) return { street: joinTokens(tokens, 0, streetEnd) };
  const houseNumber = joinTokens(tokens, line.numberStart, line.numberEnd);
  const end = line.numberStart > line.name.start ? line.name.end : streetEndOf(layout);
  return { houseNumber, street: joinTokens(tokens, line.name.start, end), unit };
}

function textParts(layout: Layout): AddressParts {
  const { tokens, tail } = layout;
  let start = Math.max(layout.townStart, streetEndOf(layout));
  let postalCode = tail.postcode?.toUpperCase();
  if (!postalCode && start < tail.start && isNumericPostcode(at(tokens, start))) postalCode = at(tokens, start++).text;
  let cityStart = tail.start - 1;
  while (cityStart > start && !at(tokens, cityStart).afterComma) cityStart--;
  cityStart = Math.max(cityStart, start);
  return {
    ...streetParts(layout),
    district: joinTokens(tokens, start, cityStart),
    city: joinTokens(tokens, cityStart, tail.start),
    state: tail.state?.code,
    postalCode,
    country: tail.country,
  };
}

function fieldParts(address: AddressParts): AddressParts {
  // V8 is slow to add keys to a copy that was made by spreading.
  const parts: AddressParts = Object.assign({}, address);
  if (address.street && !address.houseNumber) {
    // Stand-ins for the town and postcode say where the line ends, and that its number is no postcode.
    const { houseNumber, street, unit } = streetParts(layOut(`${address.street}, town 00000`));
    if (houseNumber) Object.assign(parts, { houseNumber, street, unit: address.unit ?? unit });
  }
  const country = address.country && toAlpha2(address.country);
  const state = address.state ? findState(address.state, country) : undefined;
  parts.country = country ?? address.country;
  parts.state = state?.code ?? address.state;
  if (address.postalCode && (state?.country ?? country) === 'US') {
    parts.postalCode = repairZip(address.postalCode, { start: 0, state, country });
  }
  return parts;
}

/**
 * A best guess at the parts, which never decides a cache key. What was read from text is lower case and respelled;
 * a known state is its code and a country alpha-2. Where nothing ends the street, it runs on into the town.
 */
export function parseAddress(query: Pick<ForwardQuery, 'text' | 'address'>): AddressParts {
  const parts = query.address ? fieldParts(query.address) : textParts(layOut(query.text));
  return Object.fromEntries(Object.entries(parts).filter(([, value]) => value));
}
