import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Sql, Transaction } from '#database';
import { Vault } from '#secrets';

export interface NamespaceKey {
  id: string;
  secret: Buffer;
  /** Unix seconds. */
  retiresAt: number | null;
}

const purposeOf = (namespace: string, id: string): string => `key ${id} of namespace ${namespace}`;

/** The keys from which a namespace's credentials derive. They are stored only sealed. */
@Injectable()
export class NamespaceKeys {
  constructor(private readonly vault: Vault) {}

  async add(tx: Transaction, namespace: string): Promise<void> {
    const id = randomBytes(9).toString('base64url');
    const sealed = this.vault.seal(purposeOf(namespace, id), randomBytes(32));
    await tx.rows('INSERT INTO namespace_keys (namespace, id, sealed) VALUES ($1, $2, $3)', [namespace, id, sealed]);
  }

  /** A retired key is kept while credentials made with it have not expired, so that they are told `revoked`. */
  async retire(tx: Transaction, namespace: string, immediate: boolean): Promise<void> {
    const lastExpiry = '(SELECT max(expires_at) FROM credentials WHERE namespace = $1 AND key_id = namespace_keys.id)';
    await tx.rows(
      `DELETE FROM namespace_keys WHERE namespace = $1 AND retires_at IS NOT NULL AND coalesce(${lastExpiry} < steady_now(), true)`,
      [namespace],
    );
    // The start of time for an immediate one, so that no DC's slow clock gives it a moment more.
    await tx.rows(
      `UPDATE namespace_keys SET retires_at = CASE WHEN $2 THEN 'epoch' ELSE coalesce(retires_at, ${lastExpiry}, now()) END WHERE namespace = $1`,
      [namespace, immediate],
    );
  }

  async destroy(tx: Transaction, namespace: string): Promise<void> {
    await tx.rows('DELETE FROM namespace_keys WHERE namespace = $1', [namespace]);
  }

  /** Newest first. */
  async of(sql: Sql, namespace: string): Promise<NamespaceKey[]> {
    const rows = await sql.rows<Omit<NamespaceKey, 'secret'> & { sealed: Buffer }>(
      `SELECT id, sealed, floor(extract(epoch FROM retires_at))::bigint AS "retiresAt"
       FROM namespace_keys WHERE namespace = $1 ORDER BY created_at DESC`,
      [namespace],
    );
    return rows.map(({ sealed, ...key }) => ({
      ...key,
      secret: this.vault.unseal(purposeOf(namespace, key.id), sealed),
    }));
  }

  /** The key that new credentials are made with. */
  async current(sql: Sql, namespace: string): Promise<NamespaceKey> {
    const key = (await this.of(sql, namespace)).find(({ retiresAt }) => retiresAt === null);
    if (!key) throw new Error(`${namespace} has no current key.`);
    return key;
  }
}
