import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { sharedPath } from '../support/shared.js';

export interface KnownAddress {
  number: string;
  street: string;
  unit: string;
  city: string;
  state: string;
  postcode: string;
  lat: number;
  lon: number;
}

export const readAddressFile = (name: string): Record<string, string>[] =>
  parse(readFileSync(sharedPath(`addresses/${name}`)), {
    columns: (names: string[]) => names.map((column) => column.toLowerCase()),
  });

/** The rows that have coordinates. Where the file has whole street lines, `number` is empty. */
export const readKnownAddresses = (name: string): KnownAddress[] =>
  readAddressFile(name)
    .filter((row) => row.lat)
    .map((row) => ({
      number: row.number ?? '',
      street: row.street ?? row.address1 ?? '',
      unit: row.unit ?? row.address2 ?? '',
      city: row.city ?? '',
      state: row.state ?? '',
      postcode: row.postcode ?? '',
      lat: Number(row.lat),
      lon: Number(row.lon),
    }));
