import { Injectable } from '@nestjs/common';
import { MAX_USED_CHAINS, READ_USED_CHAINS } from '#audit/trail';
import { handlesOf, parseChain } from '#capability';
import { Database, Moment } from '#database';
import { isProblem } from '#problem';
import type { Gap } from '#service-api';
import { DcCalls } from '../../issuing/dc-calls/dc-calls.js';
import { noteLinks } from '../../ledger/link-store.js';
import { type DescribedLink, describeLink, type KnownRow, unrevoked } from './known-links.js';
import { type LiveCredential, MAX_REPORTED_CREDENTIALS, NOT_DELETED } from './live-credentials.js';
import { objectFloors } from './object-floors.js';
import { Remainder, type Resource, resourceAt } from './resource.js';

export const MAX_LINKS = 10_000;
const MAX_ROOTS_ASKED = 10_000;
const ANSWER_MS = 4000;

type Root = Pick<LiveCredential, 'handle' | 'namespace' | 'issuedAt' | 'delegable'>;

export interface Forest {
  links: DescribedLink[];
  gaps: Gap[];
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
    const newest = await unrevoked(this.database, found.slice(0, MAX_REPORTED_CREDENTIALS), moment);
    const revoked = await objectFloors(this.database, newest, resource?.path ?? '', moment);
    const minted = newest.map((root) => {
      const whole = Remainder.of(resource ?? resourceAt(root.namespace, ''), now, revoked(root.namespace, root.tag));
      return { ...root, handles: handlesOf(root.chain), left: whole.narrowedByAll(parseChain(root.chain).unsafeLinks) };
    });
    const roots = minted.filter(({ left }) => !left.isEmpty);
    const gaps = await this.learnUses(roots, moment);
    const known = await this.knownBelow(roots, moment);
    if (found.length > MAX_REPORTED_CREDENTIALS || known.length > MAX_LINKS) {
      const reason = `Only the newest ${MAX_REPORTED_CREDENTIALS} credentials and ${MAX_LINKS} links are shown, and there are more. Ask a narrower question.`;
      gaps.push({ kind: 'limit', name: 'credentials', reason });
    }
    const below = new Map<string | null, KnownRow[]>();
    for (const row of known) {
      if (!below.has(row.parent)) below.set(row.parent, []);
      below.get(row.parent)?.push(row);
    }
    const shared = new Set(known.filter((row) => row.shared).map(({ handle }) => handle));
    const links: DescribedLink[] = [];
    const add = (row: KnownRow, lastHandle: string, depth: number, left: Remainder): void => {
      if (left.isEmpty || resource?.withheldFrom?.has(lastHandle)) return;
      links.push(describeLink(row, depth, left));
      for (const child of below.get(lastHandle) ?? []) {
        const own = parseChain(child.chain).unsafeLinks.slice(-1);
        add({ ...child, parent: row.handle }, child.handle, depth + 1, left.narrowedByAll(own));
      }
    };
    for (const root of roots) {
      const last = root.handles.at(-1) ?? root.handle;
      add(
        { ...root, parent: null, knownBy: 'issue', knownAt: root.issuedAt, shared: shared.has(last) },
        last,
        0,
        root.left,
      );
    }
    return { links, gaps };
  }

  /** For a question that starts from no credential. Without `namespaces`, it is about all of them. */
  async learnAllUses(namespaces: readonly string[] | undefined): Promise<Gap[]> {
    const roots = await this.database.rows<Root>(
      `SELECT handle, namespace, delegable, issued_at AS "issuedAt" FROM credentials
       WHERE expires_at > now() AND revoked_at IS NULL AND delegable AND ${NOT_DELETED}
         AND ($1::text[] IS NULL OR namespace = ANY ($1))
       ORDER BY expires_at DESC LIMIT ${MAX_ROOTS_ASKED + 1}`,
      [namespaces],
    );
    const gaps = await this.learnUses(roots.slice(0, MAX_ROOTS_ASKED), new Moment());
    const reason = `The DCs were asked for offline delegations of only ${MAX_ROOTS_ASKED} credentials. Name a namespace.`;
    return roots.length > MAX_ROOTS_ASKED ? [...gaps, { kind: 'limit', name: 'delegations', reason }] : gaps;
  }

  /** Enters what the DCs have seen in the ledger, where it can be revoked by its handle. */
  private async learnUses(roots: readonly Root[], { at = Date.now() }: Moment): Promise<Gap[]> {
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
      `SELECT links.handle, handles[cardinality(handles) - 1] AS parent, links.chain, namespace, tag, known_by AS "knownBy",
         known_at AS "knownAt", EXISTS (SELECT FROM share_links WHERE handle = links.handle AND created_at <= ${time}) AS shared
       FROM links JOIN credentials ON id = credential
       WHERE credential = ANY ($1) AND known_at <= ${time} AND links.expires_at > ${time}
         AND NOT EXISTS (SELECT FROM revoked_handles WHERE handle = links.handle AND revoked_at <= ${time})
       ORDER BY cardinality(handles), known_at LIMIT ${MAX_LINKS + 1}`,
      [roots.map(({ id }) => id)],
    );
  }
}
