import { z } from 'zod';

export const batchConfig = z
  .strictObject({
    enabled: z.boolean().default(true).describe("Whether BATCH requests use the provider's batch API, if it has one."),
    maxRows: z.int().min(1).default(5_000).describe("Rows in one batch; the provider's own limit applies too."),
    gatherMs: z.int().min(0).default(30_000).describe('How long the first row waits for others.'),
    firstPollMs: z.int().min(1).default(15_000).describe("Until a job's first poll; each later wait is twice as long."),
    longestPollMs: z
      .int()
      .min(1)
      .optional()
      .describe('The longest wait between polls. Default: 15 minutes where a poll costs money, else one.'),
    giveUpAfterMs: z
      .int()
      .min(1)
      .default(86_400_000)
      .describe('A job that is not done by then returns its rows to the chain.'),
  })
  .prefault({})
  .describe('The batch lane.');

export type BatchConfig = z.output<typeof batchConfig>;
