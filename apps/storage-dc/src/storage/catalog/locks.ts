import type { ObjectFacts } from '#capability';
import { foldersAbove, isFolder, quote } from '#names';
import { isProblem, Problem } from '#problem';
import type { Permit } from '../../enforcement/enforcement-point.js';
import type { InForce } from '../../enforcement/footings/footings.js';
import { type Left, mayTakeUp } from '../../enforcement/footings/footing.js';

/** A WebDAV lock. It holds at every door of this DC, and at no other DC. */
export interface StoredLock extends Left {
  token: string;
  /** An object, a folder with its `/`, or empty for the namespace. */
  name: string;
  /** Whether it reaches all that is in a folder. Otherwise it guards only which names are directly there. */
  deep: boolean;
  exclusive: boolean;
  holder: string[];
  /** XML that its maker gave. */
  owner: string;
  seconds: number;
}

export type Lock = InForce<StoredLock>;

/** What a lock may stand in the way of. Without the `object`, it is about whatever may have the name. */
export interface Act {
  operation: 'create' | 'update' | 'delete';
  name: string;
  object?: ObjectFacts;
}

type Requester = Pick<Permit, 'visit' | 'chain' | 'ticket'>;

export const LOCK_COLUMNS = `token, name, deep, exclusive, subject, holder, footing, owner,
  ceil(date_part('epoch', expires_at - now())) AS seconds`;

/** The names whose locks may bear on this one. */
export function lockablePath(name: string): string[] {
  return name === '' ? [''] : ['', ...foldersAbove(name), name];
}

export function appliesTo(lock: Pick<Lock, 'name' | 'deep'>, name: string): boolean {
  return lock.name === name || (lock.deep && (lock.name === '' || isFolder(lock.name)) && name.startsWith(lock.name));
}

/** A token is no secret, since anyone who can list sees it. So it works only for whom it was given to. */
export function isHeld(lock: Lock, permit: Requester): boolean {
  return (permit.visit.lockTokens?.includes(lock.token) ?? false) && mayTakeUp(permit, lock);
}

/** A lock forbids others only what its holder could do itself. */
export function forbids({ access }: Lock, { operation, name, object }: Act): boolean {
  if (!access) return true;
  try {
    if (!object) return access.coversName(operation, name);
    if (operation === 'delete') access.authorize(operation, object);
    else access.authorizeWrite(operation === 'update' ? object : undefined, object);
    return true;
  } catch (error) {
    if (isProblem(error)) return false;
    throw error;
  }
}

/** Of shared locks, one is enough. `called` stands in the refusal for a name that the caller may not know. */
export function checkLocks(locks: readonly Lock[], permit: Requester, act: Act, called?: string): void {
  const parent = foldersAbove(act.name).at(-1) ?? '';
  // What comes or goes changes the folder above too.
  for (const guarded of act.operation === 'update' ? [act.name] : [act.name, parent]) {
    const bearing = locks.filter((lock) => appliesTo(lock, guarded) && forbids(lock, act));
    const [first] = bearing;
    if (first && !bearing.some((lock) => isHeld(lock, permit))) {
      throw new Problem(
        'locked',
        `${called ?? quote(first.name || '/')} is locked through WebDAV for up to ${first.seconds} more seconds. Wait, or send the lock's token.`,
      );
    }
  }
}
