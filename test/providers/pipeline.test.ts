import { expect, onTestFinished, test } from 'vitest';
import { createGeocoder } from '../../services/geocoder/index.js';
import type { Handler } from '../stand-ins/server.js';
import { DIALECTS, houseReply } from './dialects.js';
import { HOUSE, KEY, loopback, POINT } from './harness.js';

async function chainOf(handlers: Record<string, Handler>) {
  const servers = await Promise.all(Object.values(handlers).map(loopback));
  const providers = Object.keys(handlers).map((type, index) => ({
    type,
    baseUrl: servers[index]!.url,
    apiKey: KEY,
    ratePerSecond: 0,
  }));
  const geocoder = await createGeocoder({ providers });
  onTestFinished(() => geocoder.close());
  return { geocoder, servers };
}

test.each(Object.keys(DIALECTS))(
  '%s gives one kind of result, and obeys filters that its service ignored',
  async (type) => {
    const { house, wrap } = DIALECTS[type]!;
    const { geocoder } = await chainOf({
      [type]: ({ params }) =>
        `${params}`.includes('Nowhere') ? { body: wrap([house({ lat: 420, lon: 0 })]) } : houseReply(type),
    });
    expect(await geocoder.geocode(HOUSE)).toMatchObject({
      status: 'MATCHED',
      provider: type,
      attribution: expect.any(String),
      match: { timeZone: 'America/New_York' },
    });
    expect(await geocoder.geocode({ ...HOUSE, country: type === 'census' ? 'GU' : 'DE' })).toMatchObject({
      status: 'NO_MATCH',
    });
    expect((await geocoder.geocode({ query: '1 Nowhere Road' }, { maxWaitMs: 0 })).status).toMatch(/NO_MATCH|FAILED/);
  },
);

test.each([
  ['a city', 'google', { location_type: 'APPROXIMATE', types: ['locality'] }],
  ["a neighbour's house", 'here', { houseNumberFallback: true }],
  ['a doubtful building', 'geoapify', { rank: { confidence: 0 } }],
])('%s for a street address is PARTIAL', async (_, type, more) => {
  const { geocoder } = await chainOf({ [type]: () => houseReply(type, more) });
  expect(await geocoder.geocode(HOUSE)).toMatchObject({ status: 'PARTIAL' });
});

test('a provider that cannot serve a request is passed over at no cost', async () => {
  const { geocoder, servers } = await chainOf({
    google: () => houseReply('google'),
    'here-legacy': () => houseReply('here-legacy'),
  });
  expect(await geocoder.geocode({ ...POINT, heading: 90 })).toMatchObject({ provider: 'here-legacy', costMicros: 800 });
  expect(servers[0]!.asked).toEqual([]);
});
