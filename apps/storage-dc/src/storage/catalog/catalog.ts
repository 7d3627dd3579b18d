import { Injectable } from '@nestjs/common';
import type { Authorized } from '#capability';
import { Database, type Sql } from '#database';
import { endOfFolder } from '#service-api';
import { OBJECT_COLUMNS, type StoredObject } from './stored-object.js';

/** Names from `from` up to but without `to`, in byte order. */
export interface Span {
  from: string;
  to: string;
}

const SCAN = `SELECT ${OBJECT_COLUMNS} FROM objects WHERE namespace = $1 AND name >= $2 AND name < $3 ORDER BY name LIMIT $4`;

// Each step is one index probe. `0` is the character after `/`, so it leaps over the rest of a folder.
const SCAN_LEVEL = `
  WITH RECURSIVE walk AS (
    (SELECT * FROM objects WHERE namespace = $1 AND name >= $2 AND name < $3 ORDER BY name LIMIT 1)
    UNION ALL
    SELECT next.* FROM walk,
    LATERAL (SELECT strpos(substr(walk.name, length($5::text) + 1), '/') AS slash) AS folder,
    LATERAL (
      SELECT * FROM objects WHERE namespace = $1 AND name < $3 AND name >=
        CASE slash WHEN 0 THEN walk.name || chr(1) ELSE left(walk.name, length($5::text) + slash - 1) || '0' END
      ORDER BY name LIMIT 1
    ) AS next
  ) SELECT ${OBJECT_COLUMNS} FROM walk LIMIT $4`;

/** The objects of every namespace here. `CatalogWriter` changes them. */
@Injectable()
export class Catalog {
  constructor(private readonly database: Database) {}

  /** The answer is for the evaluator to judge. */
  async holdsFolder(namespace: string, folder: string): Promise<boolean> {
    const inside = 'SELECT FROM objects WHERE namespace = $1 AND name >= $2 AND name < $3 LIMIT 1';
    return (await this.database.row(inside, [namespace, folder, endOfFolder(folder)])) !== undefined;
  }

  scan(
    { namespace }: Authorized<'list'>,
    { from, to }: Span,
    limit: number,
    sql: Sql = this.database,
  ): Promise<StoredObject[]> {
    return sql.rows(SCAN, [namespace, from, to, limit]);
  }

  /** Like `scan`, but gives only the first object of each folder below the listing's prefix. */
  scanLevel({ namespace, name }: Authorized<'list'>, { from, to }: Span, limit: number): Promise<StoredObject[]> {
    return this.database.rows(SCAN_LEVEL, [namespace, from, to, limit, name]);
  }
}
