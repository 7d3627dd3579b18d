import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import { unixNow } from '#federation';
import { Vault } from '#secrets';
import { AccessLog } from '../../enforcement/access-log/access-log.js';
import type { Permit } from '../../enforcement/enforcement-point.js';
import { KEPT_COLUMNS, type KeptVersion } from '../../storage/catalog/kept-versions.js';
import { openCursor, sealCursor } from './cursors.js';
import { precedes, spansOf } from './spans.js';

export interface KeptRequest {
  prefix: string;
  /** The prefix is a whole name. */
  exact: boolean;
  /** Only what was deleted, and has not been brought back. */
  trash: boolean;
  limit: number;
  cursor?: string;
}

type Position = [name: string, endedAt: number, version: string];

/** A page looks at no more rows than this, however few of them it may show. */
const ROWS_PER_PAGE = 1000;
const startOf = (name: string): Position => [name, 0, '00000000-0000-0000-0000-000000000000'];

const ROWS = `
  SELECT ${KEPT_COLUMNS}, sha256 IS NOT DISTINCT FROM coalesce(
    (SELECT sha256 FROM kept AS later WHERE (later.namespace, later.name) = (kept.namespace, kept.name)
       AND (later.ended_at, later.version) > (kept.ended_at, kept.version) ORDER BY later.ended_at, later.version LIMIT 1),
    (SELECT sha256 FROM objects WHERE (objects.namespace, objects.name) = (kept.namespace, kept.name))
  ) AS "cameBack"
  FROM kept WHERE namespace = $1 AND (name, ended_at, version) > ($2, to_timestamp($3::bigint / 1000.0), $4::uuid) AND name < $5
  ORDER BY name, ended_at, version LIMIT $6`;

/** Lists kept versions by name, and those of one name in the order in which they ended. */
@Injectable()
export class KeptLister {
  constructor(
    private readonly database: Database,
    private readonly accessLog: AccessLog,
    private readonly vault: Vault,
  ) {}

  async list(permit: Permit, request: KeptRequest): Promise<{ versions: KeptVersion[]; cursor: string | null }> {
    const { prefix, exact, trash, cursor } = request;
    const purpose = `kept cursor ${JSON.stringify([permit.visit.namespace, prefix, exact, trash])}`;
    const after = cursor === undefined ? startOf('') : positionIn(openCursor(this.vault, purpose, cursor));
    const versions: KeptVersion[] = [];
    const last = await this.fill(versions, permit, request, after);
    this.accessLog.record(permit, { outcome: 'ok' });
    return { versions, cursor: last ? sealCursor(this.vault, purpose, last.join('\n')) : null };
  }

  /** Gives where it stopped, unless that is the end. */
  private async fill(
    page: KeptVersion[],
    permit: Permit,
    { prefix, exact, trash, limit }: KeptRequest,
    after: Position,
  ): Promise<Position | undefined> {
    const access = permit.access();
    const isSpent = permit.asker.pageBudget();
    let rowsLeft = ROWS_PER_PAGE;
    for (const { from, to } of spansOf(access.authorizeKeptListing({ prefix, exact }))) {
      if (!precedes(after[0], to)) continue;
      const start = precedes(after[0], from) ? startOf(from) : after;
      const values = [access.namespace, ...start, to, rowsLeft];
      for (const row of await this.database.rows<KeptVersion & { cameBack: boolean }>(ROWS, values)) {
        const isWanted = row.keptUntil > unixNow() && (!trash || (row.ended === 'deleted' && !row.cameBack));
        if (isWanted) await permit.asker.consider(row.name);
        if (isWanted && access.mayOpenKept(row)) page.push(row);
        if (--rowsLeft === 0 || page.length === limit || isSpent()) return [row.name, row.endedAt, row.version];
      }
    }
    return undefined;
  }
}

function positionIn(text: string): Position {
  const [name = '', endedAt, version = ''] = text.split('\n');
  return [name, Number(endedAt), version];
}
