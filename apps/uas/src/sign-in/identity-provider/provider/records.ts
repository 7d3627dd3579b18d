import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import type { AdapterPayload } from 'oidc-provider';
import { Database } from '#database';
import { digestOfToken, Vault } from '#secrets';
import { Jobs } from '#service';

const PURGE_MS = 600_000;

function digestOrNull(value: string | undefined): Buffer | null {
  return value === undefined ? null : digestOfToken(value);
}

function purposeOf(kind: string, digest: Buffer): string {
  return `identity provider ${kind} ${digest.toString('hex')}`;
}

/** The provider's codes, tokens, grants and sessions. Records quote each other's ids, so their contents are sealed. */
@Injectable()
export class Records implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly jobs: Jobs,
    private readonly vault: Vault,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every("purge the identity provider's expired records", PURGE_MS, () =>
      this.database.rows('DELETE FROM identity_provider_records WHERE expires_at < now()'),
    );
  }

  async save(kind: string, id: string, payload: AdapterPayload, seconds: number | undefined): Promise<void> {
    const digest = digestOfToken(id);
    const sealed = this.vault.seal(purposeOf(kind, digest), Buffer.from(JSON.stringify(payload)));
    await this.database.rows(
      `INSERT INTO identity_provider_records (kind, id_digest, alias_digest, grant_digest, sealed, expires_at)
       VALUES ($1, $2, $3, $4, $5, now() + make_interval(secs => $6))
       ON CONFLICT (kind, id_digest) DO UPDATE SET alias_digest = $3, grant_digest = $4, sealed = $5, expires_at = excluded.expires_at`,
      [kind, digest, digestOrNull(payload.userCode ?? payload.uid), digestOrNull(payload.grantId), sealed, seconds],
    );
  }

  /** The provider judges expiry itself, so that it can tell an expired code from an unknown one. */
  async find(kind: string, by: 'id' | 'alias', value: string): Promise<AdapterPayload | undefined> {
    const row = await this.database.row<{ digest: Buffer; sealed: Buffer; consumed: boolean }>(
      `SELECT id_digest AS digest, sealed, consumed_at IS NOT NULL AS consumed FROM identity_provider_records
       WHERE kind = $1 AND ${by}_digest = $2
         AND NOT EXISTS (SELECT FROM sessions WHERE id = session_id AND sessions.expires_at <= now())
       ORDER BY expires_at DESC LIMIT 1`,
      [kind, digestOfToken(value)],
    );
    if (!row) return undefined;
    const payload = JSON.parse(this.vault.unseal(purposeOf(kind, row.digest), row.sealed).toString()) as AdapterPayload;
    return row.consumed ? { ...payload, consumed: true } : payload;
  }

  /** True for one caller only, however many race. */
  async consume(kind: string, id: string): Promise<boolean> {
    const rows = await this.database.rows(
      `UPDATE identity_provider_records SET consumed_at = now()
       WHERE kind = $1 AND id_digest = $2 AND consumed_at IS NULL RETURNING kind`,
      [kind, digestOfToken(id)],
    );
    return rows.length > 0;
  }

  async remove(kind: string, by: 'id' | 'grant', value: string): Promise<void> {
    const remove = `DELETE FROM identity_provider_records WHERE kind = $1 AND ${by}_digest = $2`;
    await this.database.rows(remove, [kind, digestOfToken(value)]);
  }

  async endWithSession(grantId: string, sessionId: string): Promise<void> {
    const bind = `UPDATE identity_provider_records SET session_id = $2 WHERE kind = 'Grant' AND id_digest = $1`;
    await this.database.rows(bind, [digestOfToken(grantId), sessionId]);
  }

  async sessionBehind(grantId: string): Promise<string | undefined> {
    const row = await this.database.row<{ id: string | null }>(
      `SELECT session_id AS id FROM identity_provider_records WHERE kind = 'Grant' AND id_digest = $1`,
      [digestOfToken(grantId)],
    );
    return row?.id ?? undefined;
  }
}
