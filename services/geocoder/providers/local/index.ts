import { existsSync } from 'node:fs';
import { z } from 'zod';
import { UsageError } from '../../model/errors.js';
import { isArea } from '../../model/precision.js';
import type { Query } from '../../model/query.js';
import { gazetteer } from '../../places/gazetteer.js';
import type { ProviderType } from '../provider.js';
import { askGazetteer } from './ask-gazetteer.js';

const options = {
  index: z
    .string()
    .min(1)
    .optional()
    .describe(
      'The address points that `geostream import` wrote. Without it, those at the default path, if there are any.',
    ),
};

function canServe(query: Query): boolean {
  if (query.kind !== 'reverse') return query.kind === 'forward';
  const { reverseMode, categories, areaLevel } = query.options;
  return reverseMode !== 'LANDMARKS' && !categories?.length && (areaLevel === undefined || isArea(areaLevel));
}

/** Needs no key and no network: imported address points, then the towns and US ZIP codes of GeoNames. */
export const local: ProviderType<typeof options> = {
  type: 'local',
  options,
  requires: [],
  inProcess: true,
  defaults: () => ({
    costPerCall: 0,
    ratePerSecond: 0,
    billingTimeZone: 'UTC',
    cacheTtlSeconds: 0,
    attribution: 'GeoNames (geonames.org), CC BY 4.0',
  }),
  create({ name }, { index }) {
    if (index !== undefined && !existsSync(index)) {
      throw new UsageError(
        `The index of provider ${name}, ${index}, does not exist: create it with "geostream import".`,
      );
    }
    // A missing index of places stops the start, not the first request.
    gazetteer();
    return {
      canServe,
      optionsSent: () => ['countries', 'maxResults', 'near', 'bbox', 'radiusMeters', 'reverseMode', 'areaLevel'],
      lookUp: async (query) => ({ ok: true, candidates: askGazetteer(query) }),
      close: async () => {},
    };
  },
};
