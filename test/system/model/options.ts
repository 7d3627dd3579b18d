import { z } from 'zod';

const count = (most: number) => z.coerce.number().int().min(1).max(most);

/** What `run.mjs` was given. */
export const options = z
  .object({
    seed: z.string().min(1).max(100).default('1'),
    steps: count(1_000_000).default(300),
    /** How many steps one federation lives for. That bounds its ledger, and the replay of a failure. */
    stint: count(10_000).default(2000),
    summary: z.boolean().default(false),
  })
  .parse(JSON.parse(process.env.MODEL_OPTIONS ?? '{}'));
