import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { BLOB_ID, type StoredContent } from '../serve/service-schemas.js';
import { damaged, type Manifest, tableFile } from './manifest.js';

/** A DC's tables as a backup holds them. Every release's backups have these, so they are read without a database. */
export interface Catalog {
  backup: string;
  schema: Pick<Manifest['schemas'][number], 'name' | 'tables'>;
}

const HOLDERS = {
  objects: 'object',
  conflicts: 'conflict version',
  kept: 'kept version',
  upload_parts: 'upload part',
} as const;

export interface BlobUse extends StoredContent {
  kind: (typeof HOLDERS)[keyof typeof HOLDERS];
  namespace: string;
  name: string;
}

type Row = Partial<Record<string, string>>;

/** In COPY's text format. No name has a control character, so the only escape that matters here is the backslash's. */
async function* rowsOf({ backup, schema }: Catalog, table: string): AsyncGenerator<Row> {
  const columns = schema.tables.find(({ name }) => name === table)?.columns;
  if (!columns) return;
  const file = createReadStream(join(backup, tableFile(schema.name, table)));
  // A failure reaches the reader of the last stream.
  for await (const line of createInterface({ input: pipeline(file, createGunzip(), () => undefined) })) {
    const values = line.split('\t').map((value) => (value === '\\N' ? undefined : value.replaceAll('\\\\', '\\')));
    yield Object.fromEntries(columns.map((column, at) => [column, values[at]]));
  }
}

/** Every row that names a blob. Copies share one. */
export async function* blobUses(catalog: Catalog): AsyncGenerator<BlobUse> {
  const uploads = new Map<string | undefined, Row>();
  for await (const { id, namespace, name } of rowsOf(catalog, 'uploads')) uploads.set(id, { namespace, name });
  for (const [table, kind] of Object.entries(HOLDERS)) {
    for await (const row of rowsOf(catalog, table)) {
      const { blob, size, sha256 = '', encoding = 'null' } = row;
      if (blob === undefined) continue;
      if (!BLOB_ID.test(blob)) throw damaged(join(catalog.backup, tableFile(catalog.schema.name, table)));
      const { namespace = '', name = '' } = uploads.get(row.upload) ?? row;
      const content = { size: Number(size), sha256: sha256.slice('\\x'.length) };
      yield { blob, ...content, encoding: JSON.parse(encoding) as BlobUse['encoding'], kind, namespace, name };
    }
  }
}
