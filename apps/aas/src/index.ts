import { z } from 'zod';
import { Change, journalMigration, JournalModule } from '#audit/journal';
import { auditTrailMigration } from '#audit/trail';
import { directoryMigration, DomainDirectory, LeaseMetrics } from '#federation';
import { FeedLog, feedMigration, steadyClockMigration } from '#feed';
import { GraphqlApiModule } from '#graphql-api';
import { validate } from '#problem';
import { type RunningService, type ServiceSettings, startService } from '#service';
import { OwnServices, RemoteSessionReader, SessionReader } from '#service-api';
import { AuthzenModule } from './decisions/authzen/authzen.module.js';
import { DecisionsModule } from './decisions/credentials/decisions.module.js';
import { DecisionPointsModule } from './decisions/decision-points/decision-points.module.js';
import { ReviewsModule } from './decisions/reviews/reviews.module.js';
import { FeedModule } from './feed/feed.module.js';
import { trustMigration } from './migrations/01-trust.js';
import { grantsMigration } from './migrations/02-grants.js';
import { externalManagersMigration } from './migrations/03-external-managers.js';
import { historyMigration } from './migrations/04-history.js';
import { receiptsMigration } from './migrations/05-receipts.js';
import { aasApi } from './openapi.js';
import { policyEntities } from './policy/entities.js';
import { GrantsModule } from './policy/grants/grants.module.js';
import { PolicyModule } from './policy/policy.module.js';
import { ReportsModule } from './reports/access/reports.module.js';
import { ExplanationsModule } from './reports/explanations/explanations.module.js';
import { OutsideIssuer } from './trust/outside-issuers/outside-issuer.entity.js';
import { OutsideIssuersModule } from './trust/outside-issuers/outside-issuers.module.js';

export const aasOptionsSchema = z.strictObject({});
export type AasOptions = z.input<typeof aasOptionsSchema>;

export const aasMigrations = [
  feedMigration,
  steadyClockMigration,
  directoryMigration,
  journalMigration,
  auditTrailMigration,
  trustMigration,
  grantsMigration,
  externalManagersMigration,
  historyMigration,
  receiptsMigration,
];

/** Starts a domain's Access Authorization Service. */
export async function startAas(settings: ServiceSettings, options: AasOptions = {}): Promise<RunningService> {
  validate(aasOptionsSchema, options, "The AAS's configuration", 'invalid_configuration');
  return startService(settings, {
    name: 'aas',
    crossOrigin: /^\/graphql(\?|$)/,
    api: aasApi,
    entities: [Change, OutsideIssuer, ...policyEntities],
    migrations: aasMigrations,
    shared: [
      { provide: SessionReader, useClass: RemoteSessionReader },
      OwnServices,
      DomainDirectory,
      FeedLog,
      LeaseMetrics,
    ],
    imports: [
      GraphqlApiModule,
      JournalModule,
      FeedModule,
      GrantsModule,
      DecisionsModule,
      PolicyModule,
      ReviewsModule,
      ExplanationsModule,
      ReportsModule,
      DecisionPointsModule,
      AuthzenModule,
      OutsideIssuersModule,
    ],
  });
}
