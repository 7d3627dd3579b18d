import { foldersAbove, isFolder, quote } from '#names';
import { Problem } from '#problem';
import type { Permit } from '../../enforcement/enforcement-point.js';

/** A WebDAV lock. It holds at every door of this DC, and at no other DC. */
export interface Lock {
  token: string;
  /** An object, a folder with its `/`, or empty for the namespace. */
  name: string;
  /** Whether it reaches all that is in a folder. Otherwise it guards only which names are directly there. */
  deep: boolean;
  exclusive: boolean;
  subject: string;
  /** XML that its maker gave. */
  owner: string;
  seconds: number;
}

export const LOCK_COLUMNS = `token, name, deep, exclusive, subject, owner, ceil(date_part('epoch', expires_at - now())) AS seconds`;

/** The names whose locks may bear on this one. */
export function lockablePath(name: string): string[] {
  return name === '' ? [''] : ['', ...foldersAbove(name), name];
}

export function appliesTo(lock: Lock, name: string): boolean {
  return lock.name === name || (lock.deep && (lock.name === '' || isFolder(lock.name)) && name.startsWith(lock.name));
}

/** A token is no secret, since anyone who can list sees it. So it works only for whom it was given to. */
export function isHeld({ token, subject }: Lock, { visit, chain }: Pick<Permit, 'visit' | 'chain'>): boolean {
  return subject === chain?.subject && (visit.lockTokens?.includes(token) ?? false);
}

/** Of shared locks, one is enough. `comesOrGoes` says that the change is to the folder above too.
 * `called` stands in the refusal for a name that the caller may not know. */
export function checkLocks(
  locks: readonly Lock[],
  permit: Pick<Permit, 'visit' | 'chain'>,
  name: string,
  comesOrGoes: boolean,
  called?: string,
): void {
  const parent = foldersAbove(name).at(-1) ?? '';
  for (const guarded of comesOrGoes ? [name, parent] : [name]) {
    const bearing = locks.filter((lock) => appliesTo(lock, guarded));
    const [first] = bearing;
    if (first && !bearing.some((lock) => isHeld(lock, permit))) {
      throw new Problem(
        'locked',
        `${called ?? quote(first.name || '/')} is locked through WebDAV for up to ${first.seconds} more seconds. Wait, or send the lock's token.`,
      );
    }
  }
}
