import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import pg from 'pg';
import { visitEmbeddedPostgres } from '#embedded-postgres';
import { messageOf } from '#problem';
import { adoptionCode, type Mark, readStoreMark, standingOf } from '#storage-dc';
import type { LoadedConfiguration } from '../configuration/load.js';
import { schemaOfDc } from '../serve/domain-plan.js';
import { failed, type Finding, fine, PATIENCE_MS, skipped, warning } from './finding.js';

const SUBJECT = 'blob store';

/** Nothing if the DC has never started. The embedded database is started for this, if it is not running. */
async function readCatalogMark({ configuration, folder }: LoadedConfiguration, dc: string): Promise<Mark | undefined> {
  const { url, directory, schemaPrefix } = configuration.database;
  const embedded = resolve(folder, directory);
  if (url === undefined && !existsSync(join(embedded, 'data'))) return undefined;
  const postgres = url === undefined ? await visitEmbeddedPostgres(embedded) : { url, stop: undefined };
  const client = new pg.Client({
    connectionString: postgres.url,
    connectionTimeoutMillis: PATIENCE_MS,
    query_timeout: PATIENCE_MS,
  });
  client.on('error', () => undefined);
  try {
    await client.connect();
    const table = `${pg.escapeIdentifier(`${schemaPrefix}_${schemaOfDc(dc)}`)}.store_mark`;
    if ((await client.query('SELECT WHERE to_regclass($1) IS NOT NULL', [table])).rowCount === 0) return undefined;
    return (await client.query<Mark>(`SELECT catalog, generation::float8 FROM ${table}`)).rows[0];
  } finally {
    await client.end();
    await postgres.stop?.();
  }
}

function judgeStore(place: string, stored: string | undefined, own: Mark | undefined): Finding {
  if (!own) {
    if (stored === undefined) return fine(SUBJECT, `${place} is new, and so is the DC.`);
    const cure = 'Check the database settings and dc.id, restore the database, or give this DC an empty store.';
    return failed(SUBJECT, `${place} has been used by a DC, but this DC has no catalog in the database.`, cure);
  }
  const adopt = `set dc.scrub.adoptStore to ${adoptionCode(stored, own)} and restart the DC`;
  const orGiveUp = `If that is lost for good, ${adopt}: it then fetches what other replicas have.`;
  switch (standingOf(stored, own)) {
    case 'own':
      return fine(SUBJECT, `${place} belongs to this DC's catalog.`);
    case 'blank':
      return failed(
        SUBJECT,
        `${place} is blank: it is not mounted, or was replaced. The DC stores nothing.`,
        `Mount the right one. ${orGiveUp}`,
      );
    case 'foreign':
      return failed(
        SUBJECT,
        `${place} is marked by another catalog. The DC stores nothing.`,
        `Point dc.blobs at this DC's own store. ${orGiveUp}`,
      );
    case 'ahead':
      return warning(
        SUBJECT,
        `${place} is ahead of the catalog, as after a restore of the database. No orphan is removed.`,
        `Restore a newer database. To give up the blobs that this one does not name, ${adopt}.`,
      );
  }
}

/** Whether the store is the one that the catalog's blobs were written to. The DC need not be running. */
export async function checkBlobStore(loaded: LoadedConfiguration): Promise<Finding[]> {
  const { dc, trustedCas } = loaded.configuration;
  if (dc?.port === undefined) return [];
  const place = 'directory' in dc.blobs ? dc.blobs.directory : `The bucket ${dc.blobs.s3.bucket}`;
  let stored: string | undefined;
  try {
    // First, so that a renewal between the two reads cannot make the store look ahead.
    stored = await readStoreMark(dc.blobs, trustedCas);
  } catch (error) {
    return [
      failed(SUBJECT, `${place} cannot be read: ${messageOf(error)}`, 'Check dc.blobs, and that the store is there.'),
    ];
  }
  try {
    return [judgeStore(place, stored, await readCatalogMark(loaded, dc.id))];
  } catch (error) {
    return [skipped(SUBJECT, `The DC's catalog cannot be read: ${messageOf(error)}`, 'Run this again when it can.')];
  }
}
