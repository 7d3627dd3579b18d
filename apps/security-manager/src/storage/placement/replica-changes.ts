import { Injectable } from '@nestjs/common';
import { recordChange, SYSTEM } from '#audit/journal';
import { Transaction } from '#database';
import { FeedLog } from '#feed';
import { Problem } from '#problem';
import { DC_FEED_KEYS, type ReplicaReport, type ReplicaState } from '#service-api';
import { Bulletin, PLACEMENT_LOCK, topicOf } from './bulletin.js';
import { deletionOf, describeDeletion } from './deletion.js';
import { dcsOfEarlierRelease, hasStore, nextStep, type Placed, readPlaced } from './placed.js';
import { chooseDcs, Placements } from './placements.js';

export interface Haste {
  /** Those that are not wanted go at once. They keep their data, but nobody fetches it. */
  force?: boolean | null;
  /** With `force`: even if no replica that stays has everything. */
  acceptLoss?: boolean | null;
}

const RELEASED_KEPT = 64;

function requireWholeCopy(namespace: string, staying: readonly Placed[], { force, acceptLoss }: Haste): void {
  if (!force || (acceptLoss && staying.length > 0) || staying.some((one) => one.filled && hasStore(one))) return;
  const cure =
    staying.length === 0
      ? 'Place it on another DC first, and let that fill.'
      : 'Wait until one of them serves. If the others are lost for good, --accept-loss keeps what has arrived.';
  throw new Problem('conflict', `That would leave no whole copy of ${namespace}. ${cure}`);
}

async function requireEnoughDcs(tx: Transaction, namespace: string, dcs: number): Promise<void> {
  const { copies } = await tx.one<{ copies: number }>('SELECT copies FROM namespaces WHERE name = $1', [namespace]);
  if (dcs >= copies) return;
  throw new Problem(
    'conflict',
    `${namespace} keeps ${copies} copies, and that would leave it on fewer DCs. Place it on another too, or lower "hansa namespace copies".`,
  );
}

/** A DC that has not reported yet is held back when it does: see `nextStep`. */
async function refuseEarlierRelease(
  tx: Transaction,
  namespace: string,
  copies: number,
  dcs: readonly string[],
): Promise<void> {
  if (copies === 1) return;
  const [older] = await dcsOfEarlierRelease(tx, dcs);
  if (older === undefined) return;
  throw new Problem(
    'conflict',
    `${older} runs an earlier release, which keeps one copy, so ${namespace} cannot keep ${copies} with it. Upgrade it first.`,
  );
}

/** Moves replicas through their states, online. Each method is for a transaction of its own. */
@Injectable()
export class ReplicaChanges {
  constructor(
    private readonly placements: Placements,
    private readonly bulletin: Bulletin,
    private readonly feed: FeedLog,
  ) {}

  async place(tx: Transaction, namespace: string, named: readonly string[], haste: Haste): Promise<void> {
    await tx.lock(PLACEMENT_LOCK);
    const deletion = await deletionOf(tx, namespace);
    if (deletion.erasedAt) throw new Problem('not_found', describeDeletion(namespace, deletion));
    const wanted = await chooseDcs(tx, named);
    const placed = await this.read(tx, namespace);
    if (wanted.length === 0) {
      throw new Problem(
        'conflict',
        `That would leave no copy of ${namespace}. Place it on another DC first, and let that fill.`,
      );
    }
    requireWholeCopy(
      namespace,
      placed.filter(({ dc }) => wanted.includes(dc)),
      haste,
    );
    if (!haste.force) await requireEnoughDcs(tx, namespace, wanted.length);
    const added = wanted.filter((dc) => !placed.some((one) => one.dc === dc && !one.leaving));
    await refuseEarlierRelease(tx, namespace, placed[0]?.copies ?? 1, added);
    for (const dc of wanted) {
      const known = placed.find((replica) => replica.dc === dc);
      if (known?.state === 'draining') await this.setState(tx, namespace, dc, 'filling');
      if (known) continue;
      await this.bulletin.replay(tx, namespace, dc);
      await tx.rows(`INSERT INTO placements (namespace, dc, state) VALUES ($1, $2, 'filling')`, [namespace, dc]);
    }
    await tx.rows('UPDATE placements SET leaving = dc <> ALL ($2) WHERE namespace = $1', [namespace, wanted]);
    if (haste.force) for (const { dc } of placed) if (!wanted.includes(dc)) await this.drop(tx, namespace, dc);
    await this.begin(tx, namespace);
  }

  async retire(tx: Transaction, dc: string, haste: Haste): Promise<void> {
    await tx.lock(PLACEMENT_LOCK);
    const held = await tx.rows<{ namespace: string; others: string[] }>(
      `SELECT namespace, ARRAY(SELECT dc FROM placements WHERE namespace = own.namespace AND dc <> $1 AND NOT leaving) AS others
       FROM placements AS own WHERE dc = $1 ORDER BY 1`,
      [dc],
    );
    await tx.rows('UPDATE dcs SET retiring = true, token_expires_at = now() WHERE id = $1', [dc]);
    for (const { namespace, others } of held) {
      const deletion = await deletionOf(tx, namespace);
      if (deletion.erasedAt || (deletion.deletedAt && haste.force && haste.acceptLoss)) {
        if (haste.force) await this.drop(tx, namespace, dc);
        await this.begin(tx, namespace);
        continue;
      }
      if (others.length === 0) {
        const cure = deletion.deletedAt
          ? `${describeDeletion(namespace, deletion)} Wait until it is erased, place it on another DC, or give it up with --force --accept-loss.`
          : 'Place that on another DC first.';
        throw new Problem('conflict', `${dc} is the only DC of ${namespace}. ${cure}`);
      }
      requireWholeCopy(
        namespace,
        (await this.read(tx, namespace)).filter((one) => others.includes(one.dc)),
        haste,
      );
      if (!haste.force) await requireEnoughDcs(tx, namespace, others.length);
      await tx.rows('UPDATE placements SET leaving = true WHERE namespace = $1 AND dc = $2', [namespace, dc]);
      if (haste.force) await this.drop(tx, namespace, dc);
      await this.begin(tx, namespace);
    }
    await this.finishRetirements(tx);
  }

  /** Says how many DCs must have a change before it is acknowledged. */
  async setCopies(tx: Transaction, namespace: string, copies: number): Promise<void> {
    await tx.lock(PLACEMENT_LOCK);
    const staying = (await this.read(tx, namespace)).filter(({ leaving }) => !leaving);
    if (copies > 1 && staying.length < copies) {
      const detail = `${namespace} is placed on ${staying.length}, so it cannot keep ${copies} copies. Add DCs with "hansa namespace place" first.`;
      throw new Problem('conflict', detail);
    }
    await refuseEarlierRelease(
      tx,
      namespace,
      copies,
      staying.map(({ dc }) => dc),
    );
    await tx.rows('UPDATE namespaces SET copies = $2 WHERE name = $1', [namespace, copies]);
    await this.advance(tx, namespace, true);
  }

  /** For a namespace that is marked as erased. A DC of release 1 does not read that mark, but erases what it has drained. */
  async erase(tx: Transaction, namespace: string): Promise<void> {
    await tx.lock(PLACEMENT_LOCK);
    await tx.rows('UPDATE placements SET leaving = true WHERE namespace = $1', [namespace]);
    for (const { dc } of await this.read(tx, namespace)) await this.setState(tx, namespace, dc, 'draining');
    await this.begin(tx, namespace);
  }

  async report(tx: Transaction, dc: string, report: ReplicaReport): Promise<void> {
    const { namespace, generation } = report;
    const unsettled = await tx.row(
      `SELECT FROM placements JOIN namespaces ON name = namespace
       WHERE namespace = $1 AND (state <> 'serving' OR leaving OR (copies > 1 AND $2))`,
      [namespace, report.hasStore === undefined],
    );
    if (unsettled) await tx.lock(PLACEMENT_LOCK);
    await tx.rows(
      `UPDATE placements SET report = $4, reported_at = now(), filled = filled AND NOT $5
       WHERE namespace = $1 AND dc = $2 AND generation::text = $3`,
      [namespace, dc, generation, report, report.handedOver ?? false],
    );
    if (unsettled) await this.advance(tx, namespace, false);
  }

  private async begin(tx: Transaction, namespace: string): Promise<void> {
    await tx.rows('UPDATE namespaces SET placed_at = now() WHERE name = $1', [namespace]);
    await this.advance(tx, namespace, true);
  }

  private async advance(tx: Transaction, namespace: string, changed: boolean): Promise<void> {
    const stepped = await this.step(tx, namespace);
    if (stepped) return this.advance(tx, namespace, true);
    if (!changed) return;
    await this.placements.announce(tx, namespace);
    await this.finishRetirements(tx);
  }

  /** Makes one transition that is due, and answers whether there was one. */
  private async step(tx: Transaction, namespace: string): Promise<boolean> {
    const placed = await this.read(tx, namespace);
    for (const replica of placed) {
      const next = nextStep(replica, placed);
      if (!next || next.obstacle !== undefined) continue;
      if (next.to !== 'dropped') {
        await this.setState(tx, namespace, replica.dc, next.to);
        return true;
      }
      await tx.rows('UPDATE namespaces SET released = ($2::text || released)[:$3] WHERE name = $1', [
        namespace,
        replica.generation,
        RELEASED_KEPT,
      ]);
      await this.drop(tx, namespace, replica.dc);
      return true;
    }
    return false;
  }

  private read(tx: Transaction, namespace: string): Promise<Placed[]> {
    return readPlaced(tx, [namespace]);
  }

  private async setState(tx: Transaction, namespace: string, dc: string, state: ReplicaState): Promise<void> {
    await tx.rows(
      `UPDATE placements SET state = $3, filled = filled OR $3 = 'serving', generation = gen_random_uuid(), report = NULL
       WHERE namespace = $1 AND dc = $2`,
      [namespace, dc, state],
    );
    await recordChange(tx, { actor: SYSTEM, action: `replica.${state}`, target: namespace, details: { dc } });
  }

  private async drop(tx: Transaction, namespace: string, dc: string): Promise<void> {
    await tx.rows('DELETE FROM placements WHERE namespace = $1 AND dc = $2', [namespace, dc]);
    await this.feed.publish(tx, [{ topic: topicOf(dc), key: DC_FEED_KEYS.namespace(namespace), value: null }]);
    await recordChange(tx, { actor: SYSTEM, action: 'replica.drop', target: namespace, details: { dc } });
  }

  /** A retired DC may still read what it was last told, which is that it has nothing. */
  private async finishRetirements(tx: Transaction): Promise<void> {
    await tx.rows(
      'UPDATE dcs SET retired_at = now() WHERE retiring AND retired_at IS NULL AND NOT EXISTS (SELECT FROM placements WHERE dc = id)',
    );
  }
}
