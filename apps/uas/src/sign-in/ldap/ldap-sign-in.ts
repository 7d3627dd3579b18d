import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { BusyError, type Client, ResultCodeError, UnavailableError } from 'ldapts';
import { Problem } from '#problem';
import { Log, ServiceSettings } from '#service';
import { ExternalIdentities } from '../../directory/external-identities/external-identities.js';
import type { Person } from '../../directory/external-identities/person.js';
import type { LdapOptions } from '../../settings/ldap.js';
import { UasConfiguration } from '../../settings/options.js';
import { withDirectory } from './connection.js';
import { askForParents, findUsers, LDAP_SOURCE, personReader } from './people.js';

/** Servers refuse locked and expired accounts with codes of their own, and each would show that the account exists. */
async function binds(client: Client, dn: string, password: string): Promise<boolean> {
  try {
    await client.bind(dn, password);
    return true;
  } catch (error) {
    const busy = error instanceof BusyError || error instanceof UnavailableError;
    if (error instanceof ResultCodeError && !busy) return false;
    throw error;
  }
}

async function authenticate(
  client: Client,
  options: LdapOptions,
  name: string,
  password: string,
): Promise<Person | undefined> {
  const [entry, namesake] = await findUsers(client, options, name);
  if (!entry || namesake) {
    // The same exchanges take place for a name that is not known.
    await binds(client, `cn=${randomUUID()},${options.users.base}`, randomUUID());
    return undefined;
  }
  if (!(await binds(client, entry.dn, password))) return undefined;
  // Groups are read with the rights that a sync has, which the user may lack.
  await client.bind(options.bindDn ?? '', options.bindPassword ?? '');
  return personReader(options, askForParents(client, options))(entry);
}

@Injectable()
export class LdapSignIn {
  constructor(
    private readonly configuration: UasConfiguration,
    private readonly settings: ServiceSettings,
    private readonly identities: ExternalIdentities,
    private readonly log: Log,
  ) {}

  /** The principal of the user whom the directory knows by this name and password. */
  async check(name: string, password: string): Promise<string | undefined> {
    const { ldap } = this.configuration;
    // A bind with no password is an anonymous one, and many servers let it succeed.
    if (!ldap || password === '') return undefined;
    const person = await withDirectory(ldap, this.settings.trustedCas, (client) =>
      authenticate(client, ldap, name, password),
    ).catch((err: unknown) => {
      this.log.warn({ err }, 'The directory failed during a sign-in');
      throw new Problem(
        'unavailable',
        'The directory cannot check passwords now. Try again, or tell an administrator.',
      );
    });
    return person && this.identities.admit(LDAP_SOURCE, person);
  }
}
