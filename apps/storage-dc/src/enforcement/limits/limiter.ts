import type { ServerResponse } from 'node:http';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Counter, Registry } from 'prom-client';
import { Problem } from '#problem';
import { Jobs } from '#service';
import { Bulletin } from '../../control/bulletin/bulletin.js';
import { whenOver } from '../fairness/when-over.js';
import { Allowance } from './allowance.js';
import { type Applying, limitsApplying, type Requester } from './applying.js';
import { BytePace } from './byte-pace.js';

const TIDY_MS = 10_000;
/** A request waits for bytes that are owed, unless its client would take that for an outage. */
const MAX_BYTE_DELAY_MS = 10_000;

/** Holds requests to the limits that administrators have set. Each process counts for itself. */
@Injectable()
export class Limiter implements OnApplicationBootstrap {
  private readonly allowances = new Map<string, Allowance>();
  private readonly refusals: Counter<'kind' | 'measure'>;
  private readonly waits: Counter<'kind'>;

  constructor(
    private readonly bulletin: Bulletin,
    private readonly jobs: Jobs,
    metrics: Registry,
  ) {
    this.refusals = new Counter({
      name: 'hansa_dc_limited_requests_total',
      help: "Requests refused by an administrator's limit.",
      labelNames: ['kind', 'measure'],
      registers: [metrics],
    });
    this.waits = new Counter({
      name: 'hansa_dc_paced_seconds_total',
      help: 'How long transfers have waited for a limit on bytes.',
      labelNames: ['kind'],
      registers: [metrics],
    });
  }

  get hasLimits(): boolean {
    return this.bulletin.all('limit').size > 0;
  }

  onApplicationBootstrap(): void {
    this.jobs.every('forget rested allowances', TIDY_MS, () => {
      const now = performance.now();
      for (const [id, allowance] of this.allowances) if (allowance.isRested(now)) this.allowances.delete(id);
      return Promise.resolve();
    });
  }

  /** Counts a request until it is over, or throws `rate_limited`. One that any limit refuses counts against none. */
  async enter(requester: Requester, response: ServerResponse): Promise<void> {
    const allowances = limitsApplying(this.bulletin.all('limit'), requester).map((one) => this.allowanceFor(one));
    if (allowances.length === 0) return;
    const now = performance.now();
    for (const allowance of allowances) this.check(allowance, now);
    for (const allowance of allowances) {
      allowance.takeRequest(now);
      allowance.inProgress++;
    }
    whenOver(response, () => allowances.forEach((allowance) => allowance.inProgress--));
    const ofBytes = allowances.filter(({ terms }) => terms.bytesPerSecond !== null);
    if (ofBytes.length > 0)
      await new BytePace(response, ofBytes, (kind, ms) => this.waits.inc({ kind }, ms / 1000)).wait(0);
  }

  private allowanceFor({ kind, id, terms }: Applying): Allowance {
    const allowance = this.allowances.get(id) ?? new Allowance(kind, terms);
    allowance.adopt(terms);
    this.allowances.set(id, allowance);
    return allowance;
  }

  private check(allowance: Allowance, now: number): void {
    const { kind, terms, inProgress } = allowance;
    const refusal = (measure: string, allowed: string, ms: number): Problem => {
      this.refusals.inc({ kind, measure });
      const seconds = Math.ceil(ms / 1000);
      const detail = `This ${kind} is limited to ${allowed}. Try again in ${seconds} s, or ask an administrator for more.`;
      return new Problem('rate_limited', detail, { headers: { 'retry-after': String(seconds) } });
    };
    if (inProgress >= (terms.connections ?? Infinity))
      throw refusal('connections', `${terms.connections} busy connections`, 1000);
    const requestDelay = allowance.requestDelay(now);
    if (requestDelay > 0) throw refusal('requests', `${terms.requestsPerSecond} requests a second`, requestDelay);
    const byteDelay = allowance.takeBytes(0, now);
    if (byteDelay > MAX_BYTE_DELAY_MS) throw refusal('bytes', `${terms.bytesPerSecond} bytes a second`, byteDelay);
  }
}
