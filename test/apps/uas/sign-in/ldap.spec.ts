import { Attribute, Change } from 'ldapts';
import { createCa, issueServerCertificate } from '#pki';
import { uasOptionsSchema } from '#uas';
import { LdapSignIn } from '../../../../apps/uas/src/sign-in/ldap/ldap-sign-in.js';
import { eventually, http, startDomain, wordingOf } from '../../../harness/index.js';
import { needing } from '../../../harness/programs.js';
import { READER, startSlapd, SUFFIX } from './slapd.js';

const [PEOPLE, GROUPS, GONE] = ['people', 'groups', 'gone'].map((ou) => `ou=${ou},${SUFFIX}`);
const dn = (uid, base = PEOPLE) => `uid=${uid},${base}`;

test('a directory off loopback needs TLS', () => {
  const accepts = (ldap) => uasOptionsSchema.safeParse({ ldap: { users: { base: PEOPLE }, ...ldap } }).success;
  expect(accepts({ url: 'ldap://ldap.north.example' })).toBe(false);
  expect(accepts({ url: 'ldap.north.example' })).toBe(false);
  expect(accepts({ url: 'ldap://ldap.north.example', startTls: true })).toBe(true);
  expect(accepts({ url: 'ldaps://ldap.north.example' })).toBe(true);
});

needing('slapd').describe('with a real directory', () => {
  let slapd, north, ldap;
  const addPerson = (uid) =>
    slapd.root.add(dn(uid), {
      objectClass: 'inetOrgPerson',
      uid,
      cn: `Dr ${uid}`,
      sn: uid,
      userPassword: `${uid}-secret`,
    });
  const modify = (entry, operation, type, ...values) =>
    slapd.root.modify(entry, new Change({ operation, modification: new Attribute({ type, values }) }));
  const signIn = (username, password = `${username}-secret`) =>
    http(`${north.urls.uas}/v1/sessions`, { json: { username, password } });
  const counts =
    'usersCreated usersUpdated usersDisabled usersEnabled usersRefused membershipsAdded membershipsRemoved';
  const sync = async (as) => (await north.gql('uas', `mutation { syncLdap { ${counts} refusals } }`, {}, as)).syncLdap;
  const user = async (name) => {
    const found = (await north.gql('uas', `{ user(name: "${name}") { source displayName disabled groups { nodes } } }`))
      .user;
    return found && { ...found, groups: found.groups.nodes.map((group) => group.split(/[:@]/)[1]) };
  };
  const restart = async (changes) => {
    await north.stop('uas');
    north.options.uas.ldap = { ...ldap, ...changes };
    await north.start('uas');
  };

  beforeAll(async () => {
    const ca = await createCa({ domain: 'north.example' });
    slapd = await startSlapd(await issueServerCertificate(ca, { hosts: ['127.0.0.1'] }));
    for (const uid of ['ann', 'bob', 'cat', 'admin', 'no good']) await addPerson(uid);
    const [optics, physics] = [`cn=optics,${GROUPS}`, `cn=physics,${GROUPS}`];
    await slapd.root.add(optics, {
      objectClass: 'groupOfNames',
      cn: 'optics',
      member: [dn('ANN'), dn('bob'), physics],
    });
    await slapd.root.add(physics, { objectClass: 'groupOfNames', cn: 'physics', member: optics });
    await slapd.root.add(`cn=unix,${GROUPS}`, {
      objectClass: 'posixGroup',
      cn: 'unix',
      gidNumber: '7',
      memberUid: ['ann', 'cat'],
    });
    ldap = {
      url: slapd.url,
      startTls: true,
      ca: ca.certificate,
      bindDn: READER,
      bindPassword: 'reader-secret',
      users: { base: PEOPLE },
      groups: { base: GROUPS },
      groupMappings: [
        { from: 'Physics', to: 'lab' },
        { from: `CN=unix, ${GROUPS}`, to: 'shell' },
      ],
      syncSeconds: 0,
    };
    north = await startDomain('north.example', { options: { uas: { ldap } } });
  });
  afterAll(async () => {
    await north?.close();
    await slapd?.close();
  });

  test('a first sign-in makes the user, in nested and POSIX groups', async () => {
    expect((await signIn('ann')).json.user).toBe('user:ann@north.example');
    expect(await user('ann')).toEqual({
      source: 'ldap',
      displayName: 'Dr ann',
      disabled: false,
      groups: ['lab', 'shell'],
    });
  });

  test('a wrong password and an unknown name get one answer; wildcards and empty passwords get nowhere', async () => {
    const wrong = await signIn('ann', 'not the password');
    expect(wrong.code).toBe('bad_login');
    expect(wordingOf(await signIn('nobody'))).toBe(wordingOf(wrong));
    const directory = north.provider('uas', LdapSignIn);
    expect(await directory.check('an*', 'ann-secret')).toBeUndefined();
    expect(await directory.check('ann', '')).toBeUndefined();
  });

  test('an entry cannot take over the local user of its name', async () => {
    expect((await signIn('admin')).code).toBe('already_exists');
  });

  test('only an administrator may sync', async () => {
    await north.addUser('auditor', ['AUDITOR']);
    await expect(sync('auditor')).rejects.toMatchObject({ code: 'forbidden' });
  });

  test('a sync creates users, says whom it refused, and has nothing to do the second time', async () => {
    expect(await sync()).toMatchObject({
      usersCreated: 2,
      membershipsAdded: 2,
      membershipsRemoved: 0,
      usersRefused: 2,
    });
    const again = await sync();
    expect(again).toMatchObject({ usersCreated: 0, usersUpdated: 0, membershipsAdded: 0 });
    expect(again.refusals.sort()).toEqual([expect.stringContaining('admin'), expect.stringContaining('no good')]);
  });

  test('a sync follows particulars and removes only the memberships that it made', async () => {
    await north.gql('uas', 'mutation { addGroupMembers(group: "lab", members: ["cat"]) { name } }');
    await modify(`cn=optics,${GROUPS}`, 'delete', 'member', dn('bob'));
    await modify(dn('bob'), 'replace', 'cn', 'Professor bob');
    expect(await sync()).toMatchObject({ usersUpdated: 1, membershipsRemoved: 1 });
    expect(await user('bob')).toMatchObject({ displayName: 'Professor bob', groups: [] });
    expect((await user('cat')).groups).toEqual(['lab', 'shell']);
  });

  test('those who leave are disabled, and enabled on return unless an administrator disabled them', async () => {
    const { token } = (await signIn('bob')).json;
    await north.gql('uas', 'mutation { disableUser(user: "cat") { name } }');
    for (const uid of ['bob', 'cat']) await slapd.root.modifyDN(dn(uid), dn(uid, GONE));
    expect(await sync()).toMatchObject({ usersDisabled: 1 });
    expect((await http(`${north.urls.uas}/v1/assertions`, { token, json: { audience: north.name } })).status).toBe(401);
    for (const uid of ['bob', 'cat']) await slapd.root.modifyDN(dn(uid, GONE), dn(uid));
    expect(await sync()).toMatchObject({ usersEnabled: 1 });
    expect([(await signIn('bob')).status, (await signIn('cat')).status]).toEqual([200, 401]);
  });

  test('a renamed entry keeps its user, and a new entry with the old name does not get it', async () => {
    await slapd.root.modifyDN(dn('bob'), dn('robert'));
    await addPerson('bob');
    expect((await signIn('robert', 'bob-secret')).json.user).toBe('user:bob@north.example');
    expect((await signIn('bob')).code).toBe('already_exists');
  });

  test('a directory that is down is unavailable for every name, while local users sign in', async () => {
    await slapd.stop();
    const answers = [await signIn('ann'), await signIn('nobody'), await signIn('auditor')];
    const local = await signIn('admin', north.password);
    const failure = await sync().catch((error) => error);
    await slapd.start();
    expect([answers[0].code, failure.code, local.status]).toEqual(['unavailable', 'unavailable', 200]);
    expect(new Set(answers.map(wordingOf)).size).toBe(1);
    expect((await signIn('ann')).status).toBe(200);
  });

  test.each([
    ['no user', { users: { base: GONE } }],
    ['no group', { groups: { base: GONE } }],
    ['certificate', { ca: undefined }],
  ])('a sync that fails with "%s" changes nothing', async (reason, changes) => {
    await restart(changes);
    await expect(sync()).rejects.toThrow(reason);
    expect(await user('ann')).toMatchObject({ disabled: false, groups: ['lab', 'shell'] });
  });

  test('the periodic sync reads more than a page, over ldaps', async () => {
    for (let n = 0; n < 510; n++) await addPerson(`many${n}`);
    await restart({ url: slapd.secureUrl, startTls: false, syncSeconds: 3600 });
    await eventually(async () =>
      expect(await north.sql('uas', `SELECT FROM users WHERE name LIKE 'many%'`)).toHaveLength(510),
    );
  });

  test('no password reaches the log', () => {
    expect(north.logLines.join('')).toContain('The directory failed');
    expect(north.logLines.join('')).not.toMatch(/(ann|bob|reader)-secret/);
  });
});
