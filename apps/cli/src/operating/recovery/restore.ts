import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { Maintenance, rebuildSchema } from '#database';
import { startEmbeddedPostgres } from '#embedded-postgres';
import { onLocalFile, Problem } from '#problem';
import { opensVault } from '#secrets';
import type { OutputOptions } from '../../program/command.js';
import { resolveConfiguration } from '../configuration/load.js';
import { misconfigured } from '../configuration/problem.js';
import { type Configuration, configurationSchema } from '../configuration/schema.js';
import { CONFIGURATION_FILE } from '../configuration/service-names.js';
import { settingTree, type Values } from '../configuration/setting-tree.js';
import { readSmallFile } from '../configuration/text-values.js';
import { commentedYaml } from '../init/commented-yaml.js';
import { schemaOfDc } from '../serve/domain-plan.js';
import { markRestoredDamage, MIGRATIONS } from '../serve/service-schemas.js';
import { BLOB_LIST, checkBlobs, copyBlobs, drain, type Faults, STORE_MARK } from './blobs.js';
import type { Catalog } from './catalog.js';
import { fillEmptyFolder, hashOfFile, writeHashed } from './folders.js';
import { consequences, type CredentialChoice, goBack, issuesCredentials, type Setback } from './going-back.js';
import { type Loss, lossesOf, report } from './losses.js';
import { checkFile, damaged, type Manifest, readManifest, tableFile } from './manifest.js';
import { BLOBS_FOLDER, DATABASE_URL_FILE, MASTER_KEY_FILE, NAMED_FILES, SETTINGS_FILE } from './settings.js';

export interface RestoreOptions extends OutputOptions {
  dir: string;
  credentials?: CredentialChoice;
  masterKeyFile?: string;
  databaseUrl?: string;
  schemaPrefix?: string;
  check?: boolean;
}

interface Restoration {
  backup: string;
  manifest: Manifest;
  folder: string;
  signal: AbortSignal;
}

const CURE = 'Another replica gives a restored DC what it lacks. Without one, take these from another backup.';

/** Every file but the blobs. */
async function checkFiles({ backup, manifest, signal }: Restoration): Promise<void> {
  const tables = manifest.schemas.flatMap(({ name, tables }) => tables.map((table) => tableFile(name, table.name)));
  const needed = [SETTINGS_FILE, ...tables, ...(manifest.blobs ? [BLOB_LIST] : [])];
  for (const name of new Set([...needed, ...Object.keys(manifest.files)])) {
    const path = join(backup, name);
    await onLocalFile('read', path, () => checkFile(path, manifest.files[name], () => hashOfFile(path, signal)));
  }
}

/** The tables of the DC whose blobs were copied, if any were. The files have been checked. */
async function catalogOf({ backup, manifest }: Restoration): Promise<Catalog | undefined> {
  if (!manifest.blobs) return undefined;
  const path = join(backup, SETTINGS_FILE);
  const { dc } = JSON.parse(await readFile(path, 'utf8')) as { dc?: { id?: string } };
  const schema = manifest.schemas.find(({ name }) => name === schemaOfDc(dc?.id ?? 'dc1'));
  if (!schema) throw damaged(path);
  return { backup, schema };
}

function setbackOf({ domain, takenAt, schemas }: Manifest, { credentials }: RestoreOptions): Setback {
  if (!schemas.some(issuesCredentials)) return { domain, to: takenAt };
  if (credentials) return { domain, to: takenAt, credentials };
  throw new Problem(
    'invalid_request',
    `This backup of ${domain} is from ${takenAt}, and knows of nothing that was revoked or removed since. ` +
      'Add "--credentials revoke" to end every credential, share link, session and service secret, ' +
      'or "--credentials keep" if you accept that those ended since then work again.',
  );
}

/** Writes the files that the settings name, and gives the settings. */
async function restoreSettings({ backup, manifest, folder }: Restoration, options: RestoreOptions): Promise<Values> {
  const { masterKeyFile, databaseUrl, schemaPrefix } = options;
  const texts = new Map<string, string>();
  for (const path of Object.keys(manifest.files).filter((name) => name.startsWith(NAMED_FILES))) {
    texts.set(path.slice(NAMED_FILES.length), await readFile(join(backup, path), 'utf8'));
  }
  if (masterKeyFile) texts.set(MASTER_KEY_FILE, readSmallFile(masterKeyFile, "the master key's file"));
  if (databaseUrl) texts.set(DATABASE_URL_FILE, `${databaseUrl}\n`);
  for (const [path, text] of texts) await writeHashed(join(folder, path), () => [text]);

  const settings = JSON.parse(await readFile(join(backup, SETTINGS_FILE), 'utf8')) as Values & { database: Values };
  if (databaseUrl) settings.database.url = { file: DATABASE_URL_FILE };
  if (schemaPrefix) settings.database.schemaPrefix = schemaPrefix;
  return settings;
}

async function restoreBlobs(
  session: Maintenance,
  restoration: Restoration,
  { database }: Configuration,
): Promise<Loss[]> {
  const { backup, manifest, folder, signal } = restoration;
  const store = join(folder, BLOBS_FOLDER);
  if (STORE_MARK in manifest.files)
    await writeHashed(join(store, STORE_MARK), () => createReadStream(join(backup, STORE_MARK)));
  const catalog = await catalogOf(restoration);
  if (!catalog) return [];
  const faults: Faults = new Map();
  await drain(copyBlobs(catalog, { from: backup, to: store }, faults, signal));
  await markRestoredDamage(await session.use(`${database.schemaPrefix}_${catalog.schema.name}`), [...faults.keys()]);
  return lossesOf(catalog, faults);
}

async function restoreSchemas(
  session: Maintenance,
  { backup, manifest }: Restoration,
  { database, masterKey }: Configuration,
  setback: Setback,
): Promise<void> {
  const schemas = manifest.schemas.map((outline) => ({
    ...outline,
    schema: `${database.schemaPrefix}_${outline.name}`,
  }));
  const taken = await session.sql.row<{ schema: string }>(
    'SELECT nspname AS schema FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace WHERE nspname = ANY ($1) LIMIT 1',
    [schemas.map(({ schema }) => schema)],
  );
  if (taken) {
    throw new Problem(
      'already_exists',
      `The schema ${taken.schema} is not empty, and nothing was written. Use another database or --schema-prefix.`,
    );
  }
  for (const { schema, name, service, ...outline } of schemas) {
    await rebuildSchema(session, schema, outline, MIGRATIONS[service], (table, into) =>
      pipeline(createReadStream(join(backup, tableFile(name, table.name))), createGunzip(), into),
    );
    if (!(await opensVault(session.sql, masterKey))) {
      throw misconfigured(
        `That master key does not open this backup. Give the one that was in use at ${manifest.takenAt}.`,
      );
    }
    await goBack(session.sql, service, setback);
  }
}

async function restoreDomain(
  restoration: Restoration,
  options: RestoreOptions,
  setback: Setback,
): Promise<Configuration & { losses: Loss[] }> {
  const { folder, signal } = restoration;
  await checkFiles(restoration);
  const settings = await restoreSettings(restoration, options);
  const { configuration } = resolveConfiguration(settings, folder, {});
  const { url, directory } = configuration.database;
  const postgres =
    url === undefined
      ? await startEmbeddedPostgres({ directory: resolve(folder, directory) })
      : { url, stop: undefined };
  let losses: Loss[];
  try {
    losses = await Maintenance.run(postgres.url, signal, (session) =>
      // One transaction, so that no service can ever start on a part of the backup, or before the choice is applied.
      session.transaction(async () => {
        await restoreSchemas(session, restoration, configuration, setback);
        return restoreBlobs(session, restoration, configuration);
      }),
    );
  } finally {
    await postgres.stop?.();
  }
  await writeHashed(join(folder, CONFIGURATION_FILE), () => [
    `${commentedYaml(settingTree(configurationSchema), settings)}\n`,
  ]);
  return { ...configuration, losses };
}

export async function restore(
  from: string,
  options: RestoreOptions,
  version: string,
  signal: AbortSignal,
): Promise<void> {
  const [backup, folder] = [resolve(from), resolve(options.dir)];
  const manifest = await readManifest(backup, version, signal);
  const restoration = { backup, manifest, folder, signal };
  const { domain, takenAt, blobs } = manifest;
  if (options.check) {
    await checkFiles(restoration);
    const catalog = await catalogOf(restoration);
    const losses = catalog ? await lossesOf(catalog, await checkBlobs(catalog, signal)) : [];
    const verdict = losses.length === 0 ? 'matches its checksums.' : 'has no sound content for:';
    const lines = [`The backup of ${domain} from ${takenAt} ${verdict}`];
    return report(options, { domain, takenAt, blobs, losses }, lines, {
      outcome: 'The backup can be restored',
      cure: CURE,
    });
  }

  const setback = setbackOf(manifest, options);
  if (!manifest.masterKey && !options.masterKeyFile) {
    throw new Problem(
      'invalid_request',
      'This backup was made without the master key. Name its file with --master-key-file.',
    );
  }
  const { dc, losses } = await fillEmptyFolder(folder, () => restoreDomain(restoration, options, setback));
  const config = join(folder, CONFIGURATION_FILE);
  await report(
    options,
    { domain, takenAt, credentials: setback.credentials ?? null, blobs, config, losses },
    [
      `Restored ${domain} as of ${takenAt}.`,
      ...consequences(setback),
      ...(dc && 's3' in dc.blobs
        ? [`The settings still name the bucket ${dc.blobs.s3.bucket}. Never let two DCs use it.`]
        : []),
      `Make sure that the original has stopped, then run "hansa serve" in ${folder}.`,
    ],
    { outcome: 'The domain is restored and can be started', cure: CURE },
  );
}
