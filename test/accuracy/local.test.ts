import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { beforeEach, expect, it } from 'vitest';
import { distanceMeters } from '../../services/geocoder/model/geometry.js';
import { askLocal } from '../support/local.js';
import { sharedPath, skipWithoutShared } from '../support/shared.js';

beforeEach(skipWithoutShared);

const rowsOf = (file) => parse(readFileSync(sharedPath(`addresses/${file}`)), { columns: true });
const pointOf = (row) => ({ lat: Number(row.lat), lon: Number(row.lon) });
const percent = (count, rows) => Number(((100 * count) / rows.length).toFixed(1));

/** A row without a match counts as infinitely far. */
async function measure(name, rows, toRequest) {
  const errors = [];
  let misleading = 0;
  for (const row of rows) {
    const [match] = await askLocal(toRequest(row));
    const km = match ? distanceMeters(match, pointOf(row)) / 1000 : Infinity;
    errors.push(km);
    if (match && km > 50 && match.confidence >= 0.5) misleading++;
  }
  errors.sort((a, b) => a - b);
  const figures = {
    answered: percent(errors.filter(Number.isFinite).length, rows),
    medianKm: Number(errors[errors.length >> 1].toFixed(2)),
    misleading: percent(misleading, rows),
  };
  console.info(name, rows.length, figures);
  return figures;
}

it.for([
  ['US, text', (row) => ({ query: `${row.address1} ${row.address2}, ${row.city}, ${row.state} ${row.postcode}` })],
  ['US, no commas', (row) => ({ query: `${row.address1} ${row.address2} ${row.city} ${row.state} ${row.postcode}` })],
  [
    'US, fields',
    (row) => ({ address: { street: row.address1, city: row.city, state: row.state, postalCode: row.postcode } }),
  ],
])('%s: the median error is under 3 km', async ([name, toRequest]) => {
  const { answered, medianKm, misleading } = await measure(name, rowsOf('points-us.csv'), toRequest);
  expect(medianKm).toBeLessThan(3);
  expect({ answered, misleading }).toEqual({ answered: 100, misleading: 0 });
});

it('finds US towns without a ZIP code or commas', async () => {
  const figures = await measure('US, no ZIP', rowsOf('points-us.csv'), (row) => ({
    query: `${row.address1} ${row.city} ${row.state}`,
  }));
  expect(figures.answered).toBeGreaterThan(98);
  expect(figures.misleading).toBe(0);
});

it('takes no street line alone for a place', async () => {
  const { answered } = await measure('US, street alone', rowsOf('points-us.csv'), (row) => ({ query: row.address1 }));
  expect(answered).toBe(0);
});

it.for([
  ['points-fr.csv', 88, (row) => `${row.number} ${row.street}, ${row.postcode} ${row.city}`],
  ['points-li.csv', 98, (row) => `${row.street} ${row.number}, ${row.postcode} ${row.city}`],
])('finds the towns of %s with no country given', async ([file, leastAnswered, toText]) => {
  const rows = rowsOf(file).filter((row) => row.city);
  const { answered, medianKm, misleading } = await measure(file, rows, (row) => ({ query: toText(row) }));
  expect(answered).toBeGreaterThan(leastAnswered);
  expect(medianKm).toBeLessThan(1.5);
  expect(misleading).toBeLessThan(0.5);
});

it('puts addresses from all over the world in the right country', async () => {
  const rows = rowsOf('parse-world.csv').filter((row) => row.city);
  let [right, misleading] = [0, 0];
  for (const row of rows) {
    const [match] = await askLocal({ query: row.full_address });
    if (match?.address.country === row.country_code.toUpperCase()) right++;
    else if (match?.confidence >= 0.5) misleading++;
  }
  console.info('world', rows.length, { right: percent(right, rows), misleading: percent(misleading, rows) });
  expect(percent(right, rows)).toBeGreaterThan(86);
  expect(percent(misleading, rows)).toBeLessThan(1.5);
});

it('finds the state and mostly the postal town of a point', async () => {
  const rows = rowsOf('points-us.csv').filter((row) => row.city);
  let [towns, states] = [0, 0];
  for (const row of rows) {
    const [match] = await askLocal({ point: pointOf(row) });
    if (match.address.city.toLowerCase() === row.city.toLowerCase()) towns++;
    if (match.address.state === row.state) states++;
  }
  console.info('reverse', rows.length, { town: percent(towns, rows), state: percent(states, rows) });
  expect(percent(states, rows)).toBeGreaterThan(98);
  expect(percent(towns, rows)).toBeGreaterThan(55);
});
