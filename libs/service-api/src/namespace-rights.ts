import { Problem } from '#problem';
import { hasRole, type Role, type Session } from './session.js';

const ROLES_THAT_MAY: Record<'read' | 'manage', Role[]> = {
  read: ['administrator', 'auditor'],
  manage: ['administrator'],
};
export type NamespaceRight = keyof typeof ROLES_THAT_MAY;

/** Whether a role gives this right to every namespace. */
export function hasRightByRole(session: Session, right: NamespaceRight): boolean {
  return hasRole(session, ...ROLES_THAT_MAY[right]);
}

function owns({ user, groups }: Session, owners: readonly string[]): boolean {
  return owners.some((owner) => owner === user || groups.includes(owner));
}

/** Whether a user may see a namespace's settings. Doing anything to it takes `requireNamespaceRight`. */
export function hasNamespaceRight(session: Session, right: 'read', owners: readonly string[]): boolean {
  return owns(session, owners) || hasRightByRole(session, right);
}

/**
 * Ownership gives no right to someone who is banned: they could lift the ban, or let others in for them. Only those who
 * could list a namespace anyway are told that it does not exist.
 */
export async function requireNamespaceRight(
  session: Session,
  right: NamespaceRight,
  namespace: string,
  owners: readonly string[] | null,
  isBanned: () => Promise<boolean>,
): Promise<void> {
  const { user } = session;
  if (hasRightByRole(session, right)) {
    if (!owners) throw new Problem('not_found', `There is no namespace ${namespace}. Check the name, or create it.`);
  } else if (!owns(session, owners ?? [])) {
    throw new Problem('forbidden', `${user} may not ${right} ${namespace}. Ask its owner or an administrator.`);
  } else if (await isBanned()) {
    throw new Problem(
      'forbidden',
      `${user} is banned from ${namespace}, and may not ${right} it. Ask an administrator.`,
    );
  }
}
