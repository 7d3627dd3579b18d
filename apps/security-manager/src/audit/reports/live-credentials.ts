import { Moment, Sql } from '#database';
import { type Standing, anchoredRows, anchorValues } from '#service-api';
import { IssuedCredential } from '../../ledger/issued-credential.entity.js';
import type { Resource } from './resource.js';

export const MAX_REPORTED_CREDENTIALS = 2000;

export const NOT_DELETED = 'namespace NOT IN (SELECT name FROM namespaces WHERE deleted_at IS NOT NULL)';

export interface LiveCredential extends Pick<
  IssuedCredential,
  'handle' | 'chain' | 'namespace' | 'rules' | 'issuedAt' | 'delegable'
> {
  id: number;
  tag: number;
  standing: Standing;
}

/** `test` is our own SQL. It gives one more than is reported, if there are more. */
function live(sql: Sql, { time }: Moment, test: string, values: unknown[]): Promise<LiveCredential[]> {
  return sql.rows<LiveCredential>(
    `SELECT id, handle, chain, namespace, tag, rules, standing, delegable, issued_at AS "issuedAt" FROM credentials
     WHERE issued_at <= ${time} AND expires_at > ${time} AND coalesce(revoked_at > ${time}, true) AND ${test}
     ORDER BY id + 0 DESC LIMIT ${MAX_REPORTED_CREDENTIALS + 1}`,
    values,
  );
}

export function credentialsNear(sql: Sql, { namespace, path }: Resource, moment: Moment): Promise<LiveCredential[]> {
  const anchored = `SELECT credential FROM credential_anchors WHERE namespace = $1 AND expires_at > ${moment.time}`;
  return live(sql, moment, `id = ANY (ARRAY(${anchoredRows(anchored, 2)}))`, [namespace, ...anchorValues([path])]);
}

/** Those issued to a user, to a domain's users, or to someone as a member of a group or virtual group. */
export function credentialsOf(sql: Sql, principal: string, namespace: string | undefined): Promise<LiveCredential[]> {
  const [kind, domain] = principal.split(':');
  const test =
    kind === 'user' ? 'subject = $1' : kind === 'domain' ? `standing ->> 'domain' = $1` : 'principals @> ARRAY[$1]';
  return live(
    sql,
    new Moment(),
    `revoked_at IS NULL AND ${NOT_DELETED} AND ${test} AND ($2::text IS NULL OR namespace = $2)`,
    [kind === 'domain' ? domain : principal, namespace],
  );
}

export function credentialsUnder(sql: Sql, grant: string): Promise<LiveCredential[]> {
  return live(sql, new Moment(), 'revoked_at IS NULL AND grants @> ARRAY[$1::uuid]', [grant]);
}
