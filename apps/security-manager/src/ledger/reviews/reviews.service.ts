import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { SYSTEM } from '#audit/journal';
import { Database } from '#database';
import { isProblem, togetherOrAlone } from '#problem';
import { Jobs } from '#service';
import { OwnServices, REVIEW, type ReviewRequest } from '#service-api';
import { lockLedger, REVIEWS_DUE } from '../due.js';
import { type Revocable, Revoker } from '../revoker.js';
import { Compliance } from '../sharing/compliance.js';

const RETRY_MS = 5000;
const BATCH = 50;
/** Keeps a batch inside the AAS's limit for a body. */
const BATCH_CHARACTERS = 900_000;

type DueCredential = ReviewRequest['credentials'][number] & Revocable & { id: number; due: number };
type DueAttestation = ReviewRequest['tickets'][number] & { id: string; due: number };

const DUE_CREDENTIALS = `
  SELECT id, id AS credential, handle, reviews_due AS due, standing, namespace, owners, rules,
         extract(epoch FROM expires_at)::bigint AS exp
  FROM credentials JOIN namespaces ON name = namespace WHERE reviews_due > 0 AND id > $1 ORDER BY id LIMIT ${BATCH}`;

const DUE_ATTESTATIONS = `
  SELECT id, reviews_due AS due, standing, principals, banned_from AS "bannedFrom",
    (SELECT namespace FROM links JOIN credentials ON credentials.id = credential WHERE links.handle = attestations.handle)
  FROM attestations WHERE reviews_due > 0 AND id > $1 ORDER BY id LIMIT ${BATCH}`;

function fitting<Row>(rows: Row[]): Row[] {
  let size = 0;
  return rows.filter(
    (row, index) => (size += Buffer.byteLength(JSON.stringify(row))) < BATCH_CHARACTERS || index === 0,
  );
}

/** Law 5: has the AAS decide again whatever may have lost its reasons, and revokes what is no longer covered. */
@Injectable()
export class ReviewsService implements OnApplicationBootstrap {
  private running: Promise<unknown> = Promise.resolve();
  private next?: Promise<void>;

  constructor(
    private readonly database: Database,
    private readonly services: OwnServices,
    private readonly revoker: Revoker,
    private readonly compliance: Compliance,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    const job = this.jobs.every('review credentials', RETRY_MS, () => this.reviewDue());
    this.database.signals.on(REVIEWS_DUE, () => job.hasten());
  }

  /** Reviews all that was due before the call. Callers that come during a pass share the next. */
  reviewDue(): Promise<void> {
    if (this.next) return this.next;
    const pass = this.running.then(async () => {
      this.next = undefined;
      await this.reviewCredentials().finally(() => this.reviewAttestations());
    });
    this.running = pass.catch(() => undefined);
    return (this.next = pass);
  }

  private async reviewCredentials(): Promise<void> {
    await this.database.rows(
      'UPDATE credentials SET reviews_due = 0 WHERE reviews_due > 0 AND (revoked_at IS NOT NULL OR expires_at < steady_now())',
    );
    await this.eachBatch<DueCredential>(DUE_CREDENTIALS, 0, async (due) => {
      const { credentials: verdicts } = await this.services.call(REVIEW, { credentials: due, tickets: [] });
      await this.database.transaction(async (tx) => {
        await lockLedger(tx, 'shared');
        for (const [index, entry] of due.entries()) {
          const verdict = verdicts[index];
          if (verdict?.outcome === 'uncovered') await this.revoker.revokeHandle(tx, SYSTEM, entry, verdict.reason);
          if (verdict?.outcome !== 'covered') continue;
          await tx.rows(
            'UPDATE credentials SET reviews_due = 0, grants = $3, principals = $4 WHERE id = $1 AND reviews_due = $2',
            [entry.id, entry.due, verdict.grants, verdict.principals],
          );
          // It may have been an owner's, and now rest on a grant.
          await this.compliance.enforce(tx, SYSTEM, entry.namespace, entry.id);
        }
      });
    });
  }

  private reviewAttestations(): Promise<void> {
    return this.eachBatch<DueAttestation>(DUE_ATTESTATIONS, '00000000-0000-0000-0000-000000000000', async (due) => {
      const { tickets: holds } = await this.services.call(REVIEW, { credentials: [], tickets: due });
      await this.database.transaction(async (tx) => {
        await lockLedger(tx, 'shared');
        for (const [index, { id, due: seen }] of due.entries()) {
          if (holds[index])
            await tx.rows('UPDATE attestations SET reviews_due = 0 WHERE id = $1 AND reviews_due = $2', [id, seen]);
          else await this.revoker.revokeAttestation(tx, SYSTEM, id);
        }
      });
    });
  }

  private async eachBatch<Row extends { id: unknown }>(
    query: string,
    start: Row['id'],
    review: (rows: Row[]) => Promise<void>,
  ): Promise<void> {
    const refusals: unknown[] = [];
    for (let after = start; !this.jobs.signal.aborted;) {
      const rows = fitting(await this.database.rows<Row>(query, [after]));
      const last = rows.at(-1);
      if (!last) break;
      // What cannot be reviewed stays due, and must not keep what comes after it from being revoked.
      await togetherOrAlone(rows, review).catch((error: unknown) => {
        if (isProblem(error, 'unavailable')) throw error;
        refusals.push(error);
      });
      after = last.id;
    }
    if (refusals.length > 0) throw refusals[0];
  }
}
