import { onTestFinished } from 'vitest';
import {
  createGeocoder,
  type Fields,
  type GeocodeRequest,
  type Geocoder,
  type GeocoderOptions,
} from '../../services/geocoder/index.js';
import { type GoogleStandInOptions, startGoogleStandIn } from '../stand-ins/google.js';

export const house = (number: number, more: GeocodeRequest = {}): GeocodeRequest => ({
  id: `r${number}`,
  query: `${number + 1} Elm Street, Springfield`,
  ...more,
});

export const houses = (count: number, from = 0, more: GeocodeRequest = {}): GeocodeRequest[] =>
  Array.from({ length: count }, (_, index) => house(from + index, more));

/** Closed when the test ends. `logged` holds every event, and `events(name)` those of one name. */
export async function openGeocoder(config: object, options: GeocoderOptions = {}) {
  const logged: (Fields & { event: string })[] = [];
  const record = (event: string, fields?: Fields) => void logged.push({ ...fields, event });
  const log = { debug: record, info: record, warn: record, error: record };
  const geocoder = await createGeocoder(config, { ...options, hooks: { ...options.hooks, log } });
  onTestFinished(() => geocoder.close());
  return Object.assign(geocoder, { logged, events: (name: string) => logged.filter(({ event }) => event === name) });
}

export async function openGoogle(options: GoogleStandInOptions = {}) {
  const standIn = await startGoogleStandIn(options);
  onTestFinished(() => standIn.close());
  return standIn;
}

export const resolveAll = (geocoder: Geocoder, requests: GeocodeRequest[]) =>
  Promise.all(requests.map((request) => geocoder.resolve(request)));

export const countOf = (outcomes: { kind: string }[], kind: string): number =>
  outcomes.filter((outcome) => outcome.kind === kind).length;
