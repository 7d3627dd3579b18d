import { readFile } from 'node:fs/promises';
import { parse } from 'csv-parse/sync';
import { delegate } from '#capability';
import { attempt, handleOf, shareLink } from '../../harness/holders.js';
import { eventually, startFederation } from '../../harness/index.js';
import { describeWithBrowser, go, HOSTILE, inspect, rowOf, submit, useConsole } from './rig.js';

const REPORT = 'reports/report-2008.txt';
const FORMULA = `=1+1 ${HOSTILE.replaceAll('/', '')}`;
const TREE = 'Credentials and links';

describeWithBrowser('asking the console who can access, and who did', () => {
  let federation, north, west, south, scientists, root, delegated, page;
  const { signIn } = useConsole(() => [north, west, south]);
  const read = (held, name = REPORT) => attempt(south.dataUrl('fedstore', name), held);
  const press = (name, scope = page) => scope.getByRole('button', { name, exact: true }).click();
  const step = (name) => page.locator('.graph').getByRole('button', { name });

  beforeAll(async () => {
    ({ north, west, south, scientists } = federation = await startFederation());
    await north.gql('uas', 'mutation { setDisclosure(level: NAMES) { level } }');
    await south.addUser('auditor', ['AUDITOR']);
    const owner = await south.credential('admin', south, 'fedstore');
    for (const name of [REPORT, FORMULA])
      await attempt(south.dataUrl('fedstore', name), owner, { method: 'PUT', body: 'figures' });
    root = await eventually(() => north.credential('member', south, 'fedstore'));
    delegated = delegate(root, { audit: HOSTILE, rules: [{ ops: ['read'] }] });
    await read(delegated);
    await read(delegated, FORMULA);
    await attempt(south.dataUrl('fedstore', REPORT), root, { method: 'DELETE' });
    await shareLink(south, root, { identity: 'user:outsider@south.example', delegable: false });
    page = await signIn(south, 'auditor');
  }, 120_000);
  afterAll(() => federation?.close());

  test('an auditor follows a person to the grant, tells claims from what is attested, and can change nothing', async () => {
    await go(page, 'Who can access?');
    await page.getByRole('combobox', { name: 'Folder or object' }).fill(REPORT);
    await press('Ask');
    await page.locator('.facts').getByText(REPORT).waitFor();
    await page.reload();
    expect(await rowOf(page, 'Principals', 'scientists').innerText()).toContain('west.example: 1 person, not named');
    expect(await rowOf(page, TREE, handleOf(root).slice(0, 8)).innerText()).toMatch(
      /could be delegated.*member@north.example.*attested/s,
    );
    expect(await rowOf(page, TREE, HOSTILE).innerText()).toContain('claimed');
    expect(await rowOf(page, TREE, 'Share link').innerText()).not.toContain('could be delegated');
    expect(await page.getByRole('button', { name: /^(Revoke|Remove)/ }).count()).toBe(0);
    await inspect(page, 'access');

    await step('member north.example').click();
    expect(await page.locator('.graph-step:not([data-dimmed]) strong').allInnerTexts()).toEqual([
      'member',
      'lab',
      'research',
      'north.example',
      'scientists.fedstore',
      'read, list',
    ]);
    await page.getByText('By person').click();
    await page.getByRole('link', { name: 'All access of user:member@north.example' }).click();
    expect(await rowOf(page, 'Rights', 'in shared/').innerText()).toMatch(/lab@north.*research@north.*scientists/s);
    await inspect(page, 'reach');
  });

  test('an earlier time shows a grant that has gone, and names what is not known of then', async () => {
    const grant = await south.grant('fedstore', 'user:outsider@south.example', ['read']);
    const second = Math.floor(Date.now() / 1000) * 1000 + 1000;
    await eventually(() => expect(Date.now()).toBeGreaterThan(second));
    await south.gql('aas', `mutation { deleteGrant(id: "${grant}") { id } }`);
    await go(page, 'Who can access?');
    const local = await page.evaluate(
      (at) => new Date(at).toLocaleString('sv').replace(' ', 'T').replace(/:00$/, ''),
      second,
    );
    await page.getByLabel('As it was at').fill(local);
    await press('Ask');
    await rowOf(page, 'Principals', 'outsider@south.example').waitFor();
    expect(await page.getByRole('alert', { name: 'This answer is incomplete' }).innerText()).toMatch(
      /north.example.*west.example/s,
    );
    await inspect(page, 'access-past');
    await press('Back to now');
    await rowOf(page, 'Principals', 'outsider@south.example').waitFor({ state: 'detached' });
  });

  test('the log gives the whole chain, and exports in which no cell is a formula', async () => {
    await go(page, 'Access log');
    expect(await rowOf(page, 'Accesses', 'out_of_scope').innerText()).toMatch(/member@north.example.*delete/s);
    await inspect(page, 'access-log');
    await page.getByLabel('Link’s handle').fill(handleOf(delegated));
    await press('Search');
    await rowOf(page, 'Accesses', 'out_of_scope').waitFor({ state: 'detached' });
    await press('Details', rowOf(page, 'Accesses', FORMULA));
    expect(await page.getByRole('dialog').innerText()).toMatch(/member@north.example.*attested.*<script>.*claimed/s);
    await inspect(page, 'access-record');
    await press('Close');

    const saved = async (label) => {
      const [download] = await Promise.all([page.waitForEvent('download'), press(label)]);
      return readFile(await download.path(), 'utf8');
    };
    expect(parse(await saved('CSV'), { bom: true, columns: true })).toMatchObject([
      { name: `'${FORMULA}`, chain: `user:member@north.example > ${HOSTILE} (claimed)` },
      { name: REPORT },
    ]);
    expect(
      (await saved('JSON Lines'))
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).name),
    ).toEqual([FORMULA, REPORT]);
  });

  test('usage is added up, and each service shows its changes', async () => {
    await go(page, 'Usage');
    await rowOf(page, 'Totals', 'member@north.example').waitFor();
    expect(await rowOf(page, 'Totals', 'member@north.example').getByRole('cell').allInnerTexts()).toEqual([
      expect.any(String),
      '3',
      '1',
      '14 B',
      '0 B',
    ]);
    await inspect(page, 'usage');
    await go(page, 'Changes');
    await rowOf(page, 'Changes', 'user:auditor@south.example').first().waitFor();
    await page.getByRole('radiogroup').getByText('Sign-ins').click();
    await rowOf(page, 'Changes', 'signIn.succeed').first().waitFor();
    await page.getByText('Storage and revocations').click();
    await rowOf(page, 'Changes', 'namespace.create').waitFor();
    await page.getByRole('radiogroup').getByText('Grants and bans').click();
    await rowOf(page, 'Changes', 'grant.delete').waitFor();
    await inspect(page, 'changes');
  });

  test('an open link heads the report, is in the graph and the log, and is revoked from the list of exposures', async () => {
    const link = await shareLink(south, root, {
      rules: [{ ops: ['read'], objects: { name: REPORT } }],
      delegable: false,
    });
    await read(link);
    for (let n = 0; n < 2; n++) await south.credential('admin', south, 'fedstore');
    const own = await signIn(south, 'admin', `access?namespace=fedstore@south.example&path=${REPORT}`, {
      viewport: { width: 1280, height: 860 },
      timezoneId: 'Europe/Berlin',
    });
    const saved = async (label) => {
      const [download] = await Promise.all([own.waitForEvent('download'), press(label, own)]);
      return readFile(await download.path(), 'utf8');
    };
    expect(await own.getByRole('region', { name: 'Open to anyone' }).innerText()).toMatch(
      /Anyone with the link can read this; made by user:member@north.example, until .* CES?T\./,
    );
    for (const name of ['Anyone with the link', 'outsider south.example'])
      await own.locator('.graph').getByRole('button', { name }).waitFor();
    await inspect(own, 'access-open');
    await press('3 credentials of user:admin@south.example', own);
    await eventually(async () => expect(await rowOf(own, TREE, 'admin@south.example').count()).toBe(4));
    expect(parse(await saved('CSV'), { bom: true, columns: true })[0]).toMatchObject({ who: 'Anyone with the link' });

    await go(own, 'Access log');
    expect(await rowOf(own, 'Accesses', 'anonymous visitor').innerText()).toContain(
      'by a link of member@north.example',
    );
    await inspect(own, 'access-log-visitor');
    await go(page, 'Exposure');
    await rowOf(page, 'Exposures', 'Anyone with the link').waitFor();
    expect(await page.getByRole('button', { name: /^(Revoke|Remove)/ }).count()).toBe(0);
    await go(own, 'Exposure');
    await rowOf(own, 'Exposures', 'scientists').first().waitFor();
    await inspect(own, 'exposure');
    expect(JSON.parse(await saved('JSON')).exposures[0]).toMatchObject({ id: link.handle, used: true });
    await press(`Revoke link ${link.handle.slice(0, 8)}`, own);
    await submit(own, 'Revoke');
    await rowOf(own, 'Exposures', 'Anyone with the link').waitFor({ state: 'detached' });
    expect(await read(link)).toBe('revoked');
    await own.close();
  });

  test('an ordinary user is offered neither the report nor others’ records', async () => {
    const own = await signIn(south, 'member', 'access?namespace=fedstore');
    await own.getByText('This page is not open to you').waitFor();
    expect(await own.getByRole('link', { name: /^(Who can access\?|Grants|Exposure|Changes)$/ }).count()).toBe(0);
    await go(own, 'Access log');
    await own.getByText('No record matches').waitFor();
    await own.close();
  });

  test('an owner revokes a link, and sees who gains or loses before granting, banning and removing', async () => {
    page = await signIn(south, 'admin', `access?namespace=fedstore@south.example&path=${REPORT}`);
    await press(`Revoke ${handleOf(delegated).slice(0, 8)}`);
    await submit(page, 'Revoke');
    expect([await read(delegated), await read(root)]).toEqual(['revoked', 200]);

    await go(page, 'Grants');
    await press('New grant');
    await page.getByRole('dialog').getByRole('textbox', { name: 'Name', exact: true }).fill('nobody@north.example');
    await page.getByRole('dialog').getByText('cannot check that user:nobody@north.example exists').waitFor();
    await page.getByRole('dialog').getByRole('textbox', { name: 'Name', exact: true }).fill('outsider');
    await page.getByLabel('In the folder').fill(FORMULA);
    expect(await rowOf(page, 'Would gain', FORMULA).innerText()).toContain('outsider@south.example');
    await expect(south.credential('outsider', south, 'fedstore')).rejects.toMatchObject({ code: 'not_granted' });
    await inspect(page, 'new-grant');
    await submit(page, 'Grant');
    await south.credential('outsider', south, 'fedstore');

    await press('New ban');
    await page.getByRole('dialog').getByRole('textbox', { name: 'Name', exact: true }).fill('outsider');
    await page.getByLabel('Reason').fill(HOSTILE);
    await rowOf(page, 'Would lose', FORMULA).waitFor();
    // The other two are the rules of the link that is confined to them.
    expect(await rowOf(page, 'Would lose', 'outsider@south.example').count()).toBe(3);
    await submit(page, 'Ban');
    await rowOf(page, 'Bans', HOSTILE).waitFor();
    await expect(south.credential('outsider', south, 'fedstore')).rejects.toBeDefined();
    await inspect(page, 'grants');
    await press('Lift the ban of user:outsider@south.example');
    await submit(page, 'Lift the ban');
    await south.credential('outsider', south, 'fedstore');

    await go(page, 'Who can access?');
    await press(
      'Remove the grant of read, list (all objects)',
      rowOf(page, 'Principals', scientists.slice('vgroup:'.length)),
    );
    await rowOf(page, 'Would lose', 'member@north.example').waitFor();
    expect(await page.getByRole('dialog').innerText()).toContain('It would revoke 1 credential');
    await inspect(page, 'remove-grant');
    await submit(page, 'Remove the grant');
    expect(await read(root)).toBe('revoked');
  });

  test('a domain that is down is named above the report', async () => {
    await west.stop('uas');
    await press('Ask');
    expect(await page.getByRole('alert', { name: 'This answer is incomplete' }).innerText()).toContain('west.example');
    await step('Unknown people west.example').waitFor();
  });
});
