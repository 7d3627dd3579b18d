import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cleanUp, Person } from '../../../harness/command.js';
import { startDomain } from '../../../harness/domain.js';
import { eventually } from '../../../harness/eventually.js';

jest.setTimeout(120_000);

const PASSWORD = 'a long enough password';
const SCIENTISTS = 'scientists@north.example';
const words = (line) => line.trim().split(' ');
let north, south, northAdmin, southAdmin, lead;

const loginArguments = (domain, name) => words(`login ${name} --server ${domain.urls.uas} --password-stdin`);
async function login(domain, name, password = domain.password) {
  const person = new Person();
  await person.ok(loginArguments(domain, name), password);
  return person;
}
const loginRefusal = (name, password) => new Person().refusal(loginArguments(north, name), password);

beforeAll(async () => {
  north = await startDomain('north.example');
  south = await startDomain('south.example', { resources: true });
  await north.addUser('lead');
  await north.addUser('member');
  await south.addUser('outsider');
  [northAdmin, southAdmin, lead] = await Promise.all([
    login(north, 'admin'),
    login(south, 'admin'),
    login(north, 'lead'),
  ]);
  await southAdmin.ok(words(await northAdmin.ok(words('peer show'))).slice(1));
  await northAdmin.ok(words(await southAdmin.ok(words('peer show'))).slice(1));
}, 120_000);

afterAll(async () => {
  await cleanUp();
  await south?.close();
  await north?.close();
});

describe('users', () => {
  test('a user is added, changed, disabled, enabled and deleted, and their text stays text', async () => {
    const displayName = '"$name" {email} \u001b[2J';
    const add = words('user add audit --password-stdin --role auditor --email a@north.example --display-name');
    await northAdmin.ok([...add, displayName], `${PASSWORD}\n`);
    const auditor = await login(north, 'audit', PASSWORD);
    expect((await auditor.ok(words('user list --search audit'))).split('\n')).toEqual([
      'NAME   KIND    SOURCE  ROLES    DISABLED  EMAIL            DISPLAY NAME',
      'audit  person  local   auditor  no        a@north.example  "$name" {email} \\u001b[2J',
      '',
    ]);
    expect(await auditor.refusal(words('user disable member'))).toBe('forbidden');

    const updated = await northAdmin.json([...words('user update audit --role none --email'), '']);
    expect(updated).toMatchObject({ roles: [], email: null, displayName });
    await northAdmin.ok(words('user disable audit'));
    expect(await loginRefusal('audit', PASSWORD)).toBe('bad_login');
    expect(await northAdmin.json(words('user enable audit'))).toMatchObject({ disabled: false });
    await northAdmin.ok(words('user delete audit'));
    expect(await northAdmin.refusal(words('user show audit'))).toBe('not_found');
  });

  test("people change their own password, and only an administrator sets another's", async () => {
    await north.addUser('mover');
    await northAdmin.ok(words('user password mover --password-stdin'), PASSWORD);
    const mover = await login(north, 'mover', PASSWORD);
    expect(await mover.refusal(words('user password --password-stdin'), 'only one line\n')).toBe('invalid_request');
    expect(await mover.refusal(words('user password lead --password-stdin'), PASSWORD)).toBe('forbidden');
    await mover.ok(words('user password --password-stdin'), `${PASSWORD}\r\nanother password\r\n`);
    const again = await login(north, 'mover', 'another password');

    const sessions = await again.json(words('session list'));
    expect(sessions.map(({ current }) => current).sort()).toEqual([false, true]);
    expect(await lead.refusal(words('session end --user mover'))).toBe('forbidden');
    expect(await again.json(['session', 'end', sessions.find(({ current }) => !current).id])).toEqual({ ended: 1 });
    expect(await northAdmin.ok(words('session end --user mover'))).toBe('Ended 1 session.\n');
    expect((await again.run(['whoami'])).status).toBe(1);
  });

  test('a service account signs in with a secret until the secret is removed', async () => {
    await northAdmin.ok(words('user add backup --service'));
    const secret = await northAdmin.ok(words('user secret add backup --description nightly --expires 1d'));
    await login(north, 'backup', secret);
    const [listed] = await northAdmin.json(words('user secret list backup'));
    expect(Math.round((Date.parse(listed.expiresAt) - Date.parse(listed.createdAt)) / 3_600_000)).toBe(24);
    await northAdmin.ok(words(`user secret remove backup ${listed.id}`));
    expect(await loginRefusal('backup', secret)).toBe('bad_login');
  });

  test("a list, and a group's members, go on past the first page", async () => {
    const names = Array.from({ length: 1201 }, (_, n) => `bulk${String(n).padStart(4, '0')}`);
    writeFileSync(join(northAdmin.cwd, 'users.csv'), ['name', ...names].join('\n'));
    await northAdmin.ok(['user', 'import', join(northAdmin.cwd, 'users.csv')]);
    await north.addGroup('everyone', names);
    expect((await northAdmin.json(words('user list --search bulk'))).map(({ name }) => name)).toEqual(names);
    expect((await northAdmin.json(words('group show everyone'))).members).toHaveLength(names.length);
  });
});

describe('groups', () => {
  test('a manager changes the members of their group only while they manage it, and it is recorded', async () => {
    await northAdmin.ok(words('group create lab'));
    await northAdmin.ok(words('group manager add lab lead'));
    await lead.ok(words('group add lab member lead'));
    await lead.ok(words('group remove lab lead'));
    await lead.ok(words('group update lab --description Wet'));
    expect(await lead.json(words('group list'))).toMatchObject([{ name: 'lab', description: 'Wet' }]);
    expect(await lead.ok(words('group show lab'))).toMatch(/Managers +user:lead@\S+\nMembers +user:member@\S+\n$/);
    const changes = await northAdmin.json(words('changes --search group:lab --limit 1'));
    expect(changes).toMatchObject([{ actor: 'user:lead@north.example', target: 'group:lab@north.example' }]);

    await northAdmin.ok(words('group manager remove lab lead'));
    expect(await lead.refusal(words('group add lab lead'))).toBe('forbidden');
    await northAdmin.ok(words('group delete lab'));
    expect(await northAdmin.refusal(words('group show lab'))).toBe('not_found');
  });
});

describe('virtual groups', () => {
  test('two domains go from an invitation to a shared file, and the grant is taken back', async () => {
    await northAdmin.ok(words('vgroup create scientists'));
    await northAdmin.ok(words('vgroup invite scientists south.example'));
    await eventually(async () => {
      expect(await southAdmin.ok(words('vgroup list --status invited'))).toMatch(/scientists@north.example +invited/);
    });
    await southAdmin.ok(words(`vgroup approve ${SCIENTISTS}`));
    await northAdmin.ok(words('vgroup manager add scientists lead'));
    await lead.ok(words('vgroup add scientists lead member'));
    await lead.ok(words('vgroup remove scientists member'));
    await northAdmin.ok(words('vgroup manager remove scientists lead'));
    expect(await northAdmin.json(words('vgroup show scientists'))).toMatchObject({
      domains: [north, south].map(({ name }) => ({ name, status: 'JOINED' })),
      contribution: ['user:lead@north.example'],
      managers: [],
    });

    await southAdmin.ok(words('namespace create fedstore'));
    const grant = await southAdmin.json(words(`grant add fedstore vgroup:${SCIENTISTS} --ops create,read`));
    await eventually(() => lead.ok(words('put - hansa://south.example/fedstore/a.txt'), 'shared'));
    expect(await lead.ok(words('get hansa://south.example/fedstore/a.txt -'))).toBe('shared');
    await southAdmin.ok(words(`grant remove ${grant.id}`));
    expect(await southAdmin.ok(words('grant list fedstore'))).toBe('');
    expect(await southAdmin.json(words('changes --service aas'))).toHaveLength(2);
    expect(await southAdmin.run(words('grant add fedstore vgroup:climat@north.example --ops read'))).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/^Warning: vgroup:climat@north.example does not exist/),
    });
    expect(await southAdmin.json(words('changes --sign-ins --limit 1'))).toMatchObject([{ action: 'signIn.succeed' }]);

    await southAdmin.ok(words(`vgroup leave ${SCIENTISTS}`));
    expect((await northAdmin.json(words('vgroup show scientists'))).domains).toMatchObject([{ name: north.name }]);
  });

  test('a group of domains is invited and removed as one, and an invitation is declined or withdrawn', async () => {
    const domains = async () => (await northAdmin.json(words('vgroup show survey'))).domains.map(({ name }) => name);
    await northAdmin.ok(words('vgroup create survey'));
    await northAdmin.ok(words('vgroup domain-group create partners --description Partners'));
    await northAdmin.ok(words('vgroup domain-group add partners domain:south.example'));
    expect(await northAdmin.ok(words('vgroup domain-group show partners'))).toMatch(/Members +domain:south.example/);
    expect(await northAdmin.refusal(words('vgroup invite survey'))).toBe('invalid_request');
    await northAdmin.ok(words('vgroup invite survey --domain-group partners'));
    expect(await domains()).toEqual([north.name, south.name]);
    await northAdmin.ok(words('vgroup remove-domain survey --domain-group partners'));
    expect(await domains()).toEqual([north.name]);
    await northAdmin.ok(words('vgroup domain-group remove partners domain:south.example'));
    await northAdmin.ok(words('vgroup domain-group delete partners'));
    expect(await northAdmin.json(words('vgroup domain-group list'))).toEqual([]);

    await northAdmin.ok(words('vgroup invite survey south.example'));
    await eventually(() => southAdmin.ok(words('vgroup decline survey@north.example')));
    expect(await domains()).toEqual([north.name]);
    await northAdmin.ok(words('vgroup invite survey south.example'));
    await northAdmin.ok(words('vgroup remove-domain survey south.example'));
    expect(await domains()).toEqual([north.name]);
    await northAdmin.ok(words('vgroup delete survey'));
    expect(await northAdmin.refusal(words('vgroup show survey'))).toBe('not_found');
  });
});

describe('namespaces', () => {
  test('only an owner grants, and every selector option reaches the grant', async () => {
    const outsider = await login(south, 'outsider');
    const options =
      '--name a/b --under a --pattern b --type text/plain --metadata k=v=w --created-before 2010-01-01T00:00:00Z ' +
      '--created-after 2008-01-01T00:00:00Z --created-at 2009-01-01T00:00:00Z --older-than 60s --idle-for 30s';
    const add = words(`grant add archive user:outsider --ops read ${options} --max-size 3GiB`);
    await southAdmin.ok(words('namespace create archive --dc dc1 --owner admin'));
    expect(await outsider.refusal(add)).toBe('forbidden');
    expect(await outsider.refusal(words('namespace show archive'))).toBe('not_found');

    await southAdmin.ok(words('namespace owners archive outsider'));
    expect(await outsider.ok(words('namespace list'))).toMatch(/archive@south.example +dc1 +user:outsider@south/);
    expect(await outsider.json(add)).toMatchObject({
      principal: 'user:outsider@south.example',
      objects: { metadata: [{ key: 'k', value: 'v=w' }], createdAt: 1230768000, maxSize: 3 * 2 ** 30 },
    });
    const table = await outsider.ok(words('grant list archive'));
    expect(table.replaceAll("'", '')).toContain(`${options} --max-size 3221225472\n`);
  });

  test.each(['--created-before 2009-02-30', '--created-at 2009-01-01T12:00', '--max-size 1MX', '--metadata k'])(
    'a grant with %s is refused as misuse',
    async (option) => {
      expect((await southAdmin.run(words(`grant add archive user:admin --ops read ${option}`))).status).toBe(2);
    },
  );
});

describe('peers and keys', () => {
  test('someone with no role can neither read nor change them', async () => {
    const lines = ['peer list', 'peer remove south.example', 'key rotate', 'changes'];
    expect(await Promise.all(lines.map((line) => lead.refusal(words(line))))).toEqual(lines.map(() => 'forbidden'));
  });

  test('a rotated key overlaps with the old one unless it is immediate', async () => {
    await northAdmin.ok(words('key rotate'));
    expect(await northAdmin.json(words('key list'))).toHaveLength(2);
    const { id } = await northAdmin.json(words('key rotate --immediate'));
    expect(await northAdmin.json(words('key list'))).toMatchObject([{ id }]);
  });

  test('a peer is confirmed only by its own fingerprint, and is gone once removed', async () => {
    const [own, peer] = await Promise.all([northAdmin, southAdmin].map((admin) => admin.json(words('peer show'))));
    expect(await northAdmin.ok(words('peer list'))).toMatch(/south.example +reachable/);
    const confirm = words('peer confirm south.example --fingerprint');
    expect((await northAdmin.run([...confirm, own.fingerprint])).status).toBe(1);
    expect(await northAdmin.json([...confirm, peer.fingerprint])).toMatchObject(peer);
    await northAdmin.ok(words('peer remove south.example'));
    expect(await northAdmin.refusal(words('peer show south.example'))).toBe('not_found');
  });
});
