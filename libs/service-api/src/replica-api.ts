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
  /** How many replicas must have a change before it is acknowledged. */
  copies: z.int().min(1).default(1),
  /** For how long a version that ends is kept. */
  trashSeconds: z.int().min(0).default(0),
  /** Who may end others' locks and uploads. An earlier release does not say. */
  owners: z.array(z.string()).optional(),
  /** Changes whenever the Security Manager wants to hear from the replicas afresh. */
  placedAt: z.string().optional(),
  /** The word to erase it for good, for every DC that holds any of it. */
  erasedAt: z.string().nullish(),
  /** The generations of replicas that finished draining. */
  released: z.array(z.string()),
});
export type PlacementEntry = z.infer<typeof placementEntrySchema>;

export const MAX_TROUBLES = 5;
export const MAX_TROUBLE_LENGTH = 400;

const count = z.number().nonnegative();

const replicaReportSchema = z.object({
  namespace: z.string().max(400),
  generation: z.string().max(64),
  /** For each other replica, the cursor in its feed up to which this one holds every version and its content. */
  secured: z.record(dcIdSchema, z.string().max(200)),
  /** From a draining replica that takes no more writes and has nothing more to hand over: the end of its feed. */
  final: z.string().max(200).optional(),
  lagSeconds: count,
  missingBlobs: count,
  conflicts: count,
  usedBytes: count,
  objects: count,
  // Release 1 reports none of the following.
  /** Whether the blob store answers, and is the one that the DC's blobs were written to. */
  hasStore: z.boolean().optional(),
  /** With `final`: the others have said of all that it held that they hold it sound, and it has let go. */
  handedOver: z.boolean().optional(),
  keptBytes: count.optional(),
  /** Versions of whose content no replica has a sound copy. They count neither as missing nor against `secured`. */
  lostContents: count.optional(),
  /** What needs an administrator, in sentences that name it. */
  troubles: z.array(z.string().max(MAX_TROUBLE_LENGTH)).max(MAX_TROUBLES).optional(),
});
export type ReplicaReport = z.infer<typeof replicaReportSchema>;

export const DC_REPORTS_PATH = '/dc/v1/reports';
export const MAX_REPORTS_AT_ONCE = 100;
export const dcReportsSchema = z.object({ reports: z.array(replicaReportSchema).max(MAX_REPORTS_AT_ONCE) });

export function dcAudience(dc: string, domain: string): string {
  return `dc/${dc}@${domain}`;
}
