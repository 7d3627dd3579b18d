import { Injectable } from '@nestjs/common';
import { Database, type Transaction } from '#database';
import { Vault } from '#secrets';

export interface PointSettings {
  namespace: string;
  url: string;
  token?: string;
  resourceName: string;
  credentialSeconds: number;
}

const purposeOf = (namespace: string): string => `decision point token ${namespace}`;

@Injectable()
export class DecisionPointStore {
  constructor(
    private readonly database: Database,
    private readonly vault: Vault,
  ) {}

  async find(namespace: string): Promise<PointSettings | undefined> {
    const row = await this.database.row<PointSettings & { sealed: Buffer | null }>(
      `SELECT namespace, url, sealed_token AS sealed, resource_name AS "resourceName",
              credential_seconds AS "credentialSeconds"
       FROM decision_points WHERE namespace = $1`,
      [namespace],
    );
    if (!row) return undefined;
    const { sealed, ...point } = row;
    return { ...point, token: sealed ? this.vault.unseal(purposeOf(namespace), sealed).toString() : undefined };
  }

  async save(
    tx: Transaction,
    { namespace, url, token, resourceName, credentialSeconds }: PointSettings,
  ): Promise<void> {
    const sealed = token === undefined ? null : this.vault.seal(purposeOf(namespace), Buffer.from(token));
    await tx.rows(
      `INSERT INTO decision_points VALUES ($1, $2, $3, $4, $5) ON CONFLICT (namespace) DO UPDATE
       SET url = $2, sealed_token = $3, resource_name = $4, credential_seconds = $5`,
      [namespace, url, sealed, resourceName, credentialSeconds],
    );
  }

  async remove(tx: Transaction, namespace: string): Promise<void> {
    await tx.rows('DELETE FROM decision_points WHERE namespace = $1', [namespace]);
  }
}
