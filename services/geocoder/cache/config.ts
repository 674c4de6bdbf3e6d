import { z } from 'zod';

export const cacheConfig = z
  .strictObject({
    memoryEntries: z.int().min(1).default(20_000).describe('Replies kept in this process, at about 1 KB each.'),
  })
  .prefault({})
  .describe('The in-process cache in front of Redis.');

/** Keys of each provider. */
export const cacheLifeShape = {
  cacheTtlSeconds: z
    .int()
    .min(0)
    .optional()
    .describe("How long a match is kept; 0 stores nothing. Default: what the provider's terms allow."),
  noMatchTtlSeconds: z
    .int()
    .min(0)
    .default(86_400)
    .describe('How long "no match" is kept; never longer than `cacheTtlSeconds`.'),
};
