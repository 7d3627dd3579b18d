import { Injectable } from '@nestjs/common';
import { Sql, Transaction } from '#database';
import { DAY_SECONDS } from '#federation';
import { type FeedEntry, FeedLog } from '#feed';

/** Held exclusively while a DC is given what it has missed, and shared by whoever tells the DCs anything. */
export const PLACEMENT_LOCK = 'placement';

/** A DC's clock may be behind, and must not bring back what has expired. */
const KEPT_AFTER_EXPIRY_SECONDS = DAY_SECONDS;

/** Each DC has a topic to itself, which holds only what concerns the namespaces placed on it. */
export function topicOf(dc: string): string {
  return `dc/${dc}`;
}

/** Nobody follows it: it holds what a DC that comes later must be given. */
const archiveOf = (namespace: string | null): string => `archive/${namespace ?? '*'}`;

export interface Notice extends FeedEntry {
  /** When it stops mattering, in Unix seconds. */
  exp?: number;
}

/** Tells the DCs of a namespace, or with `null` all DCs, and those that join them later. */
@Injectable()
export class Bulletin {
  constructor(private readonly feed: FeedLog) {}

  async post(tx: Transaction, namespace: string | null, notices: readonly Notice[]): Promise<void> {
    if (notices.length === 0) return;
    await tx.lock(PLACEMENT_LOCK, 'shared');
    const entries = notices.map(({ exp, ...entry }) => ({
      ...entry,
      expiresAt: exp === undefined ? undefined : new Date((exp + KEPT_AFTER_EXPIRY_SECONDS) * 1000),
    }));
    for (const topic of [
      archiveOf(namespace),
      ...(await dcsOf(tx, namespace === null ? null : [namespace])).map(topicOf),
    ]) {
      await this.feed.publish(
        tx,
        entries.map((entry) => ({ ...entry, topic })),
      );
    }
  }

  /** No DC will join this namespace again. */
  forget(tx: Transaction, namespace: string): Promise<void> {
    return this.feed.drop(tx, archiveOf(namespace));
  }

  async replay(tx: Transaction, namespace: string | null, dc: string): Promise<void> {
    await tx.lock(PLACEMENT_LOCK);
    await this.feed.copy(tx, archiveOf(namespace), topicOf(dc));
  }
}

/** The DCs that hold any of these namespaces, or with `null` all that have enrolled. */
export async function dcsOf(sql: Sql, namespaces: readonly string[] | null): Promise<string[]> {
  const rows = await sql.rows<{ id: string }>(
    `SELECT id FROM dcs WHERE enrolled_at IS NOT NULL AND retired_at IS NULL
     AND ($1::text[] IS NULL OR id IN (SELECT dc FROM placements WHERE namespace = ANY ($1))) ORDER BY id`,
    [namespaces],
  );
  return rows.map(({ id }) => id);
}

/** Where a namespace is served. */
export async function endpointsOf(sql: Sql, namespace: string): Promise<string[]> {
  const rows = await sql.rows<{ url: string }>(
    `SELECT url FROM placements JOIN dcs ON id = dc WHERE namespace = $1 AND state = 'serving' ORDER BY id`,
    [namespace],
  );
  return rows.map(({ url }) => url);
}
