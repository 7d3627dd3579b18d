import { eventually, http, ok, startDomain } from '../../harness/index.js';
import { describeWithBrowser, go, HOSTILE, inspect, rowOf, submit, useConsole } from './rig.js';

const SCIENTISTS = 'vgroup:scientists@north.example';

const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const open = (page, name) => page.getByRole('main').getByRole('link', { name, exact: true }).click();
const linksOf = (page) => page.getByRole('navigation', { name: 'Pages' }).getByRole('link').allTextContents();

async function fill(page, fields) {
  for (const [label, value] of Object.entries(fields)) {
    await page
      .getByRole('dialog')
      .getByLabel(new RegExp(`^${label}`))
      .fill(value);
  }
}

// One story: each test goes on from the one before.
describeWithBrowser('administering two domains in the console', () => {
  let north, south, atNorth, atSouth;
  const { signIn } = useConsole(() => [north, south]);

  beforeAll(async () => {
    north = await startDomain('north.example');
    south = await startDomain('south.example', { resources: true, dcs: 2 });
  });
  afterAll(() => Promise.all([north?.close(), south?.close()]));

  test('a domain with only a UAS is offered no page about storage', async () => {
    atNorth = await signIn(north, 'admin', 'namespaces');
    await atNorth.getByText('north.example has no storage of its own.').waitFor();
    const links = await linksOf(atNorth);
    expect(links).toEqual(expect.arrayContaining(['Overview', 'Peers', 'Virtual groups', 'Users', 'Groups']));
    for (const link of ['Namespaces', 'Storage DCs']) expect(links).not.toContain(link);
  });

  test('a wrong fingerprint is refused in the dialog, and the right ones pair the domains', async () => {
    atSouth = await signIn(south, 'admin', 'peers');
    await go(atNorth, 'Peers');
    const fingerprints = await Promise.all(
      [atNorth, atSouth].map((page) => page.locator('dd code').nth(1).textContent()),
    );

    await press(atSouth, 'Pair with a domain');
    await fill(atSouth, { Domain: north.name, Address: north.urls.uas, Fingerprint: fingerprints[1] });
    await press(atSouth, 'Pair');
    expect(await atSouth.getByRole('dialog').getByRole('alert').textContent()).toMatch(/fingerprint/);
    await inspect(atSouth, 'peers-pairing');
    await fill(atSouth, { Fingerprint: fingerprints[0] });
    await submit(atSouth, 'Pair');

    await press(atNorth, 'Pair with a domain');
    await fill(atNorth, { Domain: south.name, Address: south.urls.uas, Fingerprint: fingerprints[1] });
    await submit(atNorth, 'Pair');
    await rowOf(atNorth, 'Peers', south.name).getByText('Reachable', { exact: true }).waitFor();
  });

  test('the disclosure to one peer is set from its row', async () => {
    await atNorth.getByLabel('Disclosure to south.example').selectOption('Names');
    await atNorth.getByText('The disclosure setting is saved.').waitFor();
    const { disclosures } = await north.gql('uas', '{ disclosures { domain level } }');
    expect(disclosures).toContainEqual({ domain: south.name, level: 'NAMES' });
    await inspect(atNorth, 'peers');
  });

  test('a user and a group are made, and a hostile name stays text', async () => {
    await go(atSouth, 'Users');
    await press(atSouth, 'New user');
    await fill(atSouth, { Name: 'member', Password: south.password, 'Display name': HOSTILE });
    await submit(atSouth, 'Create');
    await rowOf(atSouth, 'Users', 'member').getByText(HOSTILE, { exact: true }).waitFor();
    expect(await atSouth.locator('main img, main script').count()).toBe(0);
    await open(atSouth, 'member');
    await atSouth.getByRole('button', { name: 'Edit' }).waitFor();
    await atSouth.getByText(HOSTILE, { exact: true }).waitFor();
    await press(atSouth, 'Edit');
    await fill(atSouth, { 'Display name': 'Lab member', Email: 'member@south.example' });
    await submit(atSouth, 'Save');

    await go(atSouth, 'Groups');
    await press(atSouth, 'New group');
    await fill(atSouth, { Name: 'lab', Description: 'Everyone who works in the laboratory.' });
    await submit(atSouth, 'Create');
    await press(atSouth, 'Add members');
    await fill(atSouth, { Users: 'member\nadmin' });
    await submit(atSouth, 'Add');
    await press(atSouth, 'Remove user:admin@south.example');
    await submit(atSouth, 'Remove');
    await rowOf(atSouth, 'Members', 'admin').waitFor({ state: 'detached' });
    const { group } = await south.gql('uas', '{ group(name: "lab") { members { nodes } } }');
    expect(group.members.nodes).toEqual(['user:member@south.example']);
    await inspect(atSouth, 'group');
    await go(atSouth, 'Groups');
    await rowOf(atSouth, 'Groups', 'lab').waitFor();
    await inspect(atSouth, 'groups');
  });

  test("one domain invites, and the other joins and contributes; the owner's words stay text", async () => {
    await north.gql(
      'uas',
      `mutation ($text: String) {
        createVirtualGroup(input: { name: "hostile", description: $text }) { name }
        inviteDomain(virtualGroup: "hostile", domain: "south.example") { name }
      }`,
      { text: HOSTILE },
    );
    await go(atNorth, 'Virtual groups');
    await press(atNorth, 'New virtual group');
    await fill(atNorth, { Name: 'scientists', Description: 'Researchers who share survey data.' });
    await submit(atNorth, 'Create');
    await press(atNorth, 'Invite a domain');
    await fill(atNorth, { Domain: south.name });
    await submit(atNorth, 'Invite');
    await rowOf(atNorth, 'Domains', south.name).getByText('Invited').waitFor();

    await eventually(async () => {
      const { virtualGroups } = await south.gql('uas', '{ virtualGroups { totalCount } }');
      expect(virtualGroups.totalCount).toBe(2);
    });
    await go(atSouth, 'Virtual groups');
    await rowOf(atSouth, 'Pending invitations', 'hostile').getByText(HOSTILE, { exact: true }).waitFor();
    await press(atSouth, 'Decline hostile');
    await submit(atSouth, 'Decline');
    await rowOf(atSouth, 'Pending invitations', 'hostile').waitFor({ state: 'detached' });
    await inspect(atSouth, 'virtual-groups');
    await press(atSouth, 'Join scientists');
    await submit(atSouth, 'Join');
    await press(atSouth, 'Contribute');
    await fill(atSouth, { Users: 'group:lab' });
    await submit(atSouth, 'Add');
    await rowOf(atSouth, 'Contribution', 'lab@south.example').waitFor();
    await inspect(atSouth, 'virtual-group');

    await go(atSouth, 'Users');
    await open(atSouth, 'member');
    await rowOf(atSouth, 'Virtual groups', 'scientists@north.example').waitFor();
    await inspect(atSouth, 'user');
  });

  test('a namespace gets a quota and a second replica', async () => {
    await go(atSouth, 'Namespaces');
    await press(atSouth, 'New namespace');
    await fill(atSouth, { Name: 'fedstore' });
    await atSouth.getByLabel('dc2').uncheck();
    await submit(atSouth, 'Create');
    await press(atSouth, 'Set the quota');
    await fill(atSouth, { Quota: '1.5' });
    await submit(atSouth, 'Save');
    await press(atSouth, 'Change the placement');
    await atSouth.getByLabel('dc2').check();
    await submit(atSouth, 'Save');
    await rowOf(atSouth, 'Replicas', 'dc2').getByText('Serving').waitFor();
    const { namespace } = await south.gql(
      'securityManager',
      '{ namespace(name: "fedstore") { quotaBytes dcs { id } } }',
    );
    expect(namespace).toEqual({ quotaBytes: 1.5 * 2 ** 30, dcs: [{ id: 'dc1' }, { id: 'dc2' }] });
    await inspect(atSouth, 'namespace');
    await go(atSouth, 'Namespaces');
    await rowOf(atSouth, 'Namespaces', 'fedstore').getByText('of 1.5 GiB').waitFor();
    await inspect(atSouth, 'namespaces');
  });

  test('a namespace gets copies and a trash, is deleted by typing its name, and comes back', async () => {
    const read = async () =>
      (await south.gql('securityManager', '{ namespace(name: "fedstore") { copies trashDays } }')).namespace;
    await rowOf(atSouth, 'Namespaces', 'fedstore').getByRole('link').click();
    await press(atSouth, 'Set the copies');
    await fill(atSouth, { Copies: '2' });
    await submit(atSouth, 'Save');
    await press(atSouth, 'Set the trash');
    await fill(atSouth, { Days: '5' });
    await submit(atSouth, 'Save');
    await press(atSouth, 'Delete');
    expect(await atSouth.getByRole('dialog').getByRole('button', { name: 'Delete' }).isDisabled()).toBe(true);
    await fill(atSouth, { 'Type fedstore to confirm': 'fedstore' });
    await inspect(atSouth, 'namespace-deleting');
    await submit(atSouth, 'Delete');
    await atSouth.getByText('Nothing in it is served.').waitFor();
    expect(await read()).toBeNull();
    await inspect(atSouth, 'namespace-deleted');
    await press(atSouth, 'Undelete');
    await submit(atSouth, 'Undelete');
    expect(await read()).toEqual({ copies: 2, trashDays: 5 });
  });

  test("a replica's troubles are shown as text", async () => {
    await south.stop('dc2');
    const told = { troubles: [`No replica has a sound copy of a version of ${HOSTILE}.`], lostContents: 1 };
    await south.sql('securityManager', `UPDATE placements SET report = report || $1 WHERE dc = 'dc2'`, [told]);
    await atSouth.getByRole('status').filter({ hasText: HOSTILE }).waitFor();
    await inspect(atSouth, 'namespace-trouble');
    await south.start('dc2');
  });

  test('a DC enrols with the token that the console shows, and is retired', async () => {
    await go(atSouth, 'Storage DCs');
    await press(atSouth, 'Add a DC');
    await fill(atSouth, { Name: 'dc3' });
    await submit(atSouth, 'Add');
    const token = await atSouth.getByRole('dialog').locator('code').first().textContent();
    await south.addDc('dc3', {}, {}, token);
    await submit(atSouth, 'Done');
    await go(atSouth, 'Overview');
    await rowOf(atSouth, 'DCs', 'dc3').getByText('Healthy').waitFor();
    await inspect(atSouth, 'overview');
    await go(atSouth, 'Storage DCs');
    await press(atSouth, 'Retire dc3');
    await submit(atSouth, 'Retire');
    await rowOf(atSouth, 'DCs', 'dc3').getByText('Retired').waitFor();
    await inspect(atSouth, 'dcs');
  });

  test('limits are set, changed and removed', async () => {
    const stored = () => south.sql('securityManager', 'SELECT id, bytes_per_second, connections FROM limits');
    await go(atSouth, 'Limits');
    await press(atSouth, 'Set a limit');
    await fill(atSouth, { Name: 'member', 'MiB a second': '1.5' });
    await submit(atSouth, 'Save');
    await press(atSouth, 'Change the limit of user:member@south.example');
    await fill(atSouth, { Connections: '4' });
    await submit(atSouth, 'Save');
    await rowOf(atSouth, 'Limits', 'user:member@south.example').getByText('4', { exact: true }).waitFor();
    expect(await stored()).toEqual([
      { id: 'subject/user:member@south.example', bytes_per_second: 1.5 * 2 ** 20, connections: 4 },
    ]);
    await inspect(atSouth, 'limits');
    await press(atSouth, 'Remove the limit of user:member@south.example');
    await submit(atSouth, 'Remove');
    await atSouth.getByText('Nobody is limited').waitFor();
    expect(await stored()).toEqual([]);
  });

  test('an ordinary user is offered no administration, and then only what they manage', async () => {
    const page = await signIn(south, 'member', 'users');
    await page.getByText('This page is not open to you').waitFor();
    const administration = ['Peers', 'Virtual groups', 'Users', 'Groups', 'Namespaces', 'Storage DCs', 'Limits'];
    const offered = async () => (await linksOf(page)).filter((link) => administration.includes(link));
    expect(await offered()).toEqual([]);
    await go(page, 'Overview');
    await rowOf(page, 'My groups', 'lab@south.example').waitFor();
    await inspect(page, 'overview-user');

    await south.gql(
      'uas',
      `mutation { addContributionManagers(virtualGroup: "${SCIENTISTS}", managers: ["member"]) { name } }`,
    );
    await page.goto(`${south.urls.uas}/console/virtual-groups/entry?name=${SCIENTISTS}`);
    await page.getByRole('button', { name: 'Contribute' }).waitFor();
    expect(await offered()).toEqual(['Virtual groups']);
    expect(await page.getByRole('button', { name: /^(Leave|Add managers)$/ }).count()).toBe(0);
    await page.close();
  });

  test('an auditor sees every list, and no button that changes one', async () => {
    await south.addUser('auditor', ['AUDITOR']);
    const page = await signIn(south, 'auditor');
    for (const [link, table] of [
      ['Peers'],
      ['Virtual groups'],
      ['Users'],
      ['Groups'],
      ['Namespaces'],
      ['Storage DCs', 'DCs'],
    ]) {
      await go(page, link);
      await page.getByRole('table', { name: table ?? link, exact: true }).waitFor();
      const changing = page.getByRole('main').getByRole('button', { name: /^(?!Copy)/ });
      expect(await changing.or(page.getByRole('combobox')).allTextContents()).toEqual([]);
    }
    await page.close();
  });

  test('10,000 users can be scrolled through and searched with few rows in the page', async () => {
    const users = Array.from({ length: 10_000 }, (_, at) => String(at).padStart(4, '0')).map((number) => ({
      name: `student${number}`,
      displayName: `Student ${number}`,
      email: `student${number}@north.example`,
    }));
    await north.gql(
      'uas',
      'mutation ($users: [ImportedUserInput!]!) { importUsers(input: { users: $users }) { usersCreated } }',
      { users },
    );
    await go(atNorth, 'Users');
    await atNorth.getByText('10,001 in all').waitFor();
    await inspect(atNorth, 'users');
    const rows = atNorth.getByRole('group', { name: 'Users' });
    while ((await rows.getByText('Student 9999').count()) === 0) {
      await rows.evaluate((element) => {
        element.scrollTop = element.scrollHeight;
        return new Promise(requestAnimationFrame);
      });
    }
    expect(await rows.locator('tr').count()).toBeLessThan(60);
    await atNorth.getByLabel('Search users').fill('student123');
    await atNorth.getByText('10 found').waitFor();
  });

  test('another session is ended from the list, where its hostile program name stays text', async () => {
    const json = { username: 'admin', password: south.password };
    const { token } = await ok(`${south.urls.uas}/v1/sessions`, { json, headers: { 'user-agent': HOSTILE } });
    await go(atSouth, 'My sessions');
    await rowOf(atSouth, 'Sessions', HOSTILE).getByRole('button').click();
    await submit(atSouth, 'End the session');
    await rowOf(atSouth, 'Sessions', HOSTILE).waitFor({ state: 'detached' });
    expect((await http(`${south.urls.uas}/v1/sessions/current`, { method: 'DELETE', token })).code).toBe('bad_login');
    await inspect(atSouth, 'sessions');
  });

  test('a service that is down is named, and the page recovers when it is back', async () => {
    await south.stop('securityManager');
    await go(atSouth, 'Namespaces');
    await atSouth.getByText(`${new URL(south.urls.securityManager).host} cannot be reached`).waitFor();
    await inspect(atSouth, 'service-down');
    await south.start('securityManager');
    await press(atSouth, 'Try again');
    await rowOf(atSouth, 'Namespaces', 'fedstore').waitFor();
  });
});
