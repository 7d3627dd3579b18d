import type { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import { request } from 'undici';
import type { z } from 'zod';
import { feedPageSchema, feedQueryString, type FeedSource } from '#feed';
import { type Call, Outbound } from '#outbound';
import { isProblem } from '#problem';
import { OwnDomainOutbound } from '#service';
import { dcAudience, type Replica } from '#service-api';
import { dcToken } from '../control/enrolment/dc-token.js';
import { DcIdentity } from '../control/enrolment/enrolment.js';
import { Placement } from '../control/placement/placement.js';
import type { ByteRange } from '../storage/blobs/blob-store.js';
import { MAX_STATE_CHARACTERS } from '../storage/catalog/published-state.js';
import {
  CHECKED_HEADER,
  lastAccessSchema,
  REPLICATION_PATH,
  type Word,
  type WordRequest,
  wordSchema,
} from './protocol.js';

const ANSWER_MS = 5000;
const SILENCE_MS = 30_000;
const WORD_MS = 8000;
const MAX_PAGE_MS = 120_000;
/** A page ends with the entry that passes its size, and the largest is a name with many conflict versions. */
const MAX_PAGE_BYTES = 8 * MAX_STATE_CHARACTERS;

/** This DC's calls to the other replicas of a namespace. */
@Injectable()
export class ReplicaClient {
  /** When each last failed to give content, so that the next read asks another first. */
  private readonly failedAt = new Map<string, number>();

  constructor(
    private readonly identity: DcIdentity,
    private readonly placement: Placement,
    private readonly guarded: Outbound,
    private readonly ownDomain: OwnDomainOutbound,
  ) {}

  feedOf(namespace: string, replica: Replica): FeedSource {
    let patienceMs = ANSWER_MS;
    return async (query, signal) => {
      const url = this.urlOf(namespace, replica, `feed?${feedQueryString(query)}&kinds=all`);
      const timeoutMs = query.wait * 1000 + patienceMs;
      const call = { url, token: await this.tokenFor(replica), signal, timeoutMs, maxBytes: MAX_PAGE_BYTES };
      const began = performance.now();
      try {
        const page = await this.outboundTo(namespace, replica).json(call, feedPageSchema);
        if (!page.more) patienceMs = ANSWER_MS;
        return page;
      } catch (error) {
        // A large page over a slow link would otherwise never come.
        if (performance.now() - began > timeoutMs * 0.9) patienceMs = Math.min(2 * patienceMs, MAX_PAGE_MS);
        throw error;
      }
    };
  }

  /** `undefined` from a replica of release 1. */
  word(namespace: string, replica: Replica, body: WordRequest, signal: AbortSignal): Promise<Word | undefined> {
    return this.post(namespace, replica, 'word', { body, signal, timeoutMs: WORD_MS }, wordSchema);
  }

  /** `undefined` from a replica of release 1. */
  async lastAccess(namespace: string, replica: Replica, names: string[]): Promise<number[] | undefined> {
    const call = { body: { names }, timeoutMs: ANSWER_MS };
    return (await this.post(namespace, replica, 'last-access', call, lastAccessSchema))?.times;
  }

  /** The replicas to ask for content, most promising first. */
  sources(namespace: string): Replica[] {
    const failedAt = ({ dc }: Replica): number => this.failedAt.get(dc) ?? 0;
    return this.placement.others(namespace).sort((a, b) => failedAt(a) - failedAt(b));
  }

  /** `denied` if the replica has no sound copy. The caller reads or destroys the stream. */
  async content(
    namespace: string,
    replica: Replica,
    { name = '', sha256 }: { name?: string; sha256: string },
    { start, length }: ByteRange,
    signal?: AbortSignal,
  ): Promise<{ stream: Readable; checked: boolean } | 'denied' | 'unreachable'> {
    const url = this.urlOf(
      namespace,
      replica,
      `content?${new URLSearchParams({ name, sha256, start: String(start), length: String(length) }).toString()}`,
    );
    try {
      const { statusCode, headers, body } = await request(url, {
        dispatcher: this.outboundTo(namespace, replica).dispatcherFor({ url }),
        headers: { authorization: `Bearer ${await this.tokenFor(replica)}` },
        headersTimeout: ANSWER_MS,
        bodyTimeout: SILENCE_MS,
        signal,
      });
      // Unheard, the error of a stream that is given up would end the process.
      if (statusCode === 200) return { stream: body.on('error', () => undefined), checked: CHECKED_HEADER in headers };
      await body.dump();
      if (statusCode === 404) return 'denied';
    } catch {
      this.failedAt.set(replica.dc, Date.now());
    }
    return 'unreachable';
  }

  private async post<T>(
    namespace: string,
    replica: Replica,
    path: string,
    call: Pick<Call, 'body' | 'signal' | 'timeoutMs'>,
    schema: z.ZodType<T>,
  ): Promise<T | undefined> {
    const [url, token] = [this.urlOf(namespace, replica, path), await this.tokenFor(replica)];
    try {
      return await this.outboundTo(namespace, replica).json({ ...call, url, token }, schema);
    } catch (error) {
      if (isProblem(error, 'not_found')) return undefined;
      throw error;
    }
  }

  private urlOf(namespace: string, { url }: Replica, rest: string): string {
    return `${url}${REPLICATION_PATH.replace(':namespace', namespace)}/${rest}`;
  }

  private tokenFor({ dc }: Replica): Promise<string> {
    return dcToken(this.identity, dcAudience(dc, this.identity.domain));
  }

  private outboundTo(namespace: string, { foreign }: Replica): Outbound {
    return foreign || this.placement.own(namespace)?.foreign ? this.guarded : this.ownDomain;
  }
}
