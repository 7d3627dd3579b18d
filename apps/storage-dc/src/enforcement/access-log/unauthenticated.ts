import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Counter, Registry } from 'prom-client';
import type { ProblemCode } from '#problem';
import { Jobs } from '#service';
import { AccessLog } from './access-log.js';
import type { Visit } from './access-record.js';

const RECORD_MS = 10_000;

/** Requests that proved no credential. They are counted, a record for each code, so that strangers cannot fill the log. */
@Injectable()
export class Unauthenticated implements OnApplicationBootstrap {
  private readonly unrecorded = new Map<ProblemCode, number>();
  private readonly total: Counter<'code'>;

  constructor(
    private readonly accessLog: AccessLog,
    private readonly jobs: Jobs,
    metrics: Registry,
  ) {
    this.total = new Counter({
      name: 'hansa_dc_unauthenticated_requests_total',
      help: 'Requests refused before they proved a credential.',
      labelNames: ['code'],
      registers: [metrics],
    });
  }

  onApplicationBootstrap(): void {
    this.jobs.every('record unauthenticated requests', RECORD_MS, () => Promise.resolve(this.record()));
    this.jobs.signal.addEventListener('abort', () => this.record());
  }

  count(code: ProblemCode): void {
    this.total.inc({ code });
    this.unrecorded.set(code, (this.unrecorded.get(code) ?? 0) + 1);
  }

  record(): void {
    const visit: Visit = {
      door: '',
      requestId: '',
      address: '',
      namespace: '',
      name: '',
      operation: 'unauthenticated',
    };
    for (const [outcome, count] of this.unrecorded) this.accessLog.record({ visit }, { outcome, count });
    this.unrecorded.clear();
  }
}
