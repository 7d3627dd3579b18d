import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream';
import { createGzip } from 'node:zlib';
import { outlineSchema, readRows } from '#database';
import { Problem } from '#problem';
import { opensVault } from '#secrets';
import { note } from '../../program/terminal/output.js';
import { misconfigured } from '../configuration/problem.js';
import { SCHEMA_OF, schemaOfDc } from '../serve/domain-plan.js';
import { BLOB_REMOVAL_LOCK, standingIn } from '../serve/service-schemas.js';
import { BLOB_LIST, copyBlobs, exists, type Faults, STORE_MARK } from './blobs.js';
import type { Catalog } from './catalog.js';
import { type DomainDatabase, type DomainOptions, withDomainDatabase } from './domain-database.js';
import { fillEmptyFolder, writeHashed } from './folders.js';
import { type Loss, lossesOf, report } from './losses.js';
import { type Manifest, tableFile, writeManifest } from './manifest.js';
import { MASTER_KEY_FILE, NAMED_FILES, portableSettings, SETTINGS_FILE } from './settings.js';

export interface BackupOptions extends DomainOptions {
  withoutMasterKey?: boolean;
}

interface Store {
  schema: string;
  name: string;
  directory: string;
}

type Keep = (path: string, content: Parameters<typeof writeHashed>[1]) => Promise<void>;

/** The DC whose folder of blobs this configuration names. It says which other blobs are not copied. */
function folderStore({ loaded, schemas }: DomainDatabase): Store | undefined {
  const { dc } = loaded.configuration;
  const own = dc && schemas.find(({ name }) => name === schemaOfDc(dc.id));
  for (const { schema } of schemas.filter((each) => each.service === 'dc' && each !== own)) {
    note(`The blobs of ${schema} are not copied. Back that DC up with its own settings.`);
  }
  if (!own) return undefined;
  if ('directory' in dc.blobs) return { schema: own.schema, name: own.name, directory: dc.blobs.directory };
  note(`The blobs in the bucket ${dc.blobs.s3.bucket} are not copied. Back the bucket up with the store's own tools.`);
  return undefined;
}

function requireOwnServices({ loaded: { configuration }, schemas }: DomainDatabase): void {
  const own = { ...SCHEMA_OF, dc: schemaOfDc(configuration.dc?.id ?? '') };
  for (const [service, name] of Object.entries(own) as [keyof typeof own, string][]) {
    if (configuration[service]?.port === undefined || schemas.some((schema) => schema.name === name)) continue;
    throw misconfigured(
      `${service} is set to run here, but has no schema that the master key opens. Start it once, or remove its port.`,
    );
  }
}

async function copyTables({ loaded, session, schemas }: DomainDatabase, keep: Keep): Promise<Manifest['schemas']> {
  const outlines = [];
  for (const each of schemas) outlines.push({ ...each, ...(await outlineSchema(session, each.schema)) });
  for (const { schema, name, tables } of outlines) {
    if (!(await opensVault(await session.use(schema), loaded.configuration.masterKey))) {
      throw new Problem('conflict', 'The master key was changed as the backup began. Run it again.');
    }
    for (const table of tables) {
      // A failure reaches the reader of the last stream.
      await keep(tableFile(name, table.name), () => pipeline(readRows(session, table), createGzip(), () => undefined));
    }
  }
  return outlines;
}

async function copyMark({ session }: DomainDatabase, { schema, directory }: Store, keep: Keep): Promise<void> {
  const path = join(directory, STORE_MARK);
  const mark = (await exists(path)) ? await readFile(path, 'utf8') : undefined;
  const standing = await standingIn(await session.use(schema), mark);
  if (standing === 'blank' || standing === 'foreign') {
    const cause =
      standing === 'blank' ? 'has no mark: it is not mounted, or was replaced' : "is marked as another DC's";
    const cure = 'No backup was made. Mount the right disk, or correct dc.blobs.directory.';
    throw new Problem('conflict', `The blob store ${directory} ${cause}. ${cure}`);
  }
  if (mark !== undefined) await keep(STORE_MARK, () => [mark]);
}

async function copyStore(
  { directory }: Store,
  catalog: Catalog,
  keep: Keep,
  signal: AbortSignal,
): Promise<{ blobs: Manifest['blobs']; losses: Loss[] }> {
  const blobs = { copied: 0, missing: 0, damaged: 0 };
  const faults: Faults = new Map();
  await keep(BLOB_LIST, async function* () {
    for await (const line of copyBlobs(catalog, { from: directory, to: catalog.backup }, faults, signal)) {
      blobs.copied++;
      yield line;
    }
  });
  for (const fault of faults.values()) blobs[fault]++;
  return { blobs, losses: await lossesOf(catalog, faults) };
}

async function copyDomain(
  domain: DomainDatabase,
  folder: string,
  masterKey: boolean,
  signal: AbortSignal,
): Promise<Omit<Manifest, 'format' | 'hansa'> & { losses: Loss[] }> {
  const { loaded, session } = domain;
  const files: Manifest['files'] = {};
  const keep: Keep = async (path, content) =>
    void (files[path] = await writeHashed(join(folder, path), content, signal));
  requireOwnServices(domain);

  const { settings, texts } = portableSettings(loaded);
  if (!masterKey) texts.delete(MASTER_KEY_FILE);
  await keep(SETTINGS_FILE, () => [JSON.stringify(settings, null, 2)]);
  for (const [path, text] of texts) await keep(NAMED_FILES + path, () => [`${text}\n`]);

  const store = folderStore(domain);
  if (store) {
    // Both come before the snapshot: none of its blobs can then be collected, and the mark is not ahead of it.
    await session.hold(store.schema, BLOB_REMOVAL_LOCK);
    await copyMark(domain, store, keep);
  }
  const snapshot = await session.transaction(async () => {
    const { now } = await session.sql.one<{ now: Date }>('SELECT now()');
    const schemas = await copyTables(domain, keep);
    return { takenAt: now.toISOString(), schemas };
  }, 'snapshot');

  const schema = snapshot.schemas.find(({ name }) => name === store?.name);
  const copied = store && schema && (await copyStore(store, { backup: folder, schema }, keep, signal));
  return { domain: loaded.configuration.domain, masterKey, ...snapshot, blobs: null, losses: [], ...copied, files };
}

export async function backUp(
  into: string,
  options: BackupOptions,
  version: string,
  signal: AbortSignal,
): Promise<void> {
  const folder = resolve(into);
  const { domain, takenAt, masterKey, schemas, blobs, losses } = await fillEmptyFolder(folder, async () => {
    const { losses, ...manifest } = await withDomainDatabase(options, signal, (database) =>
      copyDomain(database, folder, !options.withoutMasterKey, signal),
    );
    await writeManifest(folder, { hansa: version, ...manifest });
    return { ...manifest, losses };
  });
  const names = schemas.map(({ name }) => name);
  await report(
    options,
    { folder, domain, takenAt, masterKey, schemas: names, blobs, losses },
    [
      `Backed up ${domain} as of ${takenAt} to ${folder}: ${names.join(', ')}, and ${blobs?.copied ?? 0} blobs.`,
      masterKey
        ? 'It is not encrypted, and holds the master key. Whoever reads it can act as the domain.'
        : 'It is not encrypted, and holds every secret but the master key. A restore needs that key.',
    ],
    {
      outcome: 'The backup is written',
      cure: 'Keep your earlier backups, have the DC repair these by reading them, or write them again, and back up afresh.',
    },
  );
}
