import { z } from 'zod';
import { namespaceSchema } from '#names';
import type { InternalRoute } from './own-services.js';

const ownershipSchema = z.object({
  /** Users and local groups; `null` if there is no such namespace, or it is deleted. */
  owners: z.array(z.string()).nullable(),
  /** Who owned it, and what to tell them. */
  deleted: z.object({ owners: z.array(z.string()), detail: z.string() }).optional(),
});
export type Ownership = z.infer<typeof ownershipSchema>;

export const READ_OWNERS: InternalRoute<{ namespace: string }, Ownership> = {
  service: 'securityManager',
  path: '/internal/v1/owner-lookups',
  request: z.object({ namespace: namespaceSchema }),
  response: ownershipSchema,
};

/** Removes the grants, groups, bans and decision point of a namespace that has been erased. */
export const ERASE_POLICY: InternalRoute<{ namespace: string }, object> = {
  service: 'aas',
  path: '/internal/v1/policy-erasures',
  request: z.object({ namespace: namespaceSchema }),
  response: z.object({}),
};
