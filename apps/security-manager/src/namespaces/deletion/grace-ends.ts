import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { recordChange, SYSTEM } from '#audit/journal';
import { Database, type Transaction } from '#database';
import { Jobs } from '#service';
import { ERASE_POLICY, OwnServices } from '#service-api';
import { Revoker } from '../../ledger/revoker.js';
import { NamespaceKeys } from '../../storage/keys/namespace-keys.js';
import { Bulletin } from '../../storage/placement/bulletin.js';
import { ReplicaChanges } from '../../storage/placement/replica-changes.js';
import { holdNamespace } from './deletions.js';

const CHECK_MS = 60_000;
const DUE = 'deleted_at IS NOT NULL AND erase_after <= steady_now() AND erased_at IS NULL';

/** Has a deleted namespace erased once its grace period is over. */
@Injectable()
export class GraceEnds implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly services: OwnServices,
    private readonly revoker: Revoker,
    private readonly keys: NamespaceKeys,
    private readonly bulletin: Bulletin,
    private readonly replicas: ReplicaChanges,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('erase deleted namespaces', CHECK_MS, () => this.eraseDue());
  }

  async eraseDue(): Promise<void> {
    for (const name of await this.namesWhere(DUE)) await this.database.transaction((tx) => this.erase(tx, name));
    for (const name of await this.namesWhere(
      'deleted_at IS NOT NULL AND erased_at IS NOT NULL AND NOT policy_erased',
    )) {
      await this.services.call(ERASE_POLICY, { namespace: name });
      await this.database.rows('UPDATE namespaces SET policy_erased = true WHERE name = $1', [name]);
    }
  }

  private async namesWhere(condition: string): Promise<string[]> {
    const rows = await this.database.rows<{ name: string }>(`SELECT name FROM namespaces WHERE ${condition}`);
    return rows.map(({ name }) => name);
  }

  private async erase(tx: Transaction, name: string): Promise<void> {
    await holdNamespace(tx, name);
    if (!(await tx.row(`UPDATE namespaces SET erased_at = now() WHERE name = $1 AND ${DUE} RETURNING 1`, [name])))
      return;
    await recordChange(tx, { actor: SYSTEM, action: 'namespace.erase', target: name });
    await this.keys.destroy(tx, name);
    await this.revoker.revokeNamespace(tx, SYSTEM, name);
    await this.replicas.erase(tx, name);
    await this.bulletin.forget(tx, name);
  }
}
