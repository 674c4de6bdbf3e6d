// Samples of the batch services, which lie beside the checkout. Bing's schema 1.0 and its XML status are never
// asked for, and the samples of input are read by the tests of `geostream geocode`.
import { readFileSync } from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import type { GeocodeRequest } from '../../services/geocoder/model/messages.js';
import type { RowReplies } from '../../services/geocoder/providers/provider.js';
import type { Handler } from '../stand-ins/server.js';
import { sharedPath, skipWithoutShared } from '../support/shared.js';
import { apiFor, jobApiOf, rowsOf, runBatch } from './batch-harness.js';
import { candidatesOf, connect, HOUSE, outcomeOf, POINT } from './harness.js';

beforeEach(skipWithoutShared);

const sample = (path: string) => readFileSync(sharedPath(`providers/batch-samples/${path}`));
const json = (path: string) => JSON.parse(sample(path).toString());

async function poll(type: string, handler: Handler, group = '') {
  return jobApiOf((await connect(type, handler)).provider).poll({ id: 'j1', group, rowCount: 1 });
}

async function download(type: string, handler: Handler, group?: string) {
  const step = await poll(type, handler, group);
  if (!('replies' in step)) throw new Error(JSON.stringify(step));
  return step.replies;
}

async function call(type: string, body: unknown, requests: GeocodeRequest[]) {
  return runBatch(apiFor((await connect(type, () => ({ body }))).provider, requests[0]!)!, rowsOf(requests));
}

function tally(replies: RowReplies) {
  const counts: Record<string, number> = {};
  for (const reply of replies.values()) {
    counts[outcomeOf(reply)] = (counts[outcomeOf(reply)] ?? 0) + 1;
    counts.candidates = (counts.candidates ?? 0) + (reply.ok ? reply.candidates.length : 0);
  }
  return counts;
}

const best = (replies: RowReplies, id: string) => candidatesOf(replies.get(id))[0]!;

test.each([
  ['geoapify', 'geoapify/docs-pending.json'],
  ['geoapify', 'geoapify/docs-pending-with-url.json'],
  ['here', 'here-batch-v7/docs-status-queued.json'],
  ['here', 'here-batch-v7/docs-status-submitted.json'],
  ['here-legacy', 'here-batch-6.2/create-submitted.xml'],
  ['here-legacy', 'here-batch-6.2/docs-create-accepted.xml'],
  ['bing', 'bing-dataflow/recorded-create-pending.json'],
])('%s reads %s as a new, pending job', async (type, path) => {
  const handler = () => ({ body: sample(path) });
  const step = await jobApiOf((await connect(type, handler)).provider).submit(rowsOf([HOUSE]));
  expect(step).toEqual({ ok: true, httpStatus: 200, jobId: expect.stringMatching(/^(\w{32}|<jobId>)$/) });
  expect(await poll(type, handler)).toMatchObject({ state: 'pending' });
});

test.each([
  ['search', 'forward', 3, 51.373],
  ['reverse', 'reverse', 2, 51.45],
])('Geoapify: a finished %s job', async (name, group, candidates, lat) => {
  const body = json(`geoapify/recorded-${name}-completed.json`);
  // These were recorded without ids, which we always send.
  for (const [index, row] of body.results.entries()) row.id = `${index + 1}`;
  const replies = await download('geoapify', () => ({ body }), group);
  expect(tally(replies)).toEqual({ match: 2, candidates });
  expect(best(replies, '1').lat).toBeCloseTo(lat, 3);
});

test('HERE v7: a finished job', async () => {
  const replies = await download('here', ({ path }) => ({
    body: sample(`here-batch-v7/${path.endsWith('results') ? 'docs-results.txt' : 'docs-status-completed.json'}`),
  }));
  expect(tally(replies)).toEqual({ match: 2, candidates: 2 });
  expect(best(replies, '2')).toMatchObject({ precision: 'INTERPOLATED', address: { houseNumber: '8', country: 'DE' } });
});

test.each([
  ['docs-output-ambiguous.txt', 3, 4, '1', 41.88],
  ['france-output.txt', 6, 6, '118750', 49.04],
  ['result_20130919-04-55_6.2.46.1_out.txt', 35, 45, '206', 42.03],
  ['cities-result-nested.zip', 35, 45, '206', 42.03],
  ['cities-output-text-ids.txt', expect.any(Number), 44, 'Amman, Jordan', 31.95],
])('HERE 6.2: %s', async (name, match, candidates, id, lat) => {
  const replies = await download('here-legacy', ({ path }) => ({
    body: sample(`here-batch-6.2/${path.endsWith('result') ? name : 'status-completed.xml'}`),
  }));
  expect(tally(replies)).toEqual({ match, candidates });
  expect(best(replies, id).lat).toBeCloseTo(lat, 2);
});

test('HERE 6.2: a cancelled job and a refused one', async () => {
  expect(await poll('here-legacy', () => ({ body: sample('here-batch-6.2/status-cancelled.xml') }))).toMatchObject({
    reason: 'cancelled',
  });
  const { provider } = await connect('here-legacy', () => ({ body: sample('here-batch-6.2/error-invalid-input.xml') }));
  expect(await jobApiOf(provider).submit(rowsOf([HOUSE]))).toMatchObject({ failure: { kind: 'bad_request' } });
});

test.each([
  ['recorded-status-completed.json', {}],
  ['status-completed-with-failures.json', { bad_request: 1 }],
])('Bing: %s', async (status, failures) => {
  const replies = await download('bing', ({ path }) => ({
    body: sample(`bing-dataflow/${path.includes('/output/') ? `v2-${path.split('/').at(-1)}.xml` : status}`),
  }));
  expect(tally(replies)).toEqual({ match: 6, candidates: 7, ...failures });
  expect(best(replies, '1')).toMatchObject({ precision: 'INTERPOLATED', address: { houseNumber: '1', country: 'US' } });
  expect(candidatesOf(replies.get('2'))).toMatchObject([{ precision: 'LANDMARK' }, { address: { country: 'AU' } }]);
});

test.each([
  ['recorded-v2-succeeded-4-columns.csv', { match: 2, candidates: 2 }, '1', 40.02],
  ['recorded-v2-succeeded-finland.csv', { match: 3, candidates: 3 }, '13', 61.5],
])('Bing: %s', async (name, counts, id, lat) => {
  const replies = await download('bing', ({ path }) => ({
    body: sample(`bing-dataflow/${path.includes('/output/') ? name : 'recorded-status-completed.json'}`),
  }));
  expect(tally(replies)).toEqual(counts);
  expect(best(replies, id).lat).toBeCloseTo(lat, 2);
});

test.each([
  ['geocode', HOUSE],
  ['reverse', POINT],
])('Azure: a %s batch', async (name, request) => {
  const body = json(`azure-maps/${name}-batch-response.json`);
  for (const [index, item] of body.batchItems.entries()) item.optionalId &&= `${index + 1}`;
  const replies = await call('azure', body, [request, request]);
  expect(tally(replies)).toEqual({ match: 1, candidates: 1, bad_request: 1 });
  expect(best(replies, '1')).toMatchObject({ precision: 'ROOFTOP', address: { city: 'Redmond' } });
});

test('Mapbox: a mixed batch', async () => {
  const replies = await call('mapbox', sample('mapbox-v6/response.json'), [HOUSE, HOUSE, POINT]);
  expect(tally(replies)).toEqual({ match: 2, candidates: 3, no_match: 1 });
  expect(best(replies, '1').lon).toBeCloseTo(-77.04, 2);
});

test.each([
  ['hospitals-output.csv', { match: 33, candidates: 33, no_match: 16, unreadable: 1 }, '40069', 35.91, 0.6],
  ['recorded-locations-oneline-output.csv', { match: 2, candidates: 2 }, '0', 38.85, 1],
  ['recorded-small-locations-output.csv', { match: 1, candidates: 1, no_match: 2 }, '3', 40.74, 1],
  ['recorded-small-geographies-output.csv', { match: 1, candidates: 1, no_match: 2 }, '3', 40.74, 1],
])('Census: %s', async (name, counts, id, lat, confidence) => {
  const replies = await call('census', sample(`census/${name}`), [HOUSE]);
  expect(tally(replies)).toEqual(counts);
  expect(best(replies, id)).toMatchObject({ lat: expect.closeTo(lat, 2), confidence });
});
