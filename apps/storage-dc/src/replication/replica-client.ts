import type { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import { request } from 'undici';
import { feedPageSchema, feedQueryString, type FeedSource } from '#feed';
import { Outbound } from '#outbound';
import { OwnDomainOutbound } from '#service';
import { dcAudience, type Replica } from '#service-api';
import { dcToken } from '../control/enrolment/dc-token.js';
import { DcIdentity } from '../control/enrolment/enrolment.js';
import { Placement } from '../control/placement/placement.js';
import type { ByteRange } from '../storage/blobs/blob-store.js';
import type { StoredObject } from '../storage/catalog/stored-object.js';

export const REPLICATION_PATH = '/replication/v1/:namespace';

const ANSWER_MS = 5000;
const SILENCE_MS = 30_000;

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
    return async (query, signal) => {
      const url = this.urlOf(namespace, replica, `feed?${feedQueryString(query)}`);
      const call = { url, token: await this.tokenFor(replica), signal, timeoutMs: query.wait * 1000 + ANSWER_MS };
      return this.outboundTo(namespace, replica).json(call, feedPageSchema);
    };
  }

  /** The replicas to ask for content, most promising first. */
  sources(namespace: string): Replica[] {
    const failedAt = ({ dc }: Replica): number => this.failedAt.get(dc) ?? 0;
    return this.placement.others(namespace).sort((a, b) => failedAt(a) - failedAt(b));
  }

  /** `undefined` if the replica cannot be reached or does not have it. The caller reads or destroys the stream. */
  async content(
    namespace: string,
    replica: Replica,
    { name, sha256 }: Pick<StoredObject, 'name' | 'sha256'>,
    { start, length }: ByteRange,
    signal?: AbortSignal,
  ): Promise<Readable | undefined> {
    const url = this.urlOf(
      namespace,
      replica,
      `content?${new URLSearchParams({ name, sha256, start: String(start), length: String(length) }).toString()}`,
    );
    try {
      const { statusCode, body } = await request(url, {
        dispatcher: this.outboundTo(namespace, replica).dispatcherFor({ url }),
        headers: { authorization: `Bearer ${await this.tokenFor(replica)}` },
        headersTimeout: ANSWER_MS,
        bodyTimeout: SILENCE_MS,
        signal,
      });
      // Unheard, the error of a stream that is given up would end the process.
      if (statusCode === 200) return body.on('error', () => undefined);
      await body.dump();
    } catch {
      this.failedAt.set(replica.dc, Date.now());
    }
    return undefined;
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
