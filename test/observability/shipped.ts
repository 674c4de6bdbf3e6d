import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parse } from 'yaml';

const FILES = resolve('deploy/helm/geostream/files');

export const RULES_PATH = `${FILES}/rules.yaml`;

export const alertRules = parse(readFileSync(RULES_PATH, 'utf8')).groups.flatMap(({ rules }) => rules);

export const dashboards = readdirSync(`${FILES}/dashboards`).map((name) =>
  JSON.parse(readFileSync(`${FILES}/dashboards/${name}`, 'utf8')),
);
