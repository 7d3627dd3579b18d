import { Injectable } from '@nestjs/common';
import { FeedLog } from '#feed';
import { messageOf, Problem } from '#problem';
import type { Replica } from '#service-api';
import { Placement } from '../control/placement/placement.js';
import type { Content } from '../storage/blobs/stored-content.js';
import { replicationTopic } from '../storage/catalog/published-state.js';
import type { WordRequest } from './protocol.js';
import { Words } from './words.js';

/**
 * Has other replicas hold a change before it is acknowledged, in a namespace that asks for several copies. The content
 * goes first. Otherwise the news of a write could end the old version everywhere while the new one is at this DC alone.
 */
@Injectable()
export class Copies {
  constructor(
    private readonly placement: Placement,
    private readonly words: Words,
    private readonly feed: FeedLog,
  ) {}

  areWanted(namespace: string): boolean {
    return this.placement.termsOf(namespace).copies > 1;
  }

  /** Before the commit. */
  async prepare(namespace: string, contents: Content[]): Promise<void> {
    await this.gather(namespace, { contents, check: 'presence' }, 'Nothing was changed. Try again later');
  }

  /** After the commit. */
  async confirm(namespace: string, contents: Content[]): Promise<void> {
    const cursor = await this.feed.head(replicationTopic(namespace));
    const outcome = 'The change was made here, and is not safe yet. Look at the object later, or repeat the request';
    await this.gather(namespace, { cursor, contents, check: 'presence' }, outcome);
  }

  private async gather(namespace: string, request: WordRequest, outcome: string): Promise<void> {
    const { copies } = this.placement.termsOf(namespace);
    const others = this.placement.others(namespace).filter(({ state }) => state !== 'draining');
    const failures: string[] = others.length < copies - 1 ? [`It is placed on ${others.length + 1}.`] : [];
    const enough = new AbortController();
    const hasEnough =
      failures.length === 0 &&
      (await new Promise<boolean>((resolve) => {
        let words = 0;
        const settle = (): void => {
          if (words >= copies - 1) resolve(true);
          else if (others.length - failures.length < copies - 1) resolve(false);
        };
        for (const replica of others) {
          void this.wordOf(namespace, replica, request, enough.signal)
            .then(
              () => words++,
              (error: unknown) => failures.push(`${replica.dc}: ${messageOf(error)}`),
            )
            .then(settle);
        }
        settle();
      }));
    const why = failures.join(' ');
    enough.abort();
    if (hasEnough) return;
    throw new Problem(
      'unavailable',
      `${namespace} takes a change only when ${copies} DCs have it, and too few can. ${why} ${outcome}, or ask an administrator to lower "hansa namespace copies".`,
    );
  }

  private async wordOf(namespace: string, replica: Replica, request: WordRequest, signal: AbortSignal): Promise<void> {
    const answered = await this.words.ask(namespace, replica, request, signal);
    if (!answered) throw new Error('It runs an earlier release, which cannot say what it holds.');
    if (answered.lacking.length > 0) throw new Error('It could not fetch the content from this DC.');
    if (request.cursor !== undefined && answered.refusedEntries > 0)
      throw new Error("It could not merge some of this DC's changes.");
  }
}
