import { z } from 'zod';
import { publicKeySchema } from '#federation';
import { serviceUrlSchema } from '#names';
import { dcIdSchema } from './dc-api.js';

/** A replica fills until it has all that the others have, serves, and drains until the others have all that it has. */
const REPLICA_STATES = ['filling', 'serving', 'draining'] as const;
export type ReplicaState = (typeof REPLICA_STATES)[number];

const replicaSchema = z.object({
  dc: dcIdSchema,
  url: serviceUrlSchema,
  signingKey: publicKeySchema,
  /** Run by another domain, so its address is not to be trusted. */
  foreign: z.boolean(),
  state: z.enum(REPLICA_STATES),
  /** New with each change of state, so that a late report is not taken for one about the present state. */
  generation: z.string(),
});
export type Replica = z.infer<typeof replicaSchema>;

/** The entry `placement/<namespace>`. Every DC gets it, so that one without the namespace can redirect. */
export const placementEntrySchema = z.object({
  replicas: z.array(replicaSchema),
  quotaBytes: z.int().nullable(),
  /** The generations of replicas that finished draining. Only those may erase their copy. */
  released: z.array(z.string()),
});
export type PlacementEntry = z.infer<typeof placementEntrySchema>;

const count = z.number().nonnegative();

const replicaReportSchema = z.object({
  namespace: z.string().max(400),
  generation: z.string().max(64),
  /** For each other replica, the cursor in its feed up to which this one holds every version and its content. */
  secured: z.record(dcIdSchema, z.string().max(200)),
  /** From a draining replica that takes no more writes: the end of its feed. */
  final: z.string().max(200).optional(),
  lagSeconds: count,
  missingBlobs: count,
  conflicts: count,
  usedBytes: count,
  objects: count,
});
export type ReplicaReport = z.infer<typeof replicaReportSchema>;

export const DC_REPORTS_PATH = '/dc/v1/reports';
export const MAX_REPORTS_AT_ONCE = 100;
export const dcReportsSchema = z.object({ reports: z.array(replicaReportSchema).max(MAX_REPORTS_AT_ONCE) });

export function dcAudience(dc: string, domain: string): string {
  return `dc/${dc}@${domain}`;
}
