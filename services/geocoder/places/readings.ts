import { type Clues, type Evidence, fillsPart, gatherEvidence, namesLargeRegion } from './evidence.js';
import { type Hit, liesIn, type Place, passesFilter } from './gazetteer.js';
import { NameKind } from './layout.js';
import type { Mention, Postcode } from './mentions.js';
import { hasWord, type WordSet, wordRange } from './phrase.js';
import { PARTICLES, PLACEHOLDERS, STREET_SUFFIXES } from './vocabulary.js';

/** One way to understand a query. */
export interface Reading {
  place: Place;
  /** How likely the place is to be meant, before the other words: powers of ten, much like its population's. */
  weight: number;
  /** What the words that do not fit take off the weight. */
  cost: number;
  /** The most confidence that the words allow. */
  ceiling: number;
  /** Some part of the query speaks against the place. */
  disputed: boolean;
  /** Every word names this area, or an area around it. */
  complete: boolean;
  hasPostcode: boolean;
}

const CONFIRMED = 0.95;
const SURE = 0.85;
const LIKELY = 0.7;
const POSSIBLE = 0.55;
const DOUBTFUL = 0.4;

/** An alternate name wins over an own name only for a place thirty times as large: Roma is Rome, not Roma in Texas. */
const ALTERNATE_NAME_COST = 1.5;
/** A city this large is recognised in the midst of unknown words. */
const WELL_KNOWN = 250_000;

function weightOf({ place, by }: Hit): number {
  const byKind = { COUNTRY: 0.7, STATE: -1, COUNTY: -2, CITY: 0, DISTRICT: -0.3, POSTAL_CODE: 0 }[place.kind];
  const size = Math.log10(Math.max(place.population, 100)) + byKind + (place.isCapital ? 0.3 : 0);
  // "CA" alone is more often California than Canada.
  const byName =
    by === NameKind.alternate ? ALTERNATE_NAME_COST : by === NameKind.code && place.kind === 'COUNTRY' ? 2 : 0;
  return size - byName;
}

function countWords(set: WordSet): number {
  let count = 0;
  for (let rest = set; rest !== 0; rest &= rest - 1) count++;
  return count;
}

const allWords = ({ phrase }: Clues): WordSet => wordRange(0, phrase.words.length);

/** Words that the place does not explain, and that are not plainly part of a street address. */
function strayWords(clues: Clues, { explained }: Evidence): WordSet {
  const { street, streetTail, numbers, fillers } = clues.phrase;
  let lines = 0;
  // A part with a number and nothing of this place is a street line, in whatever language: "Wodna 26".
  for (const { from, to } of clues.phrase.parts) {
    const part = wordRange(from, to);
    const hasPostcode = clues.postcodes.some((postcode) => postcode.part.from === from && from > 0);
    if (part & numbers && !(part & explained) && !hasPostcode) lines |= part;
  }
  return allWords(clues) & ~(explained | street | streetTail | numbers | fillers | lines);
}

/** A state or country is named after `from`, and the place is not in it. */
function isContradicted(clues: Clues, place: Place, evidence: Evidence, from: number): boolean {
  const { numbers, street, streetTail } = clues.phrase;
  return clues.mentions.some((mention) => {
    if (mention.from < from || !(mention.words & ~evidence.explained) || mention.words & (street | streetTail))
      return false;
    const rest = wordRange(mention.to, mention.part.to);
    // A street may be named after a state, and may follow the town: "Wien, Georgia 5".
    if (rest & ~(numbers | evidence.explained)) return false;
    return mention.regions.some(
      (hit) =>
        namesLargeRegion(hit) &&
        !liesIn(place, hit.place) &&
        // With the country known, a foreign state's letters are some local abbreviation.
        !(
          evidence.country &&
          hit.place.kind === 'STATE' &&
          hit.place.countryId !== place.countryId &&
          place.country !== 'US'
        ),
    );
  });
}

/** The words around the name show it to be a street's, or part of a longer name. */
function isPartOfOtherName(clues: Clues, mention: Mention, evidence: Evidence): boolean {
  const { words, numbers, street, streetTail, fillers } = clues.phrase;
  const { from, to, part } = mention;
  const open = ~evidence.explained & wordRange(part.from, part.to);
  if (hasWord(open, to) && STREET_SUFFIXES.has(words[to] as string)) return true;
  const followsHouseNumber = from === part.from + 1 && hasWord(numbers & open, from - 1) && part.field === undefined;
  if (followsHouseNumber && (from === 1 || mention.words & street) && !evidence.region && !evidence.country)
    return true;
  if (followsHouseNumber && mention.words & street) return true;
  if (mention.words & streetTail && PARTICLES.has(words[from - 1] as string)) return true;
  return clues.mentions.some(
    (longer) =>
      (longer.words & mention.words) === mention.words &&
      longer.words & open & ~(street | streetTail | fillers | numbers) &&
      (longer.towns.some(({ by }) => by === NameKind.own) || longer.regions.some(namesLargeRegion)),
  );
}

/** In "Tinyville, Ontario" and "Chicago, Washington" the last word is the state, though a town has its name too. */
function standsForRegion(clues: Clues, place: Place, mention: Mention, stray: WordSet): boolean {
  const regions = mention.regions.filter(namesLargeRegion);
  if (regions.length === 0 || (mention.words === allWords(clues) && place.population > 0)) return false;
  if (regions.some((hit) => !liesIn(place, hit.place) && hit.place.population > place.population * 20)) return true;
  return clues.mentions.some(
    (before) =>
      before.to === mention.from &&
      before.words === (stray & wordRange(before.part.from, before.to)) &&
      before.towns.some(
        (hit) => hit.by === NameKind.own && hit.place.kind === 'CITY' && hit.place.population >= 30_000,
      ),
  );
}

/** How far stray words beside the name lower the confidence; 0 when they rule the town out. */
function ceilingAmidWords(
  clues: Clues,
  { place, by }: Hit,
  mention: Mention,
  evidence: Evidence,
  stray: WordSet,
): number {
  const { numbers, streetTail, homeland, words } = clues.phrase;
  const { from, to, part } = mention;
  const placed = evidence.region || evidence.town || (evidence.postcode !== undefined && evidence.postcode.from > 0);
  const confirmed = placed || evidence.country || evidence.postcode !== undefined;
  const wellKnown = place.population >= WELL_KNOWN * (by === NameKind.own ? 1 : 4);
  const after = stray & wordRange(to, words.length);
  const inPart = wordRange(part.from, part.to);
  const last = !(wordRange(to, words.length) & ~evidence.explained);

  if (mention.words & streetTail) {
    const atHome = homeland.includes(place.country) && place.population >= 20_000;
    if (!(last || placed) || hasWord(numbers & ~evidence.explained, to)) return 0;
    return evidence.region || evidence.postcode ? SURE : wellKnown || atHome ? POSSIBLE : 0;
  }
  if (hasWord(after & inPart, to))
    return placed && wellKnown ? POSSIBLE : placed || (wellKnown && place.population >= 2 * WELL_KNOWN) ? DOUBTFUL : 0;
  if (hasWord(numbers & inPart & ~evidence.explained, to) && from === 0 && !placed) return wellKnown ? POSSIBLE : 0;
  if (after)
    return evidence.region || (confirmed && place.country !== 'US')
      ? POSSIBLE
      : confirmed || place.population >= 20_000
        ? DOUBTFUL
        : 0;
  if (hasWord(stray & inPart, from - 1)) {
    const afterNumber = (numbers & wordRange(part.from, from)) !== 0;
    if (wellKnown || (afterNumber && placed)) return placed ? LIKELY : POSSIBLE;
    return placed || (afterNumber && place.population >= 20_000) ? DOUBTFUL : 0;
  }
  if (placed || (confirmed && by === NameKind.own)) return stray ? SURE : CONFIRMED;
  if (stray) return wellKnown ? LIKELY : POSSIBLE;
  return confirmed || place.population >= 50_000 ? SURE : by === NameKind.own ? LIKELY : POSSIBLE;
}

function readTown(clues: Clues, hit: Hit, mention: Mention): Reading | undefined {
  const { place } = hit;
  const { phrase } = clues;
  const evidence = gatherEvidence(clues, place, mention);
  if (isContradicted(clues, place, evidence, mention.from + 1) || isPartOfOtherName(clues, mention, evidence))
    return undefined;
  const stray = strayWords(clues, evidence);
  if (!evidence.region && evidence.explained === mention.words && mention.part.field !== 'city') {
    if (standsForRegion(clues, place, mention, stray)) return undefined;
  }
  if (evidence.explained === mention.words && PLACEHOLDERS.has(mention.key)) return undefined;
  const ceiling = ceilingAmidWords(clues, hit, mention, evidence, stray);
  if (ceiling === 0) return undefined;

  const after = stray & wordRange(mention.to, phrase.words.length);
  const otherPostcode = evidence.postcode
    ? undefined
    : clues.postcodes.find(
        ({ from, to, words, part }) =>
          !(words & phrase.street) &&
          (from >= mention.to || (to === mention.from && part === mention.part)) &&
          (phrase.words[from] as string).length > 3,
      );
  const wrongZip = otherPostcode !== undefined && place.country === 'US';
  const abroad = phrase.homeland.length > 0 && !phrase.homeland.includes(place.country);
  const cost =
    (after ? 4 : 0) +
    (stray & ~after ? 2 : 0) +
    countWords(stray) * 0.5 +
    countWords(phrase.fillers & ~evidence.explained) * 0.5 +
    (otherPostcode ? 2 : 0) +
    (abroad ? 2 : 0) +
    (evidence.countryByCode && !evidence.region ? 1 : 0) +
    (evidence.town ? 0.5 : 0);
  return {
    place,
    weight: weightOf(hit),
    cost,
    ceiling: wrongZip
      ? Math.min(ceiling, evidence.region ? POSSIBLE : DOUBTFUL)
      : abroad && !evidence.region && !evidence.country
        ? Math.min(ceiling, DOUBTFUL)
        : ceiling,
    disputed: wrongZip || ceiling <= DOUBTFUL,
    complete: (evidence.explained | phrase.fillers | (otherPostcode?.words ?? 0)) === allWords(clues),
    hasPostcode: (evidence.postcode ?? otherPostcode) !== undefined,
  };
}

/** A region is an answer only when nothing finer was asked: its middle says nothing of a street in it. */
function readRegion(clues: Clues, hit: Hit, mention: Mention): Reading | undefined {
  const { place, by } = hit;
  if (by === NameKind.qualifier || PLACEHOLDERS.has(mention.key)) return undefined;
  if (mention.part.field === 'country' && place.kind !== 'COUNTRY') return undefined;
  const evidence = gatherEvidence(clues, place, mention);
  if ((evidence.explained | clues.phrase.fillers) !== allWords(clues)) return undefined;
  const confirmed = evidence.explained !== mention.words || mention.part.field !== undefined;
  if (by === NameKind.code && mention.key.length > 2 && place.kind === 'STATE' && place.country === 'US' && !confirmed)
    return undefined;
  const ceiling = confirmed ? CONFIRMED : by === NameKind.code || place.kind === 'COUNTY' ? LIKELY : SURE;
  const cost =
    (evidence.countryByCode ? 1 : 0) +
    countWords(clues.phrase.fillers & ~evidence.explained) * 0.5 +
    (mention.part.field === 'city' ? 2 : 0);
  return { place, weight: weightOf(hit), cost, ceiling, disputed: false, complete: true, hasPostcode: false };
}

/** Five digits may as well be a house number, or a postcode of France or Germany: something else must say "US". */
function readZip(clues: Clues, place: Place, postcode: Postcode): Reading | undefined {
  const { phrase } = clues;
  const evidence = gatherEvidence(clues, place, postcode);
  const stray = strayWords(clues, evidence);
  const complete = (evidence.explained | phrase.fillers) === allWords(clues);
  const last = !(wordRange(postcode.to, phrase.words.length) & ~evidence.explained & ~phrase.numbers);
  if (postcode.words & phrase.street || (postcode.from === 0 && !complete && postcode.part.field === undefined))
    return undefined;
  const named = evidence.region || evidence.country;
  if (!postcode.countries.includes('US') && !(evidence.region && evidence.town)) return undefined;
  if (!named && phrase.homeland.length > 0) return undefined;
  const contradicted = isContradicted(clues, place, evidence, Math.max(0, postcode.from - 3));
  if (contradicted && !evidence.town && !evidence.region) return undefined;
  const usOrder = last && (phrase.isEnglishStreet || (hasWord(phrase.numbers, 0) && !stray));
  if (!named && !evidence.town && !complete && !usOrder) return undefined;
  if (!last && !evidence.town && !evidence.region) return undefined;

  const wrongState = contradicted && !evidence.region;
  const wrongTown =
    !evidence.town &&
    clues.mentions.some(
      (mention) =>
        (mention.words & stray) === mention.words &&
        (fillsPart(mention) || !hasWord(stray, mention.to)) &&
        mention.towns.some((hit) => hit.place.countryId === place.countryId),
    );
  const agreed = evidence.town || (named && !stray) ? CONFIRMED : evidence.region ? SURE : LIKELY;
  return {
    place,
    weight: evidence.town || complete ? 9 : 4,
    cost: (stray ? 2 : 0) + (wrongState ? 4 : 0) + (wrongTown ? 2 : 0),
    ceiling: wrongState || wrongTown ? DOUBTFUL : agreed,
    disputed: wrongState || wrongTown,
    complete,
    hasPostcode: true,
  };
}

const mayNameTown = ({ part: { field } }: Mention): boolean =>
  field === undefined || field === 'city' || field === 'district';

/** Every place that the query could mean, in no order. */
export function findReadings(clues: Clues): Reading[] {
  const readings: Reading[] = [];
  const keep = (reading: Reading | undefined): void => void (reading && readings.push(reading));
  const mayBeRegion = (clues.phrase.numbers | clues.phrase.streetTail) === 0;
  for (const mention of clues.mentions) {
    for (const hit of mayNameTown(mention) ? mention.towns : []) {
      if (passesFilter(hit.place, clues.countries)) keep(readTown(clues, hit, mention));
    }
    for (const hit of mayBeRegion ? mention.regions : []) {
      if (passesFilter(hit.place, clues.countries)) keep(readRegion(clues, hit, mention));
    }
  }
  for (const postcode of clues.postcodes) {
    if (postcode.zip && passesFilter(postcode.zip, clues.countries)) keep(readZip(clues, postcode.zip, postcode));
  }
  return readings;
}
