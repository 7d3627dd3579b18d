import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { recordChange, SYSTEM } from '#audit/journal';
import { Database } from '#database';
import { digestOfToken } from '#secrets';
import { SecurityManagerConfiguration } from '../../settings/options.js';
import { TOKEN_LIFETIME } from './dcs.service.js';

/** Lets a new domain's DC enrol before any administrator has signed in. */
@Injectable()
export class FirstDc implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly configuration: SecurityManagerConfiguration,
  ) {}

  async onApplicationBootstrap(): Promise<void> {
    const { firstDc } = this.configuration;
    if (!firstDc) return;
    const values = [firstDc.id, digestOfToken(firstDc.enrolmentToken), TOKEN_LIFETIME];
    await this.database.transaction(async (tx) => {
      const created = await tx.row(
        `INSERT INTO dcs (id, token_digest, token_expires_at)
         SELECT $1, $2, now() + $3::interval WHERE NOT EXISTS (SELECT FROM dcs)
         ON CONFLICT DO NOTHING RETURNING id`,
        values,
      );
      if (created) return recordChange(tx, { actor: SYSTEM, action: 'dc.create', target: `dc:${firstDc.id}` });
      // A set-up that was left half done can be finished later. A token that was used or replaced stays dead.
      await tx.rows(
        `UPDATE dcs SET token_expires_at = now() + $3::interval
         WHERE id = $1 AND token_digest = $2 AND enrolled_at IS NULL`,
        values,
      );
    });
  }
}
