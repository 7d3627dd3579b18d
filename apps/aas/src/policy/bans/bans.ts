import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import { Problem } from '#problem';
import type { Standing } from '#service-api';
import { Ban } from './ban.entity.js';

type Person = Pick<Standing, 'subject' | 'domain'>;
export type BanInForce = Pick<Ban, 'id' | 'namespace' | 'principal' | 'reason'>;

export function describeBan({ principal, namespace, reason }: BanInForce): string {
  return `${principal} is banned from ${namespace ?? 'every namespace of this domain'}, for the reason ${JSON.stringify(reason)}.`;
}

/** Bans go by name, so they hold for an introduced domain under whichever key it comes. */
@Injectable()
export class Bans {
  constructor(private readonly database: Database) {}

  /** Without a namespace, only bans from all of them count. */
  find({ subject, domain }: Person, namespace?: string): Promise<BanInForce | undefined> {
    return this.database.row<BanInForce>(
      `SELECT id, namespace, principal, reason FROM bans
       WHERE principal = ANY ($1) AND coalesce(namespace, '') IN ('', $2) ORDER BY position LIMIT 1`,
      [[subject, `domain:${domain}`], namespace ?? ''],
    );
  }

  async namespacesClosedTo({ subject, domain }: Person): Promise<string[]> {
    const rows = await this.database.rows<{ namespace: string }>(
      'SELECT DISTINCT namespace FROM bans WHERE principal = ANY ($1) AND namespace IS NOT NULL ORDER BY namespace',
      [[subject, `domain:${domain}`]],
    );
    return rows.map(({ namespace }) => namespace);
  }

  /** Throws `not_granted` if `find` would give a ban. */
  async check(person: Person, namespace?: string): Promise<void> {
    const ban = await this.find(person, namespace);
    if (!ban) return;
    const whom = ban.namespace === null ? 'an administrator' : "the namespace's owner";
    throw new Problem('not_granted', `${describeBan(ban)} Ask ${whom} to remove the ban.`);
  }
}
