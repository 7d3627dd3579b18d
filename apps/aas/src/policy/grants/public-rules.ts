import { Injectable } from '@nestjs/common';
import type { Operation, Selector } from '#capability';
import { Transaction } from '#database';
import { Problem } from '#problem';
import type { PublicRule } from '#service-api';
import { Reviews } from '../../feed/reviews.js';
import { IN_FORCE, UNTIL_IN_SECONDS } from './grant-rules.js';

const PUBLIC_OPERATIONS: readonly Operation[] = ['read', 'list', 'resize'];
const MAX_PUBLIC_RULES = 1000;

@Injectable()
export class PublicRules {
  constructor(private readonly reviews: Reviews) {}

  /** Sends the DCs what is now granted to `public`, or refuses the transaction. Callers hold `lockPolicy`. */
  async publish(tx: Transaction, namespace: string): Promise<void> {
    const rows = await tx.rows<{ ops: PublicRule['ops']; objects: Selector; until: number | null }>(
      `SELECT operations AS ops, selector AS objects, ${UNTIL_IN_SECONDS} FROM grant_rules
       WHERE namespace = $1 AND principal = 'public' AND ${IN_FORCE}
       ORDER BY grant_id, ordinal LIMIT ${MAX_PUBLIC_RULES + 1}`,
      [namespace],
    );
    if (rows.length > MAX_PUBLIC_RULES) {
      throw new Problem(
        'limit_exceeded',
        `A namespace has at most ${MAX_PUBLIC_RULES} public rules. Grant a folder or a pattern instead of single objects.`,
      );
    }
    const refused = rows.flatMap(({ ops }) => ops).find((op) => !PUBLIC_OPERATIONS.includes(op));
    if (refused) {
      throw new Problem(
        'invalid_request',
        `This would let the public ${refused}, and it may only ${PUBLIC_OPERATIONS.join(', ')}. To take uploads from anyone, make a share link.`,
      );
    }
    await this.reviews.publishPublicRules(
      tx,
      namespace,
      rows.map(({ until, ...rule }) => (until === null ? rule : { ...rule, until })),
    );
  }
}
