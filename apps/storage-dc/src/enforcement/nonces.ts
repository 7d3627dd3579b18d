import { createHash } from 'node:crypto';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import type { Nonce, VerifiedChain } from '#capability';
import { Database } from '#database';
import { Problem } from '#problem';
import { Jobs } from '#service';
import { handleOf } from './access-log/access-record.js';

const TIDY_MS = 60_000;
/** Covers the difference between the clocks of the DC's processes and its database. */
const KEPT_AFTER_EXPIRY = '10 minutes';

@Injectable()
export class Nonces implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('forget nonces', TIDY_MS, () =>
      this.database.rows('DELETE FROM nonces WHERE expires_at < steady_now() - $1::interval', [KEPT_AFTER_EXPIRY]),
    );
  }

  /** Each chain has nonces of its own, so nobody can spend another's. */
  async spend(chain: VerifiedChain, { value, expiresAt }: Nonce): Promise<void> {
    const digest = createHash('sha256').update(handleOf(chain)).update(value).digest();
    const fresh = await this.database.prepared(
      'spend nonce',
      'INSERT INTO nonces VALUES ($1, to_timestamp($2)) ON CONFLICT DO NOTHING RETURNING true',
      [digest, expiresAt],
    );
    if (fresh.length === 0) {
      throw new Problem('replayed', 'This signed request was received before. Sign it again with a fresh nonce.');
    }
  }
}
