import { Change, checkpointsMigration, journalMigration, JournalModule } from '#audit/journal';
import { auditTrailMigration } from '#audit/trail';
import { FeedLog, feedMigration, steadyClockMigration } from '#feed';
import { GraphqlApiModule } from '#graphql-api';
import { validate } from '#problem';
import { type RunningService, type ServiceSettings, startService } from '#service';
import { OwnServices, RemoteSessionReader, SessionReader } from '#service-api';
import { ReportsModule } from './audit/reports/reports.module.js';
import { AuditModule } from './audit/trail/audit.module.js';
import { CredentialsModule } from './issuing/credentials/credentials.module.js';
import { IdentityTicketsModule } from './issuing/identity-tickets/identity-tickets.module.js';
import { LinksModule } from './issuing/links/links.module.js';
import { ShareLinksModule } from './issuing/share-links/share-links.module.js';
import { VisitorSignInModule } from './issuing/visitor-sign-in/visitor-sign-in.module.js';
import { IssuedCredential } from './ledger/issued-credential.entity.js';
import { ReviewsModule } from './ledger/reviews/reviews.module.js';
import { storageMigration } from './migrations/01-storage.js';
import { ledgerMigration } from './migrations/02-ledger.js';
import { historyMigration } from './migrations/03-history.js';
import { restoresMigration } from './migrations/04-restores.js';
import { safekeepingMigration } from './migrations/05-safekeeping.js';
import { sharingMigration } from './migrations/06-sharing.js';
import { recipientsMigration } from './migrations/07-recipients.js';
import { limitsMigration } from './migrations/08-limits.js';
import { DeletionModule } from './namespaces/deletion/deletion.module.js';
import { Namespace } from './namespaces/namespace.entity.js';
import { NamespacesModule } from './namespaces/namespaces.module.js';
import { ReplicasModule } from './namespaces/replicas/replicas.module.js';
import { SharingModule } from './namespaces/sharing/sharing.module.js';
import { securityManagerApi } from './openapi.js';
import { RevocationModule } from './revocation/revocation.module.js';
import {
  SecurityManagerConfiguration,
  type SecurityManagerOptions,
  securityManagerOptionsSchema,
} from './settings/options.js';
import { Dc } from './storage/dcs/dc.entity.js';
import { DcsModule } from './storage/dcs/dcs.module.js';
import { Limit } from './storage/limits/limit.entity.js';
import { LimitsModule } from './storage/limits/limits.module.js';

export { securityManagerOptionsSchema, type SecurityManagerOptions };

export const securityManagerMigrations = [
  feedMigration,
  steadyClockMigration,
  journalMigration,
  auditTrailMigration,
  checkpointsMigration,
  storageMigration,
  ledgerMigration,
  historyMigration,
  restoresMigration,
  safekeepingMigration,
  sharingMigration,
  recipientsMigration,
  limitsMigration,
];

/** Starts a domain's Security Manager. */
export async function startSecurityManager(
  settings: ServiceSettings,
  options: SecurityManagerOptions = {},
): Promise<RunningService> {
  const what = "The Security Manager's configuration";
  const configuration = validate(securityManagerOptionsSchema, options, what, 'invalid_configuration');
  return startService(settings, {
    name: 'securityManager',
    crossOrigin: /^\/(graphql(\?|$)|v1\/)/,
    api: securityManagerApi,
    entities: [Change, Dc, Namespace, IssuedCredential, Limit],
    migrations: securityManagerMigrations,
    shared: [
      { provide: SecurityManagerConfiguration, useValue: configuration },
      { provide: SessionReader, useClass: RemoteSessionReader },
      FeedLog,
      OwnServices,
    ],
    imports: [
      GraphqlApiModule,
      JournalModule,
      DcsModule,
      LimitsModule,
      NamespacesModule,
      CredentialsModule,
      IdentityTicketsModule,
      LinksModule,
      AuditModule,
      ReportsModule,
      ReplicasModule,
      DeletionModule,
      SharingModule,
      ReviewsModule,
      RevocationModule,
      ShareLinksModule,
      VisitorSignInModule,
    ],
  });
}
