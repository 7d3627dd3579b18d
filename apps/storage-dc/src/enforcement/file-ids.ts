import { randomBytes } from 'node:crypto';
import type { ObjectFacts } from '#capability';
import type { LinkedFile } from '#service-api';

// A file is the same through overwrites, moves and the trash, and a later one of its name is another. Its id is
// `<created at>.<unique>`, and travels in its versions' extras. A version that release 1 wrote has only the time.

export const FILE_ID = 'hansa.file';

type Identified = Pick<ObjectFacts, 'createdAt' | 'extras'>;

export function fileIdOf({ createdAt, extras }: Identified): string {
  return extras?.[FILE_ID] ?? String(createdAt);
}

/** Ids sort by age. */
export function newFileId({ createdAt }: Identified): string {
  return `${createdAt}.${Date.now().toString(36)}${randomBytes(6).toString('hex')}`;
}

/** A time alone tells files apart only under one name, so it cannot go along to another. */
export function movableIdOf(object: Identified): string | undefined {
  const id = fileIdOf(object);
  return id.includes('.') ? id : undefined;
}

const timeOf = (id: string): string => id.replace(/\..*/, '');

/** Whether the object has the name of a link's file, and is another. */
export function isNamesake(object: ObjectFacts, { name, id, createdBy = Infinity }: LinkedFile): boolean {
  if (object.name !== name) return false;
  const own = fileIdOf(object);
  if (id === undefined) return Number(timeOf(own)) > createdBy;
  return own !== id && own !== timeOf(id) && timeOf(own) !== id;
}
