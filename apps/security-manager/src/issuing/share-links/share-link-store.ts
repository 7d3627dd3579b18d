import { parseChain } from '#capability';
import { Sql } from '#database';
import { type Page, PageArgs, pageOf, pageStart } from '#graphql-api';
import { digestOfShare, type Standing } from '#service-api';
import { coversPath } from '../../ledger/floors.js';

export interface ShareLinkRow {
  handle: string;
  namespace: string;
  chain: string;
  path: string;
  createdBy: string;
  createdAt: Date;
  expiresAt: Date;
}

export interface ShareLinkSummary extends Omit<ShareLinkRow, 'chain'> {
  identity: string | null;
  reshare: boolean;
}

const FROM = `FROM share_links JOIN links USING (handle) JOIN credentials AS root ON root.id = credential`;
const COLUMNS = `links.handle, namespace, links.chain, path, coalesce(reshared_by, subject) AS "createdBy",
  share_links.created_at AS "createdAt", links.expires_at AS "expiresAt"`;

export function findShareLink(sql: Sql, secret: string): Promise<ShareLinkRow | undefined> {
  return sql.row<ShareLinkRow>(`SELECT ${COLUMNS} ${FROM} WHERE digest = $1`, [digestOfShare(secret)]);
}

export interface ShareLinkFilter {
  namespace?: string;
  /** Those at or below a credential of this user's, or a link that they passed on. */
  of?: Pick<Standing, 'subject'> & { fingerprint?: string };
}

/** The links that work, by handle. */
export async function liveShareLinks(
  sql: Sql,
  { namespace, of }: ShareLinkFilter,
  args: PageArgs,
): Promise<Page<ShareLinkSummary>> {
  const matching = `${FROM} WHERE links.expires_at > now() AND root.revoked_at IS NULL
    AND namespace NOT IN (SELECT name FROM namespaces WHERE deleted_at IS NOT NULL)
    AND NOT EXISTS (SELECT FROM revoked_handles AS revoked WHERE revoked.handle = ANY (handles))
    AND NOT EXISTS (
      SELECT FROM floors WHERE floors.namespace = root.namespace AND kind = 'object' AND floor > root.tag AND ${coversPath('path')}
    )
    AND ($1::text IS NULL OR namespace = $1)
    AND ($2::text IS NULL OR (subject = $2 AND ($3::text IS NULL OR standing ->> 'fingerprint' = $3))
      OR handles && ARRAY(SELECT passed.handle FROM share_links AS passed WHERE passed.reshared_by = $2))`;
  const values = [namespace, of?.subject, of?.fingerprint];
  const rows = await sql.rows<ShareLinkRow>(`SELECT ${COLUMNS} ${matching} AND links.handle > $4 ORDER BY 1 LIMIT $5`, [
    ...values,
    pageStart(args) ?? '',
    args.first + 1,
  ]);
  const summaries = rows.map(({ chain, ...row }) => {
    const confining = parseChain(chain).unsafeLinks.findLast(({ identity }) => identity !== undefined);
    return { ...row, identity: confining?.identity ?? null, reshare: confining?.reshare ?? false };
  });
  const count = async (): Promise<number> =>
    (await sql.one<{ count: number }>(`SELECT count(*) ${matching}`, values)).count;
  return pageOf(summaries, args, ({ handle }) => handle, count);
}
