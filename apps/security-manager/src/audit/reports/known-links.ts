import { handlesOf, inspect, type Link, parseChain, type Rule } from '#capability';
import { Database, Moment, Sql } from '#database';
import { presentRule } from '#graphql-api';
import { isProblem } from '#problem';
import { NOT_DELETED } from './live-credentials.js';
import { objectFloors } from './object-floors.js';
import { ReportedLink } from './report.types.js';
import { dateOf, Remainder, resourceAt } from './resource.js';

const READ_AT_ONCE = 1000;

/** A credential, or a link below one, as the ledger has it. */
export interface KnownRow {
  handle: string;
  /** Null for a credential. */
  parent: string | null;
  chain: string;
  namespace: string;
  tag: number;
  knownBy: string;
  knownAt: Date;
  shared: boolean;
}

export interface DescribedLink extends ReportedLink {
  chain: string;
}

/** A DC's word for a chain is not verified, so its hand-overs may make no sense. */
function recipientsOf(chain: string): string[] {
  try {
    return inspect(chain).identities;
  } catch (error) {
    if (!isProblem(error)) throw error;
    return parseChain(chain).unsafeLinks.flatMap(({ identity }) => identity ?? []);
  }
}

/** Whom the service vouches for: the last to pass the chain on, or else whom it was issued to. */
function makerOf(links: readonly Link[]): string | null {
  return (links.findLast(({ handover }) => handover !== undefined) ?? links[0])?.audit ?? null;
}

/** What a chain's links allow together. */
export function rulesLeftBy(chain: string): Rule[] {
  const links = parseChain(chain).unsafeLinks;
  return Remainder.of(resourceAt(links[0].ns, ''), 0).narrowedByAll(links).pieces;
}

/** A credential is one node, however many links it was minted with. */
export function describeLink(row: KnownRow, depth: number, left: Remainder): DescribedLink {
  const links = parseChain(row.chain).unsafeLinks;
  const link = links.at(-1) ?? links[0];
  const isRoot = row.parent === null;
  const handedOver = link.handover !== undefined;
  return {
    ...left.coverage,
    handle: row.handle,
    parent: row.parent,
    chain: row.chain,
    depth,
    namespace: row.namespace,
    kind: handedOver ? 'handover' : row.shared ? 'shareLink' : isRoot ? 'credential' : 'delegation',
    accountable: (isRoot ? links[0] : link).audit ?? null,
    attested: isRoot || handedOver,
    madeBy: makerOf(links),
    identity: (isRoot ? links.findLast(({ identity }) => identity !== undefined) : link)?.identity ?? null,
    recipients: recipientsOf(row.chain),
    received: false,
    confirmed: true,
    rules: link.rules.map(presentRule),
    // Nobody holds the key of a link that the service made.
    couldBeDelegated: link.delegable && !handedOver,
    knownBy: row.knownBy,
    knownAt: row.knownAt,
    notBefore: link.nbf === undefined ? null : dateOf(link.nbf),
    expiresAt: dateOf(link.exp),
  };
}

/** The holder of a credential that was minted with two links revokes it by the second, which the ledger does not mark. */
export async function unrevoked<Row extends { chain: string }>(
  sql: Sql,
  rows: readonly Row[],
  { time }: Moment,
): Promise<Row[]> {
  const later = rows.map(({ chain }) => (chain.includes('.') ? handlesOf(chain).slice(1) : []));
  const revoked = await sql.rows<{ handle: string }>(
    `SELECT handle FROM revoked_handles WHERE handle = ANY ($1) AND revoked_at <= ${time}`,
    [later.flat()],
  );
  const gone = new Set(revoked.map(({ handle }) => handle));
  return rows.filter((_, at) => !later[at]?.some((handle) => gone.has(handle)));
}

/** Describes each by what its whole chain allows in its namespace, and leaves out those that allow nothing. */
export async function describeApart(database: Database, rows: readonly KnownRow[]): Promise<DescribedLink[]> {
  const revoked = await objectFloors(database, rows, '', new Moment());
  return rows.flatMap((row) => {
    const links = parseChain(row.chain).unsafeLinks;
    const whole = Remainder.of(resourceAt(row.namespace, ''), Date.now() / 1000, revoked(row.namespace, row.tag));
    const left = whole.narrowedByAll(links);
    return left.isEmpty ? [] : [describeLink(row, row.parent === null ? 0 : links.length - 1, left)];
  });
}

/** The live links that holders added or stored, by handle. `test` is our own SQL, and may ask for `recipients`. */
export async function liveLinks(
  database: Database,
  test: string,
  values: unknown[],
  limit: number,
): Promise<KnownRow[]> {
  await noteRecipients(database);
  return database.rows<KnownRow>(
    `SELECT links.handle, handles[cardinality(handles) - 1] AS parent, links.chain, namespace, tag, known_by AS "knownBy",
       coalesce(stored.created_at, known_at) AS "knownAt", stored.handle IS NOT NULL AS shared
     FROM links JOIN credentials AS root ON root.id = credential LEFT JOIN share_links AS stored ON stored.handle = links.handle
     WHERE links.expires_at > now() AND root.revoked_at IS NULL AND ${NOT_DELETED}
       AND NOT EXISTS (SELECT FROM revoked_handles AS revoked WHERE revoked.handle = ANY (handles)) AND ${test}
     ORDER BY links.handle LIMIT ${limit}`,
    values,
  );
}

/** Done on reading, so that it holds for every way in which a link gets into the ledger, an earlier release's too. */
async function noteRecipients(database: Database): Promise<void> {
  for (;;) {
    const unread = await database.rows<{ handle: string; chain: string }>(
      `SELECT handle, chain FROM links WHERE recipients IS NULL AND expires_at > now() LIMIT ${READ_AT_ONCE}`,
    );
    if (unread.length === 0) return;
    await database.transaction(async (tx) => {
      await tx.lock('link recipients');
      await tx.rows(
        `UPDATE links SET recipients = found.recipients
         FROM json_to_recordset($1) AS found (handle text, recipients text[]) WHERE links.handle = found.handle`,
        [JSON.stringify(unread.map(({ handle, chain }) => ({ handle, recipients: recipientsOf(chain) })))],
      );
    });
    if (unread.length < READ_AT_ONCE) return;
  }
}
