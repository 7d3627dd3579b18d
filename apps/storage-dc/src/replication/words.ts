import { Injectable } from '@nestjs/common';
import { hasReached } from '#feed';
import { Problem } from '#problem';
import type { Replica } from '#service-api';
import type { Content } from '../storage/blobs/stored-content.js';
import { MAX_CONTENTS_AT_ONCE, type WordRequest } from './protocol.js';
import { ReplicaClient } from './replica-client.js';

/** For how many answers in a row a replica may get no further in this DC's feed. */
const STALLS = 3;

export interface Answered {
  /** The contents that it does not hold, and could not get. */
  lacking: Content[];
  refusedEntries: number;
}

/** Gets another replica's word that it holds something, however long that takes it. */
@Injectable()
export class Words {
  constructor(private readonly replicas: ReplicaClient) {}

  /** It takes any number of contents. `undefined` from a replica of release 1, which gives no word. */
  async ask(
    namespace: string,
    replica: Replica,
    request: WordRequest,
    signal: AbortSignal,
  ): Promise<Answered | undefined> {
    const open = new Map(request.contents.map(({ sha256, size }) => [sha256, { sha256, size }]));
    const lacking: Content[] = [];
    for (let stalls = 0, reached: string | undefined; ;) {
      const contents: Content[] = [];
      for (const content of open.values()) if (contents.push(content) === MAX_CONTENTS_AT_ONCE) break;
      const word = await this.replicas.word(namespace, replica, { ...request, contents }, signal);
      if (!word) return undefined;
      if (request.cursor !== undefined && !hasReached(word.cursor, request.cursor)) {
        stalls = word.cursor === reached ? stalls + 1 : 0;
        reached = word.cursor;
        if (stalls < STALLS) continue;
        throw new Problem('unavailable', "It cannot read this DC's changes. Check that it can reach this DC.");
      }
      lacking.push(...word.lacking.flatMap((sha256) => open.get(sha256) ?? []));
      for (const sha256 of [...word.held, ...word.lacking]) open.delete(sha256);
      if (open.size === 0) return { lacking, refusedEntries: word.refusedEntries };
    }
  }
}
