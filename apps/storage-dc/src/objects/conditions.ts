import { Problem } from '#problem';
import { etagOf, type StoredObject } from '../storage/catalog/stored-object.js';

/** Entity tags with their quotes and any `W/`, or `*` for any object. */
export type Tags = readonly string[] | '*';

/** They are weighed as RFC 9110, section 13.2.2, orders. Times are Unix seconds. */
export interface Conditions {
  ifMatch?: Tags;
  ifNoneMatch?: Tags;
  ifModifiedSince?: number;
  ifUnmodifiedSince?: number;
  /** For a door with entity tags of its own. */
  tagOf?: (object: StoredObject) => string;
}

function checkUnchanged(
  { ifMatch, ifUnmodifiedSince, tagOf = etagOf }: Conditions,
  object: StoredObject | undefined,
): void {
  const holds = ifMatch
    ? object !== undefined && (ifMatch === '*' || ifMatch.includes(tagOf(object)))
    : !object || ifUnmodifiedSince === undefined || object.modifiedAt <= ifUnmodifiedSince;
  if (!holds) {
    throw new Problem('precondition_failed', 'The object has changed or is gone. Look at it again, and then retry.');
  }
}

function isAmong(tags: Tags, object: StoredObject, tagOf = etagOf): boolean {
  return tags === '*' || tags.includes(tagOf(object)) || tags.includes(`W/${tagOf(object)}`);
}

export function checkWriteConditions(conditions: Conditions, object: StoredObject | undefined): void {
  checkUnchanged(conditions, object);
  if (object && conditions.ifNoneMatch && isAmong(conditions.ifNoneMatch, object, conditions.tagOf)) {
    throw new Problem('precondition_failed', 'The object exists already. Choose another name, or drop the condition.');
  }
}

/** Whether the reader has this version already. Throws if it asked for another. */
export function isNotModified(conditions: Conditions, object: StoredObject): boolean {
  checkUnchanged(conditions, object);
  const { ifNoneMatch, ifModifiedSince } = conditions;
  if (ifNoneMatch) return isAmong(ifNoneMatch, object, conditions.tagOf);
  return ifModifiedSince !== undefined && object.modifiedAt <= ifModifiedSince;
}
