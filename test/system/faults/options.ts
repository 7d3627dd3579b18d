import { z } from 'zod';
import { KINDS } from './plan.js';

const count = (most: number) => z.coerce.number().int().min(1).max(most);

/** What `run.mjs` was given. */
export const options = z
  .object({
    seed: z.string().min(1).max(100).default('1'),
    /** By default, one of each kind. */
    faults: count(10_000).optional(),
    /** How many faults one cluster suffers. Refills and backups take longer the more it has stored. */
    stint: count(10_000).default(100),
    kinds: z
      .string()
      .transform((list) => list.split(','))
      .pipe(z.array(z.enum(KINDS)))
      .default([...KINDS]),
    /** The product is this release, which has neither copies nor a trash. It is built, unless `product` has it. */
    release: z.literal('1').optional(),
    /** A built checkout. */
    product: z.string().min(1).optional(),
    /** In seconds. It only keeps a broken run from hanging. */
    patience: count(3600).default(180),
    summary: z.boolean().default(false),
  })
  .parse(JSON.parse(process.env.FAULT_OPTIONS ?? '{}'));

export const PATIENCE_MS = options.patience * 1000;
export const HAS_TRASH = options.release === undefined;

/** They keep one copy and two. In the history, an object's name begins with its namespace. */
export const NAMESPACES = options.release === undefined ? ['single', 'double'] : ['single'];
export const DOMAIN = 'south.example';
