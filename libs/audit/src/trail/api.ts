import { z } from 'zod';
import { statementClaims, type StatementKind } from '#federation';
import type { InternalRoute } from '#service-api';
import { blockSchema } from '../chain/index.js';

export const DEPOSIT_CHECKPOINT: Omit<InternalRoute<{ signed: string }, { floor: number }>, 'service'> = {
  path: '/internal/v1/checkpoints',
  request: z.object({ signed: z.string().max(2048) }),
  response: z.object({ floor: z.int() }),
};
export const DC_CHECKPOINTS_PATH = '/dc/v1/checkpoints';

const managerTokenClaims = statementClaims.extend({ aud: z.string() });

/** The Security Manager's bearer token for one DC, signed with the key of its identity tickets. */
export const MANAGER_TOKEN: StatementKind<z.infer<typeof managerTokenClaims>> = {
  typ: 'hansa-manager+jwt',
  title: "Security Manager's token",
  claims: managerTokenClaims,
  refusal: 'forbidden',
  cure: 'Only the Security Manager may call this route. Check that its clock is right.',
  maxLifetimeSeconds: 300,
};

/** A POST route that a DC offers its Security Manager. */
export type DcRoute<Request, Response> = Omit<InternalRoute<Request, Response>, 'service'>;

function dcRoute<Request, Response>(
  name: string,
  request: z.ZodType<Request>,
  response: z.ZodType<Response>,
): DcRoute<Request, Response> {
  return { path: `/internal/v1/${name}`, request, response };
}

const text = z.string().max(2048);
const milliseconds = z.int().min(0).max(253_402_300_799_999);

export const accessFilterSchema = z.object({
  namespace: text.optional(),
  /** An object, or a folder with its `/`. */
  path: text.optional(),
  /** Anyone whom the chain names, or whom a ticket proved. */
  person: text.optional(),
  /** Whom the first link was issued to. */
  subject: text.optional(),
  /** A handle: that link and all below it. */
  link: text.optional(),
  refused: z.boolean().optional(),
  from: milliseconds.optional(),
  to: milliseconds.optional(),
});
export type AccessFilter = z.infer<typeof accessFilterSchema>;

/** An entry of a DC's log, and a record's place in it. */
export const logPositionSchema = z.tuple([z.int(), z.int()]);
export type LogPosition = z.infer<typeof logPositionSchema>;

const foundRecordSchema = z.object({
  position: logPositionSchema,
  at: milliseconds,
  namespace: z.string(),
  name: z.string(),
  operation: z.string(),
  outcome: z.string(),
  bytes: z.number(),
  version: z.string().nullable(),
  handle: z.string().nullable(),
  method: z.string().nullable(),
  identity: z.string().nullable(),
  door: z.string(),
  address: z.string(),
  requestId: z.string(),
  count: z.int(),
});
export type FoundRecord = z.infer<typeof foundRecordSchema>;

const SUCCESSES = ['ok', 'not_modified', 'started', 'staged', 'interrupted'];

export function isRefusal(outcome: string): boolean {
  return !SUCCESSES.includes(outcome);
}

const foundRecordsSchema = z.object({
  records: z.array(foundRecordSchema),
  /** By handle. */
  chains: z.record(z.string(), z.string()),
  /** How far it looked, unless it reached the start of the log. */
  stopped: z.object({ position: logPositionSchema, at: milliseconds }).nullable(),
  /** Retention has removed records from before this time. */
  prunedUntil: milliseconds.nullable(),
});
export type FoundRecords = z.infer<typeof foundRecordsSchema>;

/** Newest first. */
export const SEARCH_ACCESSES = dcRoute(
  'access-searches',
  z.object({ filter: accessFilterSchema, before: logPositionSchema.optional(), limit: z.int().min(1).max(1000) }),
  foundRecordsSchema,
);

export const USAGE_GROUPINGS = ['day', 'namespace', 'domain', 'subject', 'party'] as const;
export const MAX_USAGE_ROWS = 50_000;

const label = z.string().nullable();
const usageRowSchema = z.object({
  day: label,
  namespace: label,
  domain: label,
  subject: label,
  party: label,
  requests: z.number(),
  refusals: z.number(),
  bytesRead: z.number(),
  bytesWritten: z.number(),
});
export type UsageRow = z.infer<typeof usageRowSchema>;

const usageQuerySchema = z.object({
  namespace: text.optional(),
  subject: text.optional(),
  from: z.iso.date().optional(),
  to: z.iso.date().optional(),
  by: z.array(z.enum(USAGE_GROUPINGS)).max(USAGE_GROUPINGS.length),
});
export type UsageQuery = z.infer<typeof usageQuerySchema>;

/** Gives one row more than `MAX_USAGE_ROWS` if there are more. */
export const READ_USAGE = dcRoute('usage-lookups', usageQuerySchema, z.object({ rows: z.array(usageRowSchema) }));

export const MAX_USED_CHAINS = 5000;

/** The delegations that have been used at the DC below these first links, and are not over by `at`. */
export const READ_USED_CHAINS = dcRoute(
  'chain-lookups',
  z.object({ roots: z.array(z.string().max(64)).max(10_000), at: milliseconds }),
  z.object({ chains: z.array(z.object({ chain: z.string(), usedAt: milliseconds })) }),
);

export const MAX_USE_QUESTIONS = 50;
export const MAX_USE_HANDLES = 100;
export const MAX_USE_ANCHORS = 4;

const useQuestionSchema = z.object({
  namespace: text,
  /** Requests with any of these links count, or with one below them. */
  handles: z.array(z.string().max(64)).max(MAX_USE_HANDLES),
  /** So do those with no credential. */
  anonymous: z.boolean(),
  /** Only at these objects, or in these folders. Empty text stands for the namespace. */
  anchors: z.array(text).max(MAX_USE_ANCHORS),
});
export type UseQuestion = z.infer<typeof useQuestionSchema>;

const lastUsesSchema = z.object({
  /** For each question: a time, `none`, or `unknown` if the search was given up. */
  uses: z.array(z.union([milliseconds, z.enum(['none', 'unknown'])])),
  prunedUntil: milliseconds.nullable(),
});
export type LastUses = z.infer<typeof lastUsesSchema>;

/** The latest request that was allowed, from `since` on. */
export const READ_LAST_USES = dcRoute(
  'use-lookups',
  z.object({ since: milliseconds, questions: z.array(useQuestionSchema).max(MAX_USE_QUESTIONS) }),
  lastUsesSchema,
);

const factsSchema = z.object({
  name: z.string(),
  type: z.string(),
  metadata: z.record(z.string(), z.string()),
  size: z.number(),
  createdAt: z.number(),
  lastAccessAt: z.number(),
});

/** What selectors ask of an object, and whether there is a folder of that name. */
export const READ_FACTS = dcRoute(
  'object-lookups',
  z.object({ namespace: text, name: text }),
  z.object({
    object: factsSchema.nullable(),
    isFolder: z.boolean(),
    /** Which file the object is. An earlier release does not say. */
    file: z.object({ id: z.string().max(100), modifiedAt: z.int() }).optional(),
    /** The handles of the links to which it is only a namesake. */
    withheldFrom: z.array(z.string()).optional(),
  }),
);

export const READ_AUDIT_HEAD = dcRoute(
  'audit-heads',
  z.object({}),
  z.object({ log: z.string(), number: z.int(), failure: z.string().nullable() }),
);
export const READ_AUDIT_BLOCKS = dcRoute(
  'audit-blocks',
  z.object({ after: z.int() }),
  z.object({ blocks: z.array(blockSchema) }),
);
