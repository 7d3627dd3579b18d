import { type Client, type Entry, EqualityFilter, OrFilter } from 'ldapts';
import { particularsSchema, type Person, subjectSchema } from '../../directory/external-identities/person.js';
import type { LdapOptions } from '../../settings/ldap.js';
import { allTextsOf, comparableDn, findEntries, textsOf, valuesOf } from './entries.js';

export const LDAP_SOURCE = 'ldap';
const MEMBER_UID = 'memberUid';

/** The groups that directly hold one of these DNs, or one of these user names. */
export type ParentsOf = (dns: string[], names: string[]) => Entry[] | Promise<Entry[]>;

export function findUsers(client: Client, { users }: LdapOptions, name?: string): Promise<Entry[]> {
  const attributes = [users.idAttribute, users.nameAttribute, users.displayNameAttribute, users.emailAttribute];
  const named = name === undefined ? undefined : new EqualityFilter({ attribute: users.nameAttribute, value: name });
  return findEntries(client, users, attributes, named);
}

/** For one person: asks the directory at each level of nesting. */
export function askForParents(client: Client, { groups }: LdapOptions): ParentsOf {
  return (dns, names) => {
    if (!groups) return [];
    const filters = [
      ...dns.map((value) => new EqualityFilter({ attribute: groups.memberAttribute, value })),
      ...names.map((value) => new EqualityFilter({ attribute: MEMBER_UID, value })),
    ];
    return findEntries(client, groups, [groups.nameAttribute], new OrFilter({ filters }));
  };
}

/** For everyone: reads all the groups once. */
export async function readParents(client: Client, { groups }: LdapOptions): Promise<ParentsOf> {
  if (!groups) return () => [];
  const entries = await findEntries(client, groups, [groups.nameAttribute, groups.memberAttribute, MEMBER_UID]);
  if (entries.length === 0) throw new Error(`no group was found under ${groups.base}`);
  const [byDn, byName] = [new Map<string, Entry[]>(), new Map<string, Entry[]>()];
  const note = (index: Map<string, Entry[]>, member: string, group: Entry): void => {
    if (!index.has(member)) index.set(member, []);
    index.get(member)?.push(group);
  };
  for (const group of entries) {
    for (const dn of await allTextsOf(client, group, groups.memberAttribute)) note(byDn, comparableDn(dn), group);
    for (const name of await allTextsOf(client, group, MEMBER_UID)) note(byName, name, group);
  }
  return (dns, names) => [
    ...dns.flatMap((dn) => byDn.get(comparableDn(dn)) ?? []),
    ...names.flatMap((name) => byName.get(name) ?? []),
  ];
}

/** Gives the function that turns a user's entry into a person, with the groups that they are in at any depth. */
export function personReader(options: LdapOptions, parentsOf: ParentsOf): (entry: Entry) => Promise<Person> {
  const { users, groups, groupMappings } = options;
  // A group whose name merely looks like a DN must not match a mapping from that DN.
  const byName = (name: string): string => `name ${name.toLowerCase()}`;
  const byDn = (dn: string): string => `dn ${comparableDn(dn)}`;
  const mappings = groupMappings.map(({ from, to }) => ({ key: from.includes('=') ? byDn(from) : byName(from), to }));

  return async (entry) => {
    const [id] = valuesOf(entry, users.idAttribute);
    const subject = subjectSchema.safeParse(Buffer.isBuffer(id) ? id.toString('hex') : id).data;
    if (subject === undefined) throw new Error(`${entry.dn} has no ${users.idAttribute} that can be read`);
    const names = textsOf(entry, users.nameAttribute);
    const above = new Set<string>();
    let level = await parentsOf([entry.dn], names);
    while (groups && level.length > 0) {
      const unseen = level.filter(({ dn }) => !above.has(byDn(dn)));
      for (const group of unseen) {
        above.add(byDn(group.dn));
        for (const name of textsOf(group, groups.nameAttribute)) above.add(byName(name));
      }
      const dns = [...new Set(unseen.map(({ dn }) => dn))];
      level = dns.length > 0 ? await parentsOf(dns, []) : [];
    }
    const [displayName = null] = textsOf(entry, users.displayNameAttribute);
    const [email = null] = textsOf(entry, users.emailAttribute);
    return {
      subject,
      name: names[0],
      ...particularsSchema.parse({ displayName, email }),
      groups: mappings.filter(({ key }) => above.has(key)).map(({ to }) => to),
    };
  };
}
