import { FilterParser } from 'ldapts';
import { z } from 'zod';
import { isLoopback } from '#outbound';
import { checkedBy } from '#problem';
import { groupMappingsSchema } from './group-mappings.js';

const dnSchema = z.string().max(2048).includes('=', 'expected a DN such as ou=people,dc=north,dc=example');
const attributeSchema = z.string().regex(/^[a-z][a-z0-9-]{0,127}$/i, 'expected the name of an attribute');
const filterSchema = z
  .string()
  .max(8192)
  .transform(
    checkedBy((text: string) => {
      FilterParser.parseString(text);
      return text;
    }),
  );

const usersSchema = z.strictObject({
  base: dnSchema.describe('Where users are searched for, at any depth.'),
  filter: filterSchema.default('(objectClass=person)').describe('Which entries are users of this domain.'),
  idAttribute: attributeSchema.default('entryUUID').describe('What never changes about an entry. Never change this.'),
  nameAttribute: attributeSchema.default('uid').describe('The name to sign in with.'),
  displayNameAttribute: attributeSchema.default('cn').describe('The name to show to people.'),
  emailAttribute: attributeSchema.default('mail').describe('The email address.'),
});

const groupsSchema = z.strictObject({
  base: dnSchema.describe('Where groups are searched for, at any depth.'),
  filter: filterSchema
    .default('(|(objectClass=groupOfNames)(objectClass=posixGroup)(objectClass=group))')
    .describe('Which entries are groups.'),
  nameAttribute: attributeSchema.default('cn').describe('What a mapping may call a group by, besides its DN.'),
  memberAttribute: attributeSchema.default('member').describe("Lists the members' DNs. `memberUid` is read as well."),
});

export const ldapOptionsSchema = z
  .strictObject({
    url: z
      .string()
      .max(2048)
      .refine((url) => /^ldaps?:\/\/[^/@]+\/?$/.test(url) && URL.canParse(url), {
        message: 'expected ldaps://host or ldap://host, with or without a port',
        abort: true,
      })
      .describe("The directory's address."),
    startTls: z.boolean().default(false).describe('Whether an ldap:// connection is upgraded to TLS.'),
    ca: z.string().max(1_000_000).optional().describe('PEM: the only CAs to trust for the directory.'),
    bindDn: z.string().min(1).max(2048).optional().describe('Who searches. Without it, searches are anonymous.'),
    bindPassword: z.string().min(1).max(1024).optional().describe('The password of `bindDn`.'),
    users: usersSchema.describe('How users are found.'),
    groups: groupsSchema.optional().describe('How groups are found.'),
    groupMappings: groupMappingsSchema,
    syncSeconds: z.int().min(0).max(604_800).default(900).describe('The pause between syncs. 0 syncs only on request.'),
  })
  .refine(
    ({ url, startTls }) => startTls || url.startsWith('ldaps:') || isLoopback(new URL(url).hostname),
    'passwords would cross the network in the clear: use ldaps:// or set startTls',
  )
  .refine(({ url, startTls }) => !(startTls && url.startsWith('ldaps:')), 'startTls goes with ldap://, not ldaps://')
  .refine(({ bindDn, bindPassword }) => !bindDn === !bindPassword, 'expected both bindDn and bindPassword, or neither')
  .refine(
    ({ groups, groupMappings }) => groups !== undefined || groupMappings.length === 0,
    'groupMappings needs groups',
  )
  .optional()
  .describe('The LDAP directory that users may sign in against.');

export type LdapOptions = NonNullable<z.output<typeof ldapOptionsSchema>>;
