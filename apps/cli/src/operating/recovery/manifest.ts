import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { unknownMigration } from '#database';
import { codeOf, onLocalFile, Problem, validate } from '#problem';
import { MIGRATIONS } from '../serve/service-schemas.js';
import { hashOfFile, writeHashed } from './folders.js';

const FORMAT = 1;
const MANIFEST = 'manifest.json';
const CHECKSUM = 'manifest.sha256';
const MAX_MANIFEST_BYTES = 16 * 1024 * 1024;

const sqlName = z.string().regex(/^[a-z_][a-z0-9_]{0,62}$/);
/** It cannot lead out of the folder. */
export const innerPath = z
  .string()
  .max(300)
  .regex(/^\w[\w.-]*(\/\w[\w.-]*)*$/);

/** What every format will have, so that any Hansa can tell a backup that is too new for it. */
const originSchema = z.object({ format: z.int().positive(), hansa: z.string().max(100) });

const manifestSchema = originSchema.extend({
  domain: z.string(),
  takenAt: z.iso.datetime(),
  masterKey: z.boolean(),
  schemas: z.array(
    z.object({
      name: sqlName,
      service: z.enum(['uas', 'aas', 'securityManager', 'dc']),
      migrations: z.array(z.string()),
      tables: z.array(z.object({ name: sqlName, columns: z.array(z.string()) })),
      sequences: z.array(z.object({ name: z.string(), value: z.string() })),
    }),
  ),
  /** Null unless a folder of blobs was copied. */
  blobs: z.object({ copied: z.int(), missing: z.int(), damaged: z.int().default(0) }).nullable(),
  /** The SHA-256 of each file but the blobs, whose digests are in the tables. */
  files: z.record(innerPath, z.hash('sha256')),
});
export type Manifest = z.infer<typeof manifestSchema>;

export const tableFile = (schema: string, table: string): string => `tables/${schema}/${table}.gz`;

export function damaged(path: string): Problem {
  return new Problem(
    'digest_mismatch',
    `${path} is missing or does not match its checksum. Use another copy of the backup.`,
  );
}

/** Compares a file of a backup with its checksum. `read` gives the SHA-256 of what it read. */
export async function checkFile(
  path: string,
  expected: string | undefined,
  read: () => Promise<string>,
): Promise<void> {
  const found = await read().catch((error: unknown) => {
    throw codeOf(error) === 'ENOENT' ? damaged(path) : error;
  });
  if (found !== expected) throw damaged(path);
}

export async function writeManifest(folder: string, manifest: Omit<Manifest, 'format'>): Promise<void> {
  const whole = validate(manifestSchema, { format: FORMAT, ...manifest }, 'The manifest');
  const hash = await writeHashed(join(folder, MANIFEST), () => [`${JSON.stringify(whole, null, 2)}\n`]);
  await writeHashed(join(folder, CHECKSUM), () => [`${hash}  ${MANIFEST}\n`]);
}

function isLater(version: string, than: string): boolean {
  const release = (text: string): string => text.replace(/[-+].*/, '');
  return release(version).localeCompare(release(than), 'en', { numeric: true }) > 0;
}

/** The manifest of a backup that this Hansa can restore. */
export async function readManifest(folder: string, version: string, signal: AbortSignal): Promise<Manifest> {
  const path = join(folder, MANIFEST);
  const checksum = await onLocalFile('read', folder, () =>
    readFile(join(folder, CHECKSUM), 'utf8').catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw error;
      throw new Problem('not_found', `${folder} is not a finished backup: it has no ${CHECKSUM}. Name another folder.`);
    }),
  );
  await checkFile(path, checksum.slice(0, 64), () => hashOfFile(path, signal));
  if ((await stat(path)).size > MAX_MANIFEST_BYTES)
    throw new Problem('limit_exceeded', `${path} is over 16 MiB, so Hansa did not write it. Use another backup.`);
  const given: unknown = JSON.parse(await readFile(path, 'utf8'));

  const { format, hansa } = validate(originSchema, given, 'The manifest');
  const tooNew = new Problem(
    'invalid_request',
    `This backup was made by a newer Hansa (${hansa}). Upgrade Hansa, and restore it then.`,
  );
  if (format > FORMAT || isLater(hansa, version)) throw tooNew;
  const manifest = validate(manifestSchema, given, 'The manifest');
  if (manifest.schemas.some(({ service, migrations }) => unknownMigration(migrations, MIGRATIONS[service])))
    throw tooNew;
  return manifest;
}
