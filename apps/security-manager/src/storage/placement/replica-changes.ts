import { Injectable } from '@nestjs/common';
import { recordChange, SYSTEM } from '#audit/journal';
import { Transaction } from '#database';
import { FeedLog, hasReached } from '#feed';
import { Problem } from '#problem';
import { DC_FEED_KEYS, type ReplicaReport, type ReplicaState } from '#service-api';
import { Bulletin, PLACEMENT_LOCK, topicOf } from './bulletin.js';
import { chooseDcs, Placements } from './placements.js';

interface Placed {
  dc: string;
  state: ReplicaState;
  leaving: boolean;
  generation: string;
  /** It has once had everything. */
  filled: boolean;
  report: ReplicaReport | null;
  /** The report is recent, and came after the last change of placement. */
  isFresh: boolean;
}

export interface Haste {
  /** Those that are not wanted go at once. They keep their data, but nobody fetches it. */
  force?: boolean | null;
  /** With `force`: even if no replica that stays has everything. */
  acceptLoss?: boolean | null;
}

const RELEASED_KEPT = 64;
/** A DC repeats its report every 20 seconds. */
const FRESH_FOR = '45 seconds';

const hasStore = ({ report }: Placed): boolean => report?.hasStore !== false;
const isHeardFrom = (replica: Placed): boolean => replica.isFresh && replica.report !== null && hasStore(replica);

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
      if (others.length === 0)
        throw new Problem('conflict', `${dc} is the only DC of ${namespace}. Place that on another DC first.`);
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
    const older = staying.find(({ report }) => report !== null && report.hasStore === undefined);
    if (copies > 1 && older)
      throw new Problem('conflict', `${older.dc} runs an earlier release, which keeps one copy. Upgrade it first.`);
    await tx.rows('UPDATE namespaces SET copies = $2 WHERE name = $1', [namespace, copies]);
    await this.placements.announce(tx, namespace);
  }

  async report(tx: Transaction, dc: string, report: ReplicaReport): Promise<void> {
    const { namespace, generation } = report;
    const unsettled = await tx.row(`SELECT FROM placements WHERE namespace = $1 AND (state <> 'serving' OR leaving)`, [
      namespace,
    ]);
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
    const staying = placed.filter(({ leaving }) => !leaving);
    const someoneServes = staying.some((replica) => replica.state === 'serving' && isHeardFrom(replica));
    for (const { dc, state, leaving, generation, report } of placed) {
      const sources = placed.filter((other) => other.dc !== dc && other.state !== 'filling');
      const final = report?.final;
      const isFull = report?.hasStore !== false && sources.every((source) => report?.secured[source.dc] !== undefined);
      // A replica of release 1 erases its copy when it is dropped, and has asked nobody whether theirs is sound.
      const needsNoMore = (other: Placed): boolean =>
        report?.handedOver === true || (isHeardFrom(other) && !other.report?.lostContents);
      if (state === 'filling' && !leaving && isFull) {
        await this.setState(tx, namespace, dc, 'serving');
      } else if (state !== 'draining' && leaving && someoneServes) {
        await this.setState(tx, namespace, dc, 'draining');
      } else if (
        state === 'draining' &&
        final !== undefined &&
        someoneServes &&
        staying.every((other) => hasReached(other.report?.secured[dc], final) && needsNoMore(other))
      ) {
        await tx.rows('UPDATE namespaces SET released = ($2::text || released)[:$3] WHERE name = $1', [
          namespace,
          generation,
          RELEASED_KEPT,
        ]);
        await this.drop(tx, namespace, dc);
      } else {
        continue;
      }
      return true;
    }
    return false;
  }

  private read(tx: Transaction, namespace: string): Promise<Placed[]> {
    return tx.rows<Placed>(
      `SELECT dc, state, leaving, generation, filled, report,
         coalesce(reported_at > greatest(placed_at, now() - interval '${FRESH_FOR}'), false) AS "isFresh"
       FROM placements JOIN namespaces ON name = namespace WHERE namespace = $1 ORDER BY dc`,
      [namespace],
    );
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
