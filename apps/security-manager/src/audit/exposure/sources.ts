import { Injectable } from '@nestjs/common';
import { MAX_USE_QUESTIONS } from '#audit/trail';
import { Database, Moment } from '#database';
import { type Gap, LIST_GRANTS, OwnServices } from '#service-api';
import { describeApart, type KnownRow, liveLinks, unrevoked } from '../reports/known-links.js';
import { NOT_DELETED } from '../reports/live-credentials.js';
import { type Way, wayOfGrant, wayOfLink } from './concerns.js';
import type { Concern } from './exposure.types.js';

/** In the order of the list, each with what may be the matter with its ways. */
export const SOURCES = {
  publicGrants: ['public', 'unused'],
  openLinks: ['openLink', 'unused'],
  grants: ['outside', 'unused'],
  links: ['outside', 'unused'],
  credentials: ['unused'],
} satisfies Record<string, Concern[]>;
export type Source = keyof typeof SOURCES;

export interface Scope {
  /** By default, all. */
  namespaces: string[] | undefined;
  since: Date;
}

export interface Batch {
  /** Each with the key after which its source goes on. */
  ways: (Way & { key: string })[];
  /** Where the next batch starts, if there is one. */
  next?: string;
  gaps: Gap[];
}

const BATCH = MAX_USE_QUESTIONS;
const IN_SCOPE = '($1::text[] IS NULL OR namespace = ANY ($1))';
const IS_OPEN = `(stored.handle IS NOT NULL AND recipients = '{}')`;

/** Reads the live grants, links and credentials that may be of concern, a batch at a time. */
@Injectable()
export class Sources {
  constructor(
    private readonly database: Database,
    private readonly services: OwnServices,
  ) {}

  async read(source: Source, { namespaces, since }: Scope, after: string): Promise<Batch> {
    if (source === 'publicGrants' || source === 'grants')
      return this.grants(namespaces, source === 'publicGrants', after);
    const rows = await this.rowsOf(source, [namespaces, after], since);
    const live = await unrevoked(this.database, rows, new Moment());
    const ways = (await describeApart(this.database, live)).map((link) => ({ ...wayOfLink(link), key: link.handle }));
    return { ways, next: rows[BATCH - 1]?.handle, gaps: [] };
  }

  private rowsOf(source: Source, values: unknown[], since: Date): Promise<KnownRow[]> {
    const next = `${IN_SCOPE} AND links.handle > $2`;
    if (source === 'openLinks') return liveLinks(this.database, `${next} AND ${IS_OPEN}`, values, BATCH);
    if (source === 'links') {
      // The links that a credential was minted with are listed as that credential.
      const added = `(stored.handle IS NOT NULL OR links.chain <> root.chain)`;
      const test = `${next} AND NOT ${IS_OPEN} AND ${added} AND (recipients <> '{}' OR known_at <= $3)`;
      return liveLinks(this.database, test, [...values, since], BATCH);
    }
    return this.database.rows<KnownRow>(
      `SELECT handle, NULL AS parent, chain, namespace, tag, 'issue' AS "knownBy", issued_at AS "knownAt", false AS shared
       FROM credentials
       WHERE expires_at > now() AND revoked_at IS NULL AND issued_at <= $3 AND ${NOT_DELETED} AND ${IN_SCOPE} AND handle > $2
         AND NOT EXISTS (SELECT FROM share_links WHERE share_links.handle = credentials.handle)
       ORDER BY handle LIMIT ${BATCH}`,
      [...values, since],
    );
  }

  private async grants(namespaces: string[] | undefined, isPublic: boolean, after: string): Promise<Batch> {
    const listing = { namespaces, public: isPublic, after: Number(after), limit: BATCH };
    const { grants, gaps } = await this.services.call(LIST_GRANTS, listing);
    const live = await this.database.rows<{ name: string }>(
      'SELECT name FROM namespaces WHERE name = ANY ($1) AND deleted_at IS NULL',
      [grants.map(({ namespace }) => namespace)],
    );
    const ways = grants
      .filter(({ namespace }) => live.some(({ name }) => name === namespace))
      .map(({ id, namespace, rules, position }) => ({ ...wayOfGrant(id, namespace, rules), key: String(position) }));
    return { ways, next: grants[BATCH - 1]?.position.toString(), gaps };
  }
}
