import { z } from 'zod';
import { namespaceSchema } from '#names';
import { Problem } from '#problem';
import type { InternalRoute } from './own-services.js';
import { hasRole, type Role, type Session } from './session.js';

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

const ROLES_THAT_MAY: Record<'read' | 'manage', Role[]> = {
  read: ['administrator', 'auditor'],
  manage: ['administrator'],
};
export type NamespaceRight = keyof typeof ROLES_THAT_MAY;

/** Whether a user may read, or manage, the settings and grants of a namespace with these owners. */
export function hasNamespaceRight(session: Session, right: NamespaceRight, owners: readonly string[]): boolean {
  const owns = owners.some((owner) => owner === session.user || session.groups.includes(owner));
  return owns || hasRole(session, ...ROLES_THAT_MAY[right]);
}

/** Only those who could list a namespace anyway are told that it does not exist. */
export function requireNamespaceRight(
  session: Session,
  right: NamespaceRight,
  namespace: string,
  owners: readonly string[] | null,
): void {
  if (!hasNamespaceRight(session, right, owners ?? [])) {
    throw new Problem('forbidden', `${session.user} may not ${right} ${namespace}. Ask its owner or an administrator.`);
  }
  if (!owners) throw new Problem('not_found', `There is no namespace ${namespace}. Check the name, or create it.`);
}
