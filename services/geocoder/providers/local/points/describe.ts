import { toCandidate } from '../../../model/candidate.js';
import type { Candidate } from '../../../model/messages.js';
import { joinFields } from '../../../normalizer/fields.js';
import { regionOf } from './place-fit.js';
import type { House } from './records.js';

type Verdict = Pick<Candidate, 'precision'> & { confidence: number; distanceMeters?: number };

export function describeHouse(house: House, verdict: Verdict): Candidate {
  const { lat, lon, houseNumber, unit } = house;
  const { street, district, city, county, postalCode } = house.stretch;
  const { state, country } = regionOf(house);
  const line = { houseNumber, street, unit, city, state, postalCode, country };
  return toCandidate({
    ...verdict,
    lat,
    lon,
    label: joinFields(line),
    address: { ...line, district, county },
    confidence: Math.round(verdict.confidence * 100) / 100,
    ambiguous: false,
  });
}
