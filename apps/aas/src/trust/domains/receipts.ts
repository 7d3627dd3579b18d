import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database } from '#database';
import {
  DAY_SECONDS,
  DomainDirectory,
  type DomainRef,
  MAX_RECEIPTS_AT_ONCE,
  REVOCATION_LIST,
  type RevocationListClaims,
  WITHDRAWALS_PATH,
  type WithdrawalsRequest,
  withdrawalsSchema,
} from '#federation';
import { messageOf } from '#problem';
import { Jobs, Log, ServiceSettings } from '#service';
import type { Standing } from '#service-api';
import { FederationSink } from './federation-sink.js';
import { followedDomains, sourceOf } from './peer-store.js';
import { TrustFeeds } from './trust-feeds.js';

const ASK_MS = 2000;
/** Also a feed that can be read lacks what its domain told this one's name under another key. */
const ASK_ANYWAY_MS = 600_000;
const TIDY_MS = 3_600_000;
const ANSWER_MS = 5000;
const MAX_ANSWER_BYTES = 64 * 1024 * 1024;

const HELD = `
  SELECT subject, receipt, coalesce((
    SELECT max(as_of) FROM withdrawals WHERE subject = held.subject AND fingerprint = held.fingerprint
  ), 0) AS after
  FROM receipts AS held WHERE fingerprint = $1 AND domain = $2 AND subject > $3 ORDER BY subject LIMIT ${MAX_RECEIPTS_AT_ONCE}`;

/** Whatever is believed can be taken back: where a domain keeps its feed from this one, it is asked about each user. */
@Injectable()
export class Receipts implements OnApplicationBootstrap {
  private askedAllAt = Date.now();
  private failing = new Set<string>();

  constructor(
    private readonly database: Database,
    private readonly directory: DomainDirectory,
    private readonly feeds: TrustFeeds,
    private readonly sink: FederationSink,
    private readonly settings: ServiceSettings,
    private readonly jobs: Jobs,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('ask for withdrawals', ASK_MS, (signal) => this.askThoseDue(signal));
    this.jobs.every('forget old receipts', TIDY_MS, () =>
      this.database.rows('DELETE FROM receipts WHERE seen_on < steady_now()::date - $1::int', [
        REVOCATION_LIST.maxLifetimeSeconds / DAY_SECONDS,
      ]),
    );
  }

  async keep({ fingerprint, subject, domain }: Standing, receipt: string): Promise<void> {
    await this.database.rows(
      `INSERT INTO receipts SELECT $1::text, $2::text, $3, $4::text WHERE NOT EXISTS (
         SELECT FROM receipts WHERE fingerprint = $1 AND subject = $2 AND receipt = $4 AND seen_on = current_date
       ) ON CONFLICT (fingerprint, subject) DO UPDATE SET receipt = excluded.receipt, seen_on = excluded.seen_on`,
      [fingerprint, subject, domain, receipt],
    );
  }

  private async askThoseDue(signal: AbortSignal): Promise<void> {
    const all = Date.now() - this.askedAllAt > ASK_ANYWAY_MS;
    if (all) this.askedAllAt = Date.now();
    const due = (await followedDomains(this.database)).filter((home) => all || this.feeds.cannotRead(home));
    const failing = new Set<string>();
    await Promise.all(
      due.map((home) =>
        this.ask(home, signal).catch((error: unknown) => {
          failing.add(sourceOf(home));
          if (!this.failing.has(sourceOf(home)) && !signal.aborted)
            this.log.warn({ from: home.name, reason: messageOf(error) }, 'Cannot ask for withdrawals; trying again');
        }),
      ),
    );
    this.failing = failing;
  }

  private async ask(home: DomainRef, signal: AbortSignal): Promise<void> {
    const audience = this.settings.domain;
    for (let from = ''; ;) {
      const held = await this.database.rows<WithdrawalsRequest['held'][number]>(HELD, [
        home.fingerprint,
        home.name,
        from,
      ]);
      const last = held.at(-1);
      if (!last) return;
      const call = { body: { audience, held }, signal, timeoutMs: ANSWER_MS, maxBytes: MAX_ANSWER_BYTES };
      const answer = await this.directory.call(home, WITHDRAWALS_PATH, call, withdrawalsSchema);
      await this.directory.learnKey(home, answer.kid);
      const lists: RevocationListClaims[] = [];
      for (const { subject: sub, signed } of answer.lists) {
        const list = await this.directory.verifyPublished(REVOCATION_LIST, signed, home, { sub, audience });
        if (list) lists.push(list);
      }
      await this.database.transaction((tx) => this.sink.withdraw(tx, home, lists));
      from = last.subject;
    }
  }
}
