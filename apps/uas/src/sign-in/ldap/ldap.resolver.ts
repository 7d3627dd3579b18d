import { Field, Int, Mutation, ObjectType, Resolver } from '@nestjs/graphql';
import { Access, Caller } from '#service';
import { administrator, type Session } from '#service-api';
import { LdapSync, type SyncReport } from './ldap-sync.js';

@ObjectType({ description: 'What a sync with the LDAP directory did.' })
class LdapSyncReport implements SyncReport {
  @Field(() => Int, { description: 'Users who are new.' })
  usersCreated!: number;

  @Field(() => Int, { description: 'Users whose display name or email address changed.' })
  usersUpdated!: number;

  @Field(() => Int, { description: 'Users who have left the directory.' })
  usersDisabled!: number;

  @Field(() => Int, { description: 'Users whom a sync had disabled, and who are back.' })
  usersEnabled!: number;

  @Field(() => Int, { description: 'People who could not be created or disabled.' })
  usersRefused!: number;

  @Field(() => Int, { description: 'Additions to mapped groups.' })
  membershipsAdded!: number;

  @Field(() => Int, { description: 'Removals from mapped groups.' })
  membershipsRemoved!: number;

  @Field(() => [String], { description: 'The reasons for the first 100 of `usersRefused`.' })
  refusals!: string[];
}

@Resolver()
export class LdapResolver {
  constructor(private readonly sync: LdapSync) {}

  @Mutation(() => LdapSyncReport, { description: 'Brings users and mapped groups into step with the LDAP directory.' })
  @Access(administrator)
  syncLdap(@Caller() session: Session): Promise<LdapSyncReport> {
    return this.sync.now(session.user);
  }
}
