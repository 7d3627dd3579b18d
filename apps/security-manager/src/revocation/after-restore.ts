import { Injectable, type OnModuleInit } from '@nestjs/common';
import { recordChange, SYSTEM } from '#audit/journal';
import { Database } from '#database';
import { Revoker } from '../ledger/revoker.js';

/** Deals with what was minted and revoked in the time that a restore lost, before any DC is told anything. */
@Injectable()
export class AfterRestore implements OnModuleInit {
  constructor(
    private readonly database: Database,
    private readonly revoker: Revoker,
  ) {}

  onModuleInit(): Promise<void> {
    return this.database.transaction(async (tx) => {
      const restores = await tx.rows<{ revoke: boolean }>('DELETE FROM pending_restores RETURNING revoke');
      if (restores.length === 0) return;
      const revoke = restores.some((restore) => restore.revoke);
      // The lost time used tags that are unknown here, and DCs may hold them as floors. The clock is past them all, even
      // when one backup is restored twice.
      await tx.rows('UPDATE namespaces SET tag = greatest(tag + 1, (extract(epoch FROM now()) * 1000)::bigint)');
      for (const { name } of await tx.rows<{ name: string }>('SELECT name FROM namespaces WHERE erased_at IS NULL')) {
        if (revoke) await this.revoker.revokeNamespace(tx, SYSTEM, name);
        // Even when credentials are kept, those that the ledger lacks now end with the last one that it has.
        await this.revoker.rotateKey(tx, SYSTEM, name, revoke);
      }
      // A deletion may have been undone in the lost time, so none goes ahead until it is confirmed again.
      const held = await tx.rows<{ name: string }>(
        'UPDATE namespaces SET erase_after = NULL WHERE erase_after IS NOT NULL AND erased_at IS NULL RETURNING name',
      );
      for (const { name } of held)
        await recordChange(tx, { actor: SYSTEM, action: 'namespace.holdErasure', target: name });
      if (revoke) await tx.rows('UPDATE dcs SET token_expires_at = now() WHERE enrolled_at IS NULL');
    });
  }
}
