import { resolve } from 'node:path';
import { Maintenance } from '#database';
import { visitEmbeddedPostgres } from '#embedded-postgres';
import { opensVault } from '#secrets';
import type { ServiceName } from '#service';
import type { OutputOptions } from '../../program/command.js';
import { note } from '../../program/terminal/output.js';
import { loadConfiguration, type LoadedConfiguration } from '../configuration/load.js';
import { misconfigured } from '../configuration/problem.js';
import { SCHEMA_OF } from '../serve/domain-plan.js';
import { defaultFile } from '../serve/index.js';

export interface DomainOptions extends OutputOptions {
  config?: string;
}

interface ServiceSchema {
  schema: string;
  /** The schema's name without the prefix, such as `uas` or `dc_dc1`. */
  name: string;
  service: ServiceName;
}

export interface DomainDatabase {
  loaded: LoadedConfiguration;
  session: Maintenance;
  schemas: ServiceSchema[];
}

function serviceOf(name: string): ServiceName | undefined {
  const control = Object.entries(SCHEMA_OF).find(([, schema]) => schema === name)?.[0] as ServiceName | undefined;
  return control ?? (name.startsWith('dc_') ? 'dc' : undefined);
}

/** The domain's schemas that its master key opens. A DC with a key of its own is another installation's business. */
async function findSchemas(session: Maintenance, { configuration }: LoadedConfiguration): Promise<ServiceSchema[]> {
  const prefix = `${configuration.database.schemaPrefix}_`;
  const candidates = await session.sql.rows<{ schema: string; readable: boolean }>(
    `SELECT nspname AS schema, has_schema_privilege(relnamespace, 'USAGE') AND has_table_privilege(pg_class.oid, 'SELECT') AS readable
     FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
     WHERE relname = 'vault' AND starts_with(nspname, $1) ORDER BY 1`,
    [prefix],
  );
  const found: ServiceSchema[] = [];
  const others: string[] = [];
  for (const { schema, readable } of candidates) {
    const name = schema.slice(prefix.length);
    const service = serviceOf(name);
    if (!service) continue;
    if (readable && (await opensVault(await session.use(schema), configuration.masterKey)))
      found.push({ schema, name, service });
    else others.push(schema);
  }
  if (found.length === 0) {
    throw misconfigured(
      `The master key opens no schema named ${prefix}… in this database. Use the settings that "hansa serve" runs with.`,
    );
  }
  if (others.length > 0) note(`Left out, because they have another master key or owner: ${others.join(', ')}.`);
  return found;
}

/** Opens the database that `hansa serve` would, whether or not that is running. */
export async function withDomainDatabase<T>(
  options: DomainOptions,
  signal: AbortSignal,
  work: (domain: DomainDatabase) => Promise<T>,
): Promise<T> {
  const loaded = loadConfiguration(options.config || defaultFile(), process.env);
  const { url, directory } = loaded.configuration.database;
  const postgres =
    url === undefined ? await visitEmbeddedPostgres(resolve(loaded.folder, directory)) : { url, stop: undefined };
  try {
    return await Maintenance.run(postgres.url, signal, async (session) =>
      work({ loaded, session, schemas: await findSchemas(session, loaded) }),
    );
  } finally {
    await postgres.stop?.();
  }
}
