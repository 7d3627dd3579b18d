import { Injectable } from '@nestjs/common';
import { LIMITS } from '#capability';
import { Sql, type Transaction } from '#database';
import type { PublicKey } from '#federation';
import { FeedLog } from '#feed';
import { Problem } from '#problem';
import { DC_FEED_KEYS, type NamespaceEntry, type PlacementEntry, sealNamespaceKey } from '#service-api';
import { NamespaceKeys } from '../keys/namespace-keys.js';
import { Bulletin, PLACEMENT_LOCK, topicOf } from './bulletin.js';

/** The DCs named, if all are in service, or else every one that is. */
export async function chooseDcs(sql: Sql, named: readonly string[] | undefined): Promise<string[]> {
  const rows = await sql.rows<{ id: string }>(
    'SELECT id FROM dcs WHERE enrolled_at IS NOT NULL AND NOT retiring ORDER BY id',
  );
  const active = rows.map(({ id }) => id);
  if (new Set(named ?? active).size > LIMITS.endpoints)
    throw new Problem('limit_exceeded', `A namespace is on at most ${LIMITS.endpoints} DCs. Name fewer in "dcs".`);
  const missing = named?.find((id) => !active.includes(id));
  if (missing !== undefined) {
    throw new Problem('not_found', `No DC ${missing} is in service. Check the id, or start it with its token first.`);
  }
  return active.filter((id) => named?.includes(id) ?? true);
}

const READ_PLACEMENT = `
  SELECT quota_bytes AS "quotaBytes", copies, trash_days::bigint * 86400 AS "trashSeconds", placed_at::text AS "placedAt",
    erased_at::text AS "erasedAt", owners, released, coalesce((
    SELECT json_agg(replica ORDER BY dc) FROM (
      SELECT dc, url, signing_key AS "signingKey", operator IS NOT NULL AS "foreign", state, generation
      FROM placements JOIN dcs ON id = dc WHERE namespace = $1
    ) AS replica), '[]') AS replicas
  FROM namespaces WHERE name = $1`;

/** Which DCs hold a namespace, and telling them so. */
@Injectable()
export class Placements {
  constructor(
    private readonly keys: NamespaceKeys,
    private readonly feed: FeedLog,
    private readonly bulletin: Bulletin,
  ) {}

  /** Places a new namespace on the DCs named, or on every enrolled one. Gives their ids. */
  async placeNew(tx: Transaction, namespace: string, named: readonly string[] | undefined): Promise<string[]> {
    await tx.lock(PLACEMENT_LOCK, 'shared');
    const dcs = await chooseDcs(tx, named);
    await this.place(tx, namespace, dcs);
    return dcs;
  }

  /** Namespaces made before any DC had enrolled go to the first that does. Gives their names. */
  async adoptUnplaced(tx: Transaction, dc: string): Promise<string[]> {
    await this.bulletin.replay(tx, null, dc);
    const unplaced = await tx.rows<{ name: string }>(
      `SELECT name FROM namespaces
       WHERE deleted_at IS NULL AND NOT EXISTS (SELECT FROM placements WHERE namespace = name) ORDER BY name`,
    );
    for (const { name } of unplaced) {
      await this.bulletin.replay(tx, name, dc);
      await this.place(tx, name, [dc]);
    }
    return unplaced.map(({ name }) => name);
  }

  private async place(tx: Transaction, namespace: string, dcs: readonly string[]): Promise<void> {
    await tx.rows(
      `INSERT INTO placements (namespace, dc, state, filled) SELECT $1, unnest($2::text[]), 'serving', true`,
      [namespace, dcs],
    );
    await this.announce(tx, namespace);
  }

  /** Tells all DCs where the namespace is, and its own DCs its present keys, sealed so that only that DC can read them. */
  async announce(tx: Transaction, namespace: string): Promise<void> {
    await tx.lock(PLACEMENT_LOCK, 'shared');
    const { tagFloor, isDeleted } = await tx.one<{ tagFloor: number; isDeleted: boolean }>(
      'SELECT tag_floor AS "tagFloor", deleted_at IS NOT NULL AS "isDeleted" FROM namespaces WHERE name = $1 FOR NO KEY UPDATE',
      [namespace],
    );
    // First, so that no DC has the keys before it knows that it is still filling.
    const placement = await tx.one<PlacementEntry>(READ_PLACEMENT, [namespace]);
    const notice = { key: DC_FEED_KEYS.placement(namespace), value: placement };
    await this.bulletin.post(tx, null, [notice]);
    if (placement.erasedAt != null) {
      // One that was retired by force has kept its data, and may run again.
      const retired = await tx.rows<{ id: string }>('SELECT id FROM dcs WHERE retired_at IS NOT NULL');
      for (const { id } of retired) await this.feed.publish(tx, [{ ...notice, topic: topicOf(id) }]);
    }
    const keys = isDeleted ? [] : await this.keys.of(tx, namespace);
    const dcs = await tx.rows<{ id: string; encryptionKey: PublicKey }>(
      'SELECT id, encryption_key AS "encryptionKey" FROM placements JOIN dcs ON id = dc WHERE namespace = $1',
      [namespace],
    );
    for (const { id, encryptionKey } of dcs) {
      const sealing = keys.map(async ({ secret, ...key }) => ({
        ...key,
        sealed: await sealNamespaceKey(secret, encryptionKey),
      }));
      // Without this entry, a DC of any release admits no credential and applies no public rule.
      const value: NamespaceEntry | null = isDeleted ? null : { tagFloor, keys: await Promise.all(sealing) };
      await this.feed.publish(tx, [{ topic: topicOf(id), key: DC_FEED_KEYS.namespace(namespace), value }]);
    }
  }
}
