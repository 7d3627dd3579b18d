import { allTextsOf, comparableDn } from './entries.js';

test('spellings of one DN compare equal, and an escaped comma is no separator', () => {
  expect(comparableDn('CN=Doe\\, Zo\\C3\\AB, OU=People')).toBe(comparableDn('cn=doe\\2C zoë,ou=people'));
  expect(comparableDn('cn=a\\,ou=b')).not.toBe(comparableDn('cn=a,ou=b'));
});

test('a list of members that comes in ranges is read to its end', async () => {
  const parts = {
    'member;range=2-*': { 'member;range=2-3': ['c', 'd'], 'member;range=2-*': [] },
    'member;range=4-*': { 'member;range=4-*': 'e' },
  };
  const client = { search: async (dn, { attributes }) => ({ searchEntries: [{ dn, ...parts[attributes[0]] }] }) };
  const entry = { dn: 'cn=all', member: [], 'member;range=0-1': ['a', 'b'] };
  expect(await allTextsOf(client, entry, 'member')).toEqual(['a', 'b', 'c', 'd', 'e']);
});
