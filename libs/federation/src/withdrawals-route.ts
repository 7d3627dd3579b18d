import { z } from 'zod';
import { domainSchema, principalSchema } from '#names';
import { receiptSchema } from './statements.js';

/** Where whoever holds assertions asks for their users' revocation lists, whether or not the issuer knows the asker. */
export const WITHDRAWALS_PATH = '/federation/v1/withdrawals';
export const MAX_RECEIPTS_AT_ONCE = 200;

export const withdrawalsRequestSchema = z.object({
  audience: domainSchema,
  /** `after` is the latest `asOf` that the asker has heard of for the user. */
  held: z
    .array(z.object({ subject: principalSchema, receipt: receiptSchema, after: z.int().nonnegative() }))
    .max(MAX_RECEIPTS_AT_ONCE),
});
export type WithdrawalsRequest = z.infer<typeof withdrawalsRequestSchema>;

export const withdrawalsSchema = z.object({
  /** Only those with something new. */
  lists: z.array(z.object({ subject: z.string(), signed: z.string() })).max(MAX_RECEIPTS_AT_ONCE),
  /** The key that the domain signs with now. */
  kid: z.string().max(128),
});
export type Withdrawals = z.infer<typeof withdrawalsSchema>;
