import type { Access, Rule } from '#capability';
import { Sql, Transaction } from '#database';
import { isProblem, Problem } from '#problem';
import { handleOf } from '../../enforcement/access-log/access-record.js';
import type { Permit } from '../../enforcement/enforcement-point.js';
import { isDelegated, type Left, mayTakeUp } from '../../enforcement/footings/footing.js';
import type { Footings } from '../../enforcement/footings/footings.js';
import type { Labels } from '../../storage/catalog/labels.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';

/** A multipart upload. Times are Unix seconds. */
export interface OpenUpload extends Labels, Left {
  id: string;
  namespace: string;
  handles: string[];
  extras: Record<string, string>;
  createdAt: number;
  expiresAt: number;
  completed: StoredObject | null;
}

export interface Part {
  part: number;
  blob: string;
  size: number;
  /** In hex. */
  sha256: string;
  extras: Record<string, string>;
  createdAt: number;
}

const CREATED_AT = `floor(date_part('epoch', created_at)) AS "createdAt"`;
export const UPLOAD_COLUMNS = `id, namespace, name, subject, handles, footing, type, metadata, extras, completed, ${CREATED_AT},
  floor(date_part('epoch', expires_at)) AS "expiresAt"`;
export const PART_COLUMNS = `part, blob, size, encode(sha256, 'hex') AS sha256, extras, ${CREATED_AT}`;

/** Whether the chain could write this name at all. */
function mayWrite(access: Access, { name, type, metadata, createdAt }: OpenUpload): boolean {
  return [undefined, { name, type, metadata, createdAt, size: 0, lastAccessAt: createdAt }].some((before) => {
    try {
      return access.largestWrite(before, { name, type, metadata }) >= 0;
    } catch (error) {
      if (isProblem(error, 'out_of_scope', 'revoked')) return false;
      throw error;
    }
  });
}

/** A user who has lost some other right can never again get all that the lapsed credential allowed. */
function succeedsLapsed(permit: Permit, upload: OpenUpload, footings: Footings): boolean {
  const writing: Rule = { ops: ['create', 'update'], objects: { name: upload.name } };
  const lapse = footings.lapseOf(upload);
  return (lapse === 'revoked' || lapse === 'expired') && mayTakeUp(permit, upload, writing);
}

/** Whether a request may send its parts and complete it. */
export function mayContinue(permit: Permit, upload: OpenUpload, footings: Footings): boolean {
  const { chain } = permit;
  // Also where release 1 stored no footing, two holders of drop boxes stay apart.
  const isElsewhereBelow = chain && isDelegated(chain) && !upload.handles.includes(handleOf(chain));
  return (
    !isElsewhereBelow &&
    (mayTakeUp(permit, upload) || succeedsLapsed(permit, upload, footings)) &&
    mayWrite(permit.access(), upload)
  );
}

export function noSuchUpload(): Problem {
  return new Problem('no_such_upload', 'This DC has no such upload of yours: it has ended or expired. Begin another.');
}

export function partsOf(sql: Sql, upload: string): Promise<Part[]> {
  return sql.rows<Part>(`SELECT ${PART_COLUMNS} FROM upload_parts WHERE upload = $1 ORDER BY part`, [upload]);
}

/** Holds an upload until the transaction ends. Throws if it is no longer open, or no longer one that `may` accepts. */
export async function holdUpload(tx: Transaction, id: string, may: (upload: OpenUpload) => boolean): Promise<void> {
  const upload = await tx.row<OpenUpload>(
    `SELECT ${UPLOAD_COLUMNS} FROM uploads WHERE id = $1 AND completed IS NULL FOR NO KEY UPDATE`,
    [id],
  );
  if (!upload || !may(upload)) throw noSuchUpload();
}
