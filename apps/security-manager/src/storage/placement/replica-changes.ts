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
  report: ReplicaReport | null;
}

const RELEASED_KEPT = 64;

/** Moves replicas through their states, online. Each method is for a transaction of its own. */
@Injectable()
export class ReplicaChanges {
  constructor(
    private readonly placements: Placements,
    private readonly bulletin: Bulletin,
    private readonly feed: FeedLog,
  ) {}

  /** With `force`, those that are not wanted go at once, with whatever only they hold. */
  async place(tx: Transaction, namespace: string, named: readonly string[], force: boolean): Promise<void> {
    await tx.lock(PLACEMENT_LOCK);
    const wanted = await chooseDcs(tx, named);
    const placed = await this.read(tx, namespace);
    if (wanted.length === 0 || (force && !placed.some(({ dc }) => wanted.includes(dc)))) {
      throw new Problem(
        'conflict',
        `That would leave no copy of ${namespace}. Place it on another DC first, and let that fill.`,
      );
    }
    for (const dc of wanted) {
      const known = placed.find((replica) => replica.dc === dc);
      if (known?.state === 'draining') await this.setState(tx, namespace, dc, 'filling');
      if (known) continue;
      await this.bulletin.replay(tx, namespace, dc);
      await tx.rows(`INSERT INTO placements (namespace, dc, state) VALUES ($1, $2, 'filling')`, [namespace, dc]);
    }
    await tx.rows('UPDATE placements SET leaving = dc <> ALL ($2) WHERE namespace = $1', [namespace, wanted]);
    if (force) for (const { dc } of placed) if (!wanted.includes(dc)) await this.drop(tx, namespace, dc);
    await this.advance(tx, namespace, true);
  }

  async retire(tx: Transaction, dc: string, force: boolean): Promise<void> {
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
      await tx.rows('UPDATE placements SET leaving = true WHERE namespace = $1 AND dc = $2', [namespace, dc]);
      if (force) await this.drop(tx, namespace, dc);
      await this.advance(tx, namespace, true);
    }
    await this.finishRetirements(tx);
  }

  async report(tx: Transaction, dc: string, report: ReplicaReport): Promise<void> {
    const { namespace, generation } = report;
    const unsettled = await tx.row(`SELECT FROM placements WHERE namespace = $1 AND (state <> 'serving' OR leaving)`, [
      namespace,
    ]);
    if (unsettled) await tx.lock(PLACEMENT_LOCK);
    await tx.rows(
      'UPDATE placements SET report = $4, reported_at = now() WHERE namespace = $1 AND dc = $2 AND generation::text = $3',
      [namespace, dc, generation, report],
    );
    if (unsettled) await this.advance(tx, namespace, false);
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
    const someoneServes = staying.some(({ state }) => state === 'serving');
    for (const { dc, state, leaving, generation, report } of placed) {
      const sources = placed.filter((other) => other.dc !== dc && other.state !== 'filling');
      const final = report?.final;
      if (state === 'filling' && !leaving && sources.every((source) => report?.secured[source.dc] !== undefined)) {
        await this.setState(tx, namespace, dc, 'serving');
      } else if (state !== 'draining' && leaving && someoneServes) {
        await this.setState(tx, namespace, dc, 'draining');
      } else if (
        state === 'draining' &&
        final !== undefined &&
        someoneServes &&
        staying.every((other) => hasReached(other.report?.secured[dc], final))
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
      'SELECT dc, state, leaving, generation, report FROM placements WHERE namespace = $1 ORDER BY dc',
      [namespace],
    );
  }

  private async setState(tx: Transaction, namespace: string, dc: string, state: ReplicaState): Promise<void> {
    await tx.rows(
      'UPDATE placements SET state = $3, generation = gen_random_uuid(), report = NULL WHERE namespace = $1 AND dc = $2',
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
