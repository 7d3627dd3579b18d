import { Injectable } from '@nestjs/common';
import { MAX_USED_CHAINS, READ_USED_CHAINS } from '#audit/trail';
import { handlesOf, type Link, parseChain } from '#capability';
import { Database, Moment } from '#database';
import { presentRule } from '#graphql-api';
import { isProblem } from '#problem';
import type { Gap } from '#service-api';
import { DcCalls } from '../../issuing/dc-calls/dc-calls.js';
import { noteLinks } from '../../ledger/link-store.js';
import { type LiveCredential, MAX_REPORTED_CREDENTIALS } from './live-credentials.js';
import { ReportedLink } from './report.types.js';
import { dateOf, Remainder, type Resource, resourceAt } from './resource.js';

const MAX_LINKS = 10_000;
const ANSWER_MS = 4000;

interface KnownRow {
  handle: string;
  parent: string | null;
  chain: string;
  knownBy: string;
  knownAt: Date;
  shared: boolean;
}

export interface Forest {
  links: ReportedLink[];
  gaps: Gap[];
}

function describe(row: KnownRow, depth: number, link: Link, namespace: string, left: Remainder): ReportedLink {
  const handedOver = link.handover !== undefined;
  return {
    ...left.coverage,
    handle: row.handle,
    parent: row.parent,
    depth,
    namespace,
    kind: handedOver ? 'handover' : row.shared ? 'shareLink' : depth === 0 ? 'credential' : 'delegation',
    accountable: link.audit ?? null,
    attested: depth === 0 || handedOver,
    identity: link.identity ?? null,
    rules: link.rules.map(presentRule),
    // Nobody holds the key of a link that the service made.
    couldBeDelegated: link.delegable && !handedOver,
    knownBy: row.knownBy,
    knownAt: row.knownAt,
    notBefore: link.nbf === undefined ? null : dateOf(link.nbf),
    expiresAt: dateOf(link.exp),
  };
}

/** The links that are known below credentials: those stored or registered here, and those that the DCs have seen used. */
@Injectable()
export class DelegationTrees {
  constructor(
    private readonly database: Database,
    private readonly dcs: DcCalls,
  ) {}

  /** Without a resource, each credential is described by what it allows in its whole namespace. */
  async grow(found: readonly LiveCredential[], moment: Moment, resource?: Resource): Promise<Forest> {
    const now = Math.floor((moment.at ?? Date.now()) / 1000);
    const whole = (namespace: string): Remainder => Remainder.of(resource ?? resourceAt(namespace, ''), now);
    const roots = found
      .slice(0, MAX_REPORTED_CREDENTIALS)
      .filter(({ namespace, rules }) => !whole(namespace).narrowedBy(rules).isEmpty);
    const gaps = await this.learnUses(roots, moment);
    const known = await this.knownBelow(roots, moment);
    if (found.length > MAX_REPORTED_CREDENTIALS || known.length > MAX_LINKS) {
      const reason = `Only the newest ${MAX_REPORTED_CREDENTIALS} credentials and ${MAX_LINKS} links are shown, and there are more. Ask a narrower question.`;
      gaps.push({ kind: 'limit', name: 'credentials', reason });
    }
    const below = new Map<string | null, KnownRow[]>();
    for (const row of known) below.set(row.parent, [...(below.get(row.parent) ?? []), row]);
    const sharedRoots = new Set(below.get(null)?.map(({ handle }) => handle));
    const links: ReportedLink[] = [];
    const add = (row: KnownRow, namespace: string, above: Remainder): void => {
      const chain = parseChain(row.chain).unsafeLinks;
      const link = chain.at(-1) ?? chain[0];
      const left = above.narrowedBy(link.rules);
      if (left.isEmpty) return;
      links.push(describe(row, chain.length - 1, link, namespace, left));
      for (const child of below.get(row.handle) ?? []) add(child, namespace, left);
    };
    for (const { handle, chain, namespace, issuedAt } of roots) {
      add(
        { handle, parent: null, chain, knownBy: 'issue', knownAt: issuedAt, shared: sharedRoots.has(handle) },
        namespace,
        whole(namespace),
      );
    }
    return { links, gaps };
  }

  /** Enters what the DCs have seen in the ledger, where it can be revoked by its handle. */
  private async learnUses(roots: readonly LiveCredential[], { at = Date.now() }: Moment): Promise<Gap[]> {
    const handles = roots.filter(({ delegable }) => delegable).map(({ handle }) => handle);
    if (handles.length === 0) return [];
    const oldest = Math.min(...roots.map(({ issuedAt }) => issuedAt.getTime()));
    const dcs = await this.dcs.serving([...new Set(roots.map(({ namespace }) => namespace))], oldest);
    const { answers, gaps } = await this.dcs.callEach(dcs, READ_USED_CHAINS, () => ({ roots: handles, at }), ANSWER_MS);
    const asked = new Set(handles);
    for (const { dc, answer } of answers) {
      if (answer.chains.length > MAX_USED_CHAINS)
        gaps.push({
          kind: 'limit',
          name: dc,
          reason: `${dc} has seen over ${MAX_USED_CHAINS} delegations. Ask a narrower question.`,
        });
      try {
        const used = answer.chains
          .map((one) => ({ ...one, handles: handlesOf(one.chain) }))
          .filter((one) => asked.has(one.handles[0] ?? ''));
        const known = await this.database.rows<{ handle: string }>('SELECT handle FROM links WHERE handle = ANY ($1)', [
          used.map((one) => one.handles.at(-1)),
        ]);
        const seen = new Set(known.map(({ handle }) => handle));
        const fresh = used.filter((one) => !seen.has(one.handles.at(-1) ?? '')).sort((a, b) => a.usedAt - b.usedAt);
        for (const { chain, usedAt } of fresh)
          await this.database.transaction((tx) => noteLinks(tx, chain, 'use', new Date(usedAt)));
      } catch (error) {
        if (!isProblem(error)) throw error;
        gaps.push({ kind: 'dc', name: dc, reason: `It sent a chain that cannot be read: ${error.message}` });
      }
    }
    return gaps;
  }

  private knownBelow(roots: readonly LiveCredential[], { time }: Moment): Promise<KnownRow[]> {
    return this.database.rows<KnownRow>(
      `SELECT handle, handles[cardinality(handles) - 1] AS parent, chain, known_by AS "knownBy", known_at AS "knownAt",
         EXISTS (SELECT FROM share_links WHERE handle = links.handle AND created_at <= ${time}) AS shared
       FROM links
       WHERE credential = ANY ($1) AND known_at <= ${time} AND expires_at > ${time}
         AND NOT EXISTS (SELECT FROM revoked_handles WHERE handle = links.handle AND revoked_at <= ${time})
       ORDER BY cardinality(handles), known_at LIMIT ${MAX_LINKS + 1}`,
      [roots.map(({ id }) => id)],
    );
  }
}
