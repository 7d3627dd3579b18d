import { Sql, Transaction } from '#database';
import { Problem } from '#problem';
import { handleOf } from '../../enforcement/access-log/access-record.js';
import type { Permit } from '../../enforcement/enforcement-point.js';
import type { Labels } from '../../storage/catalog/labels.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';

/** A multipart upload. Times are Unix seconds. */
export interface OpenUpload extends Labels {
  id: string;
  namespace: string;
  name: string;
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
export const UPLOAD_COLUMNS = `id, namespace, name, type, metadata, extras, completed, ${CREATED_AT},
  floor(date_part('epoch', expires_at)) AS "expiresAt"`;
export const PART_COLUMNS = `part, blob, size, encode(sha256, 'hex') AS sha256, extras, ${CREATED_AT}`;

/**
 * The uploads that a request may touch, with `ownerOf` as `$1` to `$3`. A renewed credential continues its subject's.
 * A delegated one reaches only what was begun with it or below it, so two holders of drop boxes stay apart.
 */
export const OWNED = 'namespace = $1 AND subject = $2 AND ($3::text IS NULL OR $3 = ANY (handles))';

export function ownerOf({ chain, visit }: Permit): [string, string, string | null] {
  if (!chain) throw new Problem('credential_required', 'A multipart upload needs a credential. Send one.');
  return [visit.namespace, chain.subject ?? chain.handles[0] ?? '', chain.links.length > 1 ? handleOf(chain) : null];
}

export function noSuchUpload(): Problem {
  return new Problem('no_such_upload', 'This DC has no such upload of yours: it has ended or expired. Begin another.');
}

export function partsOf(sql: Sql, upload: string): Promise<Part[]> {
  return sql.rows<Part>(`SELECT ${PART_COLUMNS} FROM upload_parts WHERE upload = $1 ORDER BY part`, [upload]);
}

/** Holds an upload until the transaction ends. Throws if it is no longer open. */
export async function holdUpload(tx: Transaction, id: string): Promise<void> {
  if (!(await tx.row('SELECT FROM uploads WHERE id = $1 AND completed IS NULL FOR NO KEY UPDATE', [id])))
    throw noSuchUpload();
}
