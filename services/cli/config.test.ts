// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the configuration's own syntax for variables
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createGeocoder } from '../geocoder/index.js';
import { UsageError } from '../geocoder/model/errors.js';
import { parseConfig } from './config.js';

test('an empty file gives the defaults', () => {
  expect(parseConfig('# nothing\n')).toMatchObject({ providers: [{ type: 'local' }], http: { port: 9464 } });
  expect(parseConfig('redis:\n').redis).toBeUndefined();
});

test('variables are expanded to the type that their key wants', () => {
  const text = [
    'kafka: { brokers: ${BROKERS} }',
    'http: { port: ${PORT}, host: ${HOST:-localhost} }  # ${UNSET} in a comment',
    'redis: { url: redis://${HOST:-localhost}:${PORT}, password: "$${kept}", cluster: ${YES} }',
    'providers: [{ type: google, apiKey: ${KEY}, dailyBudget: ${BUDGET} }]',
  ].join('\n');
  expect(parseConfig(text, { BROKERS: 'a:1, b:2', PORT: '80', KEY: '007', BUDGET: '2.5', YES: 'true' })).toMatchObject({
    kafka: { brokers: ['a:1', 'b:2'] },
    http: { port: 80, host: 'localhost' },
    redis: { url: 'redis://localhost:80', password: '${kept}', cluster: true },
    providers: [{ apiKey: '007', dailyBudget: 2.5 }],
  });
});

test("a variable's value stays text, whatever it holds", () => {
  const keeps = (KEY: string) =>
    parseConfig('providers:\n  - type: google\n    apiKey: ${KEY}\n', { KEY }).providers[0]?.apiKey === KEY;
  expect(keeps('a: b\n#"}$&')).toBe(true);
  fc.assert(fc.property(fc.string({ minLength: 1, unit: 'binary' }), keeps), { seed: 1, numRuns: 50 });
});

test.each([
  ['kafak: {}', 'unknown key, kafak'],
  ['providers: [{ type: google, apiKey: SECRET, dailyBugdet: 1 }]', 'unknown key, providers[0].dailyBugdet'],
  ['providers: [{ type: goggle }]', 'providers[0].type is invalid: expected one of'],
  ['providers: [{ type: local }, { type: local }]', 'providers[1].name'],
  ['providers: [{ type: google, dailyBudget: -1 }]', 'providers[0].dailyBudget'],
  ['providers: [{ type: google, billingTimeZone: SECRET }]', 'providers[0].billingTimeZone'],
  ['redis: { url: "http://user:SECRET@host" }', 'redis.url'],
  ['redis: { password: ${MISSING} }', 'variable MISSING, which is not set'],
  ['a: 1\napiKey: "SECRET\nb: [', 'not valid YAML at line'],
  ['just words', 'The configuration is invalid'],
])('%j is refused in one sentence', (text, words) => {
  const parse = () => parseConfig(text, {});
  expect(parse).toThrow(UsageError);
  expect(parse).toThrow(words);
  expect(parse).toThrow(/^(?!.*SECRET).*\.$/);
});

test.each([
  [{ providers: [{ type: 'google' }] }, 'providers[0].apiKey is required'],
  [{ providers: [{ type: 'nominatim' }] }, 'providers[0].baseUrl is required'],
  [{ routing: { countries: { US: ['census'] } } }, 'routing.countries.US names census'],
  [{ routing: { countries: { Atlantis: ['local'] } } }, 'routing.countries.Atlantis is not a country'],
])('a geocoder is not built from %j', async (config, words) => {
  await expect(createGeocoder(config)).rejects.toThrow(words);
});
