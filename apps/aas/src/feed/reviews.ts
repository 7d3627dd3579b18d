import { Injectable } from '@nestjs/common';
import { Transaction } from '#database';
import { FeedLog } from '#feed';
import { isProblem } from '#problem';
import { DC_FEED_KEYS, OwnServices, type PublicRule, reviewKey, type ReviewScope, SETTLE } from '#service-api';

/** Tells the Security Manager which credentials may have lost their reasons (law 5), and what is public. */
@Injectable()
export class Reviews {
  constructor(
    private readonly feed: FeedLog,
    private readonly services: OwnServices,
  ) {}

  /** For any transaction that may take a right away. */
  request(tx: Transaction, scopes: readonly ReviewScope[]): Promise<void> {
    // As removals, the feed forgets them in time, and a reader that missed one gets a snapshot and reviews everything.
    return this.feed.publish(
      tx,
      scopes.map((scope) => ({ topic: POLICY_TOPIC, key: reviewKey(scope), value: null })),
    );
  }

  /** Replaces what the namespace's DCs allow without a credential. */
  publishPublicRules(tx: Transaction, namespace: string, rules: readonly PublicRule[]): Promise<void> {
    const value = rules.length > 0 ? { rules } : null;
    return this.feed.publish(tx, [{ topic: POLICY_TOPIC, key: DC_FEED_KEYS.public(namespace), value }]);
  }

  /** Waits for what is committed to take effect. Gives the DCs that lag, or null if the Security Manager cannot say. */
  async settle(): Promise<string[] | null> {
    try {
      return (await this.services.call(SETTLE, {})).pendingDcs;
    } catch (error) {
      if (isProblem(error, 'unavailable')) return null;
      throw error;
    }
  }
}

export const POLICY_TOPIC = 'securityManager';
