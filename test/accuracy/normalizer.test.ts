import { readFileSync } from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import type { ForwardQuery } from '../../services/geocoder/model/query.js';
import { toQuery } from '../../services/geocoder/normalizer/index.js';
import { sharedPath, skipWithoutShared } from '../support/shared.js';
import { type KnownAddress, readAddressFile, readKnownAddresses } from './address-files.js';

beforeEach(skipWithoutShared);

const ask = (query: string) => toQuery({ query }) as ForwardQuery;
const keyOf = (query: string) => ask(query).normalized;
const percent = (part: number, whole: number) => Math.round((part / whole) * 1000) / 10;
const pairsOf = <Item>(items: Item[]) => items.flatMap((a, at) => items.slice(at + 1).map((b) => [a, b] as const));

function groupBy<Item>(items: Item[], key: (item: Item) => string) {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.set(key(item), [...(groups.get(key(item)) ?? []), item]);
  return [...groups.values()];
}

test('spellings of one Chicago site share a key', () => {
  const sites = groupBy(readAddressFile('same-place-chicago.csv'), (row) => row.site_id!);
  const spellings = sites.map((rows) => rows.map((row) => row.address!));
  const distinct = spellings.flatMap((texts) => pairsOf([...new Set(texts)]));
  const byRow = spellings.flatMap(pairsOf).filter(([a, b]) => a !== b);
  const plain = (text: string) =>
    text
      .toLowerCase()
      .replace(/[^a-z\d]+/g, ' ')
      .trim();
  const share = (pairs: typeof byRow, key: (text: string) => string) =>
    percent(pairs.filter(([a, b]) => key(a) === key(b)).length, pairs.length);
  for (const [name, pairs] of Object.entries({ 'distinct spellings': distinct, rows: byRow })) {
    console.info(`${pairs.length} pairs of ${name}: ${share(pairs, keyOf)}%; lower-casing: ${share(pairs, plain)}%`);
  }
  expect(share(distinct, keyOf)).toBeGreaterThanOrEqual(54);
});

const FILES = ['points-us', 'openaddresses-us-alameda', 'openaddresses-de-berlin', 'points-fr', 'points-li'];

test('no two distinct addresses of the coordinate files share a key', () => {
  const rows = FILES.flatMap((name) => readKnownAddresses(`${name}.csv`));
  const forms = [
    (row: KnownAddress) => `${row.number} ${row.street} ${row.unit}, ${row.city}, ${row.state} ${row.postcode}`,
    (row: KnownAddress) => `${row.street} ${row.number} ${row.unit} ${row.postcode} ${row.city}`,
  ];
  const keys = [
    ...forms.map((form) => (row: KnownAddress) => keyOf(form(row))),
    ({ number, postcode, lat, lon, ...rest }: KnownAddress) =>
      toQuery({ address: { houseNumber: number, postalCode: postcode, ...rest } }).normalized,
  ];
  // The files hold some houses twice, once with "Sankt" and once with "St.", or with and without hyphens.
  const spelling = (row: KnownAddress) =>
    [row.number, row.street.replace('Sankt', 'St.').replace(/[ -]/g, ''), row.unit, row.city, row.postcode]
      .join('|')
      .toLowerCase();
  const merged = keys
    .flatMap((key) => groupBy(rows, key).flatMap(pairsOf))
    .filter(([a, b]) => spelling(a) !== spelling(b));
  console.info(`${rows.length} rows, each in ${keys.length} forms: ${merged.length} false merges`);
  expect(merged).toEqual([]);
});

test('the labelled addresses keep their digits, and those with a number and a street ask for a house', () => {
  const american = readFileSync(sharedPath('addresses/parse-us.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const world = readAddressFile('parse-world.csv').map((row) => ({
    text: row.full_address,
    number: row.house_number,
    street: row.road,
  }));
  const digits = (text: string) => text.replace(/(?<=\d{5})[- ]*\d{4}\b/g, '').match(/[1-9]/g) ?? [];
  for (const [name, rows, least] of [
    ['US', american, 95],
    ['world', world, 96],
  ] as const) {
    expect(rows.filter(({ text }) => digits(keyOf(text)).length < digits(text).length)).toEqual([]);
    const houses = rows.filter((row) => row.number && row.street);
    const share = percent(houses.filter(({ text }) => ask(text).subject === 'house').length, houses.length);
    console.info(`${name}: ${rows.length} rows; ${share}% of ${houses.length} houses are taken for one`);
    expect(share).toBeGreaterThanOrEqual(least);
  }
});
