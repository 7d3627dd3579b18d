import { Transaction } from '#database';
import { type StoredLock, LOCK_COLUMNS, lockablePath } from './locks.js';
import { lockName } from './name-locks.js';
import { type Context, type NameState, type Stamped, currentOf } from './name-state.js';
import { type StoredObject, OBJECT_COLUMNS } from './stored-object.js';

export type Version = StoredObject & Stamped;

/** A name that a transaction has locked, as it then stood. */
export interface Held extends NameState<Version> {
  namespace: string;
  name: string;
  current: Version | undefined;
  /** The namespace is leaving this DC, and nothing in it may change. */
  sealed: boolean;
  /** The WebDAV locks on it and on the folders above. */
  locks: StoredLock[];
}

export const VERSION_TABLES = ['objects', 'conflicts', 'kept'] as const;

const NAMED = 'namespace = asked.space AND name = asked.key';

// OFFSET 0 keeps each an index probe, whatever the table's size was when the statement was prepared.
const READ = `
  SELECT place, (SELECT context FROM contexts WHERE ${NAMED}),
    EXISTS (SELECT FROM sealed_namespaces WHERE namespace = asked.space OFFSET 0) AS sealed,
    (SELECT json_agg(lock) FROM (
      SELECT ${LOCK_COLUMNS} FROM locks WHERE namespace = asked.space AND name = ANY (path) AND expires_at > now()
    ) AS lock) AS locks,
    (SELECT json_agg(held) FROM (
      SELECT ${OBJECT_COLUMNS}, origin, stamp, false AS demoted FROM objects WHERE ${NAMED}
      UNION ALL SELECT ${OBJECT_COLUMNS}, origin, stamp, demoted FROM conflicts WHERE ${NAMED}
    ) AS held) AS versions
  FROM json_to_recordset($1) AS asked (place integer, space text, key text, path text[])`;

interface NameRow {
  context: Context | null;
  sealed: boolean;
  locks: StoredLock[] | null;
  versions: Version[] | null;
}

/** Holds a name, taken or not, until the transaction ends. */
export async function holdName(tx: Transaction, namespace: string, name: string): Promise<Held> {
  await lockName(tx, namespace, name);
  return readName(tx, namespace, name);
}

/** For a transaction that holds the name, or all of the namespace. */
export async function readName(tx: Transaction, namespace: string, name: string): Promise<Held> {
  const row = await tx.together<NameRow>('read names', READ, { space: namespace, key: name, path: lockablePath(name) });
  if (!row) throw new Error('Reading a name gave no row.');
  const versions = row.versions ?? [];
  return {
    namespace,
    name,
    context: row.context ?? {},
    versions,
    current: currentOf(versions),
    sealed: row.sealed,
    locks: row.locks ?? [],
  };
}

export const VERSION_COLUMNS =
  'version, blob, size, sha256, type, metadata, created_at, modified_at, last_access_at, encoding, damaged, extras, origin, stamp';
export const VERSION_VALUES = `namespace, name, version, blob, size, decode(sha256, 'hex'), type, metadata, to_timestamp("createdAt"),
  to_timestamp("modifiedAt"), to_timestamp("lastAccessAt"), encoding, damaged, extras, origin, stamp`;
export const GIVEN_VERSION = `namespace text, name text, version uuid, blob uuid, size bigint,
  sha256 text, type text, metadata jsonb, "createdAt" bigint, "modifiedAt" bigint, "lastAccessAt" bigint, encoding jsonb,
  damaged boolean, extras jsonb, origin text, stamp bigint`;
const GIVEN = `json_to_recordset($1) AS given (${GIVEN_VERSION}, context jsonb, demoted boolean)`;

const WRITE = `
  WITH given AS (SELECT * FROM ${GIVEN}), seen AS (
    INSERT INTO contexts SELECT namespace, name, context FROM given
    ON CONFLICT (namespace, name) DO UPDATE SET context = excluded.context
  )
  INSERT INTO objects (namespace, name, ${VERSION_COLUMNS}) SELECT ${VERSION_VALUES} FROM given WHERE version IS NOT NULL
  -- Last accesses are written in this order too, so that the two cannot deadlock.
  ORDER BY namespace COLLATE "C", name COLLATE "C"
  ON CONFLICT (namespace, name) DO UPDATE SET (${VERSION_COLUMNS}) = (${VERSION_COLUMNS.replace(/\w+/g, 'excluded.$&')})`;

export async function writeName(tx: Transaction, held: Held, { context, versions }: NameState<Version>): Promise<void> {
  const { namespace, name } = held;
  const erase = (table: string): Promise<unknown> =>
    tx.gather(`erase ${table} ${namespace}`, name, (names) =>
      tx.rows(`DELETE FROM ${table} WHERE namespace = $1 AND name = ANY ($2)`, [namespace, names]),
    );
  const current = currentOf(versions);
  await tx.together('write names', WRITE, { namespace, name, context, ...current });
  if (held.current && !current) await erase('objects');
  if (held.versions.some((version) => version !== held.current)) await erase('conflicts');
  const conflicts = versions
    .filter((version) => version !== current)
    .map((version) => ({ ...version, namespace, name }));
  if (conflicts.length === 0) return;
  await tx.rows(
    `INSERT INTO conflicts (namespace, name, ${VERSION_COLUMNS}, demoted) SELECT ${VERSION_VALUES}, demoted FROM ${GIVEN}`,
    [JSON.stringify(conflicts)],
  );
}
