import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { recordChange } from '#audit/journal';
import { Database, type Transaction } from '#database';
import { lowerAscii, quote } from '#names';
import { Problem, validate } from '#problem';
import type { Session } from '#service-api';
import { lockLedger } from '../../ledger/due.js';
import { DcProcesses } from '../../storage/dcs/dc-processes.js';
import { PLACEMENT_LOCK } from '../../storage/placement/bulletin.js';
import { describeDeletion } from '../../storage/placement/deletion.js';
import { Placements } from '../../storage/placement/placements.js';
import { Namespace } from '../namespace.entity.js';
import { NamespacesService, requireStillManager } from '../namespaces.service.js';

export const GRACE_DAYS = { least: 1, usual: 7, most: 90 };
const GRACE_RULE = `expected ${GRACE_DAYS.least} to ${GRACE_DAYS.most} days`;
const graceSchema = z.int().min(GRACE_DAYS.least, GRACE_RULE).max(GRACE_DAYS.most, GRACE_RULE);

/** Until the transaction ends, nothing is minted, placed, deleted, undeleted or erased by another. */
export async function holdNamespace(tx: Transaction, name: string): Promise<Namespace> {
  await lockLedger(tx, 'exclusive');
  await tx.lock(PLACEMENT_LOCK);
  return tx.manager.findOneOrFail(Namespace, { where: { name }, withDeleted: true });
}

/** Deleting only takes the keys from the DCs, so that undeleting brings back everything, credentials included. */
@Injectable()
export class Deletions {
  constructor(
    private readonly database: Database,
    private readonly namespaces: NamespacesService,
    private readonly placements: Placements,
    private readonly processes: DcProcesses,
  ) {}

  delete(session: Session, text: string, confirm: string, days?: number | null): Promise<Namespace> {
    const graceDays = validate(graceSchema, days ?? GRACE_DAYS.usual, 'The grace period');
    return this.change(session, text, async (tx, namespace) => {
      const { name } = namespace;
      if (![name, name.split('@')[0]].includes(lowerAscii(confirm)))
        throw new Problem(
          'invalid_request',
          `${quote(confirm)} is not the name of ${name}, so nothing was deleted. Confirm with its name.`,
        );
      if (namespace.eraseAfter) throw new Problem('conflict', describeDeletion(name, namespace));
      await tx.rows(
        `UPDATE namespaces SET deleted_at = coalesce(deleted_at, now()), erase_after = now() + $2 * interval '24 hours' WHERE name = $1`,
        [name, graceDays],
      );
      await recordChange(tx, { actor: session.user, action: 'namespace.delete', target: name, details: { graceDays } });
    });
  }

  undelete(session: Session, text: string): Promise<Namespace> {
    return this.change(session, text, async (tx, { name, deletedAt }) => {
      if (!deletedAt) throw new Problem('conflict', `${name} is not deleted. There is nothing to undo.`);
      await tx.rows('INSERT INTO undone_deletions SELECT name, deleted_at FROM namespaces WHERE name = $1', [name]);
      await tx.rows('UPDATE namespaces SET deleted_at = NULL, erase_after = NULL WHERE name = $1', [name]);
      await recordChange(tx, { actor: session.user, action: 'namespace.undelete', target: name });
    });
  }

  private async change(
    session: Session,
    text: string,
    work: (tx: Transaction, namespace: Namespace) => Promise<void>,
  ): Promise<Namespace> {
    const name = this.namespaces.fullName(text);
    await this.namespaces.require(session, 'manage', name, 'or deleted');
    await this.database.transaction(async (tx) => {
      const namespace = await holdNamespace(tx, name);
      await requireStillManager(session, namespace);
      if (namespace.erasedAt)
        throw new Problem('conflict', `${describeDeletion(name, namespace)} Only a backup has it now.`);
      await work(tx, namespace);
      await this.placements.announce(tx, name);
    });
    await this.processes.pendingFor([name]);
    return this.database.manager.findOneOrFail(Namespace, { where: { name }, withDeleted: true });
  }
}
