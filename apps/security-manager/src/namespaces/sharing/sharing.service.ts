import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { recordChange } from '#audit/journal';
import { LINK_AUDIENCES, type SharingRules } from '#capability';
import { Database, type Transaction } from '#database';
import { validate } from '#problem';
import { ServiceSettings } from '#service';
import type { Session } from '#service-api';
import { lockLedger } from '../../ledger/due.js';
import { LONGEST_CREDENTIAL_SECONDS } from '../../ledger/revoker.js';
import { Compliance } from '../../ledger/sharing/compliance.js';
import { DOMAIN_DEFAULTS, inForce, readStated, type StatedRules } from '../../ledger/sharing/sharing-rules.js';
import { DcProcesses } from '../../storage/dcs/dc-processes.js';
import { NamespacesService } from '../namespaces.service.js';

const life = z.int().min(0).max(LONGEST_CREDENTIAL_SECONDS).nullish();
const changesSchema = z.object({
  links: z.enum(LINK_AUDIENCES).nullish(),
  linkSeconds: life,
  credentialSeconds: life,
  delegation: z.boolean().nullish(),
  confined: z.boolean().nullish(),
});

export interface SharingView extends SharingRules {
  /** The rules that are not inherited. */
  stated: string[];
}

export interface SharingChange {
  sharing: SharingView;
  revoked: number;
  pendingDcs: string[];
}

@Injectable()
export class SharingService {
  constructor(
    private readonly database: Database,
    private readonly namespaces: NamespacesService,
    private readonly compliance: Compliance,
    private readonly processes: DcProcesses,
    private readonly settings: ServiceSettings,
  ) {}

  /** Reads them at once, and gives a way to look at each. */
  async views(namespaces: readonly string[]): Promise<(namespace: string) => SharingView> {
    const stated = await readStated(this.database, namespaces);
    return (namespace) => ({ ...inForce(stated, namespace), stated: Object.keys(stated.get(namespace) ?? {}) });
  }

  async view(namespace: string): Promise<SharingView> {
    return (await this.views([namespace]))(namespace);
  }

  async setOfNamespace(session: Session, text: string, changes: Partial<StatedRules>): Promise<SharingChange> {
    const { name } = await this.namespaces.require(session, 'manage', text);
    return this.set(session.user, name, changes);
  }

  /** Tightening a default reaches every namespace that inherits it, also one that is deleted and may come back. */
  async set(actor: string, namespace: string, given: Partial<StatedRules>): Promise<SharingChange> {
    const checked = Object.entries(validate(changesSchema, given, 'The sharing rules'));
    const changes = Object.fromEntries(checked.filter(([, value]) => value !== undefined));
    const isDefault = namespace === DOMAIN_DEFAULTS;
    const revoked = await this.database.transaction(async (tx) => {
      await lockLedger(tx, 'exclusive');
      await this.store(tx, namespace, { ...(await readStated(tx, [namespace])).get(namespace), ...changes });
      const [action, target] = isDefault
        ? ['domain.setSharing', this.settings.domain]
        : ['namespace.setSharing', namespace];
      await recordChange(tx, { actor, action, target, details: changes });
      const reached = await tx.rows<{ name: string }>(
        'SELECT name FROM namespaces WHERE erased_at IS NULL AND ($1 OR name = $2) ORDER BY name',
        [isDefault, namespace],
      );
      let count = 0;
      for (const { name } of reached) count += await this.compliance.enforce(tx, actor, name);
      return count;
    });
    const { pendingDcs } = await this.processes.pendingFor(isDefault ? null : [namespace]);
    return { sharing: await this.view(namespace), revoked, pendingDcs };
  }

  private async store(tx: Transaction, namespace: string, rules: Partial<StatedRules>): Promise<void> {
    await tx.rows(
      `INSERT INTO sharing_rules VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (namespace) DO UPDATE
       SET links = $2, link_seconds = $3, credential_seconds = $4, delegation = $5, confined = $6`,
      [namespace, rules.links, rules.linkSeconds, rules.credentialSeconds, rules.delegation, rules.confined],
    );
  }
}
