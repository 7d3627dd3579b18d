import { Module } from '@nestjs/common';
import { ExternalIdentitiesModule } from '../../directory/external-identities/external-identities.module.js';
import { LdapSignIn } from './ldap-sign-in.js';
import { LdapSync } from './ldap-sync.js';
import { LdapResolver } from './ldap.resolver.js';

@Module({ imports: [ExternalIdentitiesModule], providers: [LdapSignIn, LdapSync, LdapResolver], exports: [LdapSignIn] })
export class LdapModule {}
