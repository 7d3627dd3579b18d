import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { DC_CHECKPOINTS_PATH, DEPOSIT_CHECKPOINT } from '#audit/trail';
import { type FeedPage, feedPageSchema, type FeedQuery, feedQueryString } from '#feed';
import { eachByItself, togetherOrAlone } from '#problem';
import { OwnDomainOutbound } from '#service';
import {
  DC_FEED_PATH,
  DC_PROCESSES_PATH,
  DC_REPORTS_PATH,
  MAX_REPORTS_AT_ONCE,
  type ReplicaReport,
  securityManagerAudience,
} from '#service-api';
import { dcToken } from './dc-token.js';
import { DcIdentity } from './enrolment.js';

const FEED_TIMEOUT_MS = 10_000;
const REPORT_TIMEOUT_MS = 4000;
const LEAVE_TIMEOUT_MS = 2000;

/** This process's calls to the Security Manager. None is on the data path. */
@Injectable()
export class SecurityManagerClient {
  private readonly process = randomUUID();

  constructor(
    private readonly identity: DcIdentity,
    private readonly outbound: OwnDomainOutbound,
  ) {}

  async readFeed(query: FeedQuery, signal: AbortSignal): Promise<FeedPage> {
    const url = `${this.identity.securityManager}${DC_FEED_PATH}?${feedQueryString(query)}&process=${this.process}`;
    const timeoutMs = query.wait * 1000 + FEED_TIMEOUT_MS;
    return this.outbound.json({ url, token: await this.token(), timeoutMs, signal }, feedPageSchema);
  }

  /** Says that this process serves no more, so that no revocation waits for it. */
  async leave(): Promise<void> {
    const url = `${this.identity.securityManager}${DC_PROCESSES_PATH}/${this.process}`;
    const token = await this.token();
    await this.outbound.json({ url, method: 'DELETE', token, timeoutMs: LEAVE_TIMEOUT_MS }, z.unknown());
  }

  /** One that is refused, or a batch that is too large, keeps no other from being heard. */
  report(reports: readonly ReplicaReport[]): Promise<void> {
    const url = this.identity.securityManager + DC_REPORTS_PATH;
    const send = async (some: ReplicaReport[]): Promise<unknown> =>
      this.outbound.json(
        { url, body: { reports: some }, token: await this.token(), timeoutMs: REPORT_TIMEOUT_MS },
        z.unknown(),
      );
    const batches = Array.from({ length: Math.ceil(reports.length / MAX_REPORTS_AT_ONCE) }, (_, n) =>
      reports.slice(n * MAX_REPORTS_AT_ONCE, (n + 1) * MAX_REPORTS_AT_ONCE),
    );
    return eachByItself(batches, (batch) => togetherOrAlone(batch, send));
  }

  async deposit(signed: string): Promise<{ floor: number }> {
    const call = {
      url: this.identity.securityManager + DC_CHECKPOINTS_PATH,
      body: { signed },
      token: await this.token(),
      timeoutMs: REPORT_TIMEOUT_MS,
    };
    return this.outbound.json(call, DEPOSIT_CHECKPOINT.response);
  }

  private token(): Promise<string> {
    return dcToken(this.identity, securityManagerAudience(this.identity.domain));
  }
}
