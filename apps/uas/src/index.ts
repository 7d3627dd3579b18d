import { Change, checkpointsMigration, CheckpointsModule, journalMigration, JournalModule } from '#audit/journal';
import { auditTrailMigration } from '#audit/trail';
import { directoryMigration, DomainDirectory, LeaseMetrics } from '#federation';
import { FeedLog, feedMigration, steadyClockMigration } from '#feed';
import { GraphqlApiModule } from '#graphql-api';
import { validate } from '#problem';
import { type RunningService, type ServiceSettings, startService } from '#service';
import { ConsoleModule } from './console/console.module.js';
import { ExternalIdentitiesModule } from './directory/external-identities/external-identities.module.js';
import { Group } from './directory/groups/group.entity.js';
import { GroupsModule } from './directory/groups/groups.module.js';
import { PrincipalsModule } from './directory/principals/principals.module.js';
import { UserImportModule } from './directory/user-import/user-import.module.js';
import { User } from './directory/users/user.entity.js';
import { UsersModule } from './directory/users/users.module.js';
import { DomainModule } from './domain/domain.module.js';
import { AssertionsModule } from './federation/assertions/assertions.module.js';
import { DisclosureModule } from './federation/disclosure/disclosure.module.js';
import { DomainGroup } from './federation/domain-groups/domain-group.entity.js';
import { DomainGroupsModule } from './federation/domain-groups/domain-groups.module.js';
import { ExchangeModule } from './federation/exchange/exchange.module.js';
import { Peer } from './federation/peers/peer.entity.js';
import { PeersModule } from './federation/peers/peers.module.js';
import { RevocationListsModule } from './federation/revocation-lists/revocation-lists.module.js';
import { SigningKeysModule } from './federation/signing-keys/signing-keys.module.js';
import { VirtualGroup } from './federation/virtual-groups/virtual-group.entity.js';
import { VirtualGroupsModule } from './federation/virtual-groups/virtual-groups.module.js';
import { VouchingModule } from './federation/vouching/vouching.module.js';
import { identityMigration } from './migrations/01-identity.js';
import { federationMigration } from './migrations/02-federation.js';
import { disclosureMigration } from './migrations/03-disclosure.js';
import { identityProviderMigration } from './migrations/04-identity-provider.js';
import { externalIdentitiesMigration } from './migrations/05-external-identities.js';
import { withdrawalsMigration } from './migrations/06-withdrawals.js';
import { signInsMigration } from './migrations/07-sign-ins.js';
import { uasApi } from './openapi.js';
import { UasConfiguration, type UasOptions, uasOptionsSchema } from './settings/options.js';
import { IdentityProviderModule } from './sign-in/identity-provider/identity-provider.module.js';
import { LdapModule } from './sign-in/ldap/ldap.module.js';
import { ServiceSecret } from './sign-in/service-secrets/service-secret.entity.js';
import { SessionsModule } from './sign-in/sessions/sessions.module.js';
import { UpstreamOidcModule } from './sign-in/upstream-oidc/upstream-oidc.module.js';
import { askForClientCertificates } from './sign-in/x509/client-certificates.js';
import { X509Module } from './sign-in/x509/x509.module.js';

export { uasOptionsSchema, type UasOptions };

export const uasMigrations = [
  feedMigration,
  steadyClockMigration,
  directoryMigration,
  journalMigration,
  auditTrailMigration,
  checkpointsMigration,
  identityMigration,
  federationMigration,
  identityProviderMigration,
  externalIdentitiesMigration,
  disclosureMigration,
  withdrawalsMigration,
  signInsMigration,
];

/** Starts a domain's User Authentication Service. */
export async function startUas(settings: ServiceSettings, options: UasOptions = {}): Promise<RunningService> {
  const configuration = validate(uasOptionsSchema, options, "The UAS's configuration", 'invalid_configuration');
  return startService(settings, {
    name: 'uas',
    api: uasApi,
    entities: [Change, User, Group, Peer, VirtualGroup, DomainGroup, ServiceSecret],
    migrations: uasMigrations,
    http: askForClientCertificates(configuration),
    shared: [{ provide: UasConfiguration, useValue: configuration }, FeedLog, DomainDirectory, LeaseMetrics],
    imports: [
      GraphqlApiModule,
      JournalModule,
      CheckpointsModule,
      DisclosureModule,
      DomainModule,
      PrincipalsModule,
      UsersModule,
      SessionsModule,
      GroupsModule,
      PeersModule,
      VirtualGroupsModule,
      ExchangeModule,
      AssertionsModule,
      DomainGroupsModule,
      RevocationListsModule,
      SigningKeysModule,
      VouchingModule,
      X509Module,
      IdentityProviderModule,
      ExternalIdentitiesModule,
      UpstreamOidcModule,
      LdapModule,
      UserImportModule,
      ConsoleModule,
    ],
  });
}
