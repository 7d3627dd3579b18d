import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { recordChange, SYSTEM } from '#audit/journal';
import { Database, type Transaction } from '#database';
import { messageOf, Problem } from '#problem';
import { Jobs, Log, ServiceSettings } from '#service';
import { ExternalIdentities, type Outcome } from '../../directory/external-identities/external-identities.js';
import type { Person } from '../../directory/external-identities/person.js';
import type { LdapOptions } from '../../settings/ldap.js';
import { UasConfiguration } from '../../settings/options.js';
import { withDirectory } from './connection.js';
import { findUsers, LDAP_SOURCE, personReader, readParents } from './people.js';

const SYNC_LOCK = 'ldap sync';
const MAX_REFUSALS_SHOWN = 100;

export interface SyncReport extends Outcome {
  usersRefused: number;
}

/** Brings users and mapped groups into step with the directory, all or nothing. */
@Injectable()
export class LdapSync implements OnApplicationBootstrap {
  constructor(
    private readonly configuration: UasConfiguration,
    private readonly settings: ServiceSettings,
    private readonly database: Database,
    private readonly identities: ExternalIdentities,
    private readonly jobs: Jobs,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    const { ldap } = this.configuration;
    if (!ldap?.syncSeconds) return;
    this.jobs.every(SYNC_LOCK, ldap.syncSeconds * 1000, () =>
      this.database.transaction(async (tx) => (await tx.tryLock(SYNC_LOCK)) && this.sync(tx, SYSTEM, ldap)),
    );
  }

  /** Waits for a sync in progress, which may have read the directory before the change that the caller cares about. */
  async now(actor: string): Promise<SyncReport> {
    const { ldap } = this.configuration;
    if (!ldap) throw new Problem('conflict', "This domain has no directory. Set `ldap` in the UAS's configuration.");
    return this.database.transaction(async (tx) => {
      await tx.lock(SYNC_LOCK);
      const report = await this.sync(tx, actor, ldap);
      await recordChange(tx, { actor, action: 'ldap.sync', target: LDAP_SOURCE, details: report });
      return report;
    });
  }

  private async sync(tx: Transaction, actor: string, ldap: LdapOptions): Promise<SyncReport> {
    const { refusals, ...counts } = await this.identities.reconcile(tx, actor, LDAP_SOURCE, await this.read(ldap));
    const report = { ...counts, usersRefused: refusals.length, refusals: refusals.slice(0, MAX_REFUSALS_SHOWN) };
    tx.afterCommit(() => this.log[refusals.length > 0 ? 'warn' : 'info'](report, 'Synced with the directory'));
    return report;
  }

  private async read(ldap: LdapOptions): Promise<Person[]> {
    try {
      return await withDirectory(ldap, this.settings.trustedCas, async (client) => {
        const entries = await findUsers(client, ldap);
        // A lost right to read looks just like everyone having left.
        if (entries.length === 0) throw new Error(`no user was found under ${ldap.users.base}`);
        const personOf = personReader(ldap, await readParents(client, ldap));
        const people = new Map<string, Person>();
        for (const entry of entries) {
          const person = await personOf(entry);
          if (people.has(person.subject)) throw new Error(`the ${ldap.users.idAttribute} of ${entry.dn} is not unique`);
          people.set(person.subject, person);
        }
        return [...people.values()];
      });
    } catch (cause) {
      const detail = `Nothing was changed, since the directory could not be read: ${messageOf(cause)}. Check that it runs, the \`ldap\` options, and what the searching account may read.`;
      throw new Problem('unavailable', detail, { cause });
    }
  }
}
