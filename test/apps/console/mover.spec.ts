import { readFile } from 'node:fs/promises';
import { ListObjectsV2Command, S3Client } from '@aws-sdk/client-s3';
import { bearerToken } from '#capability';
import { attempt, handleOf, identityTicket } from '../../harness/holders.js';
import { eventually, http, startFederation } from '../../harness/index.js';
import { describeWithBrowser, go, HOSTILE, inspect, rowOf, submit, useConsole } from './rig.js';

const NASTY = `${HOSTILE.replaceAll('/', '')} 100% #?é`;
const LARGE = Buffer.alloc(16 * 1024 ** 2 + 1, 'large');

describeWithBrowser('moving files in the console of a domain that has only a UAS', () => {
  let federation, north, west, south, owner, page;
  const { signIn } = useConsole(() => [north, west, south]);
  const url = (name) => south.dataUrl('fedstore', name);
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  const upload = (name, text) =>
    page.locator('input[type=file]').setInputFiles({ name, mimeType: 'text/html', buffer: Buffer.from(text) });
  const openFolder = (name) => page.getByRole('main').getByRole('link', { name, exact: true }).click();
  const shown = async () => {
    const text = await page.getByRole('dialog').locator('code, pre').first().innerText();
    return { text, close: () => submit(page, 'Done') };
  };

  beforeAll(async () => {
    ({ north, west, south } = federation = await startFederation());
    owner = await south.credential('admin', south, 'fedstore');
    await attempt(url('reports/report-2008.txt'), owner, { method: 'PUT', body: 'figures' });
    await attempt(url('reports/large.bin'), owner, { method: 'PUT', body: LARGE });
    await attempt(url('shared/'), owner, { method: 'PUT' });
    await eventually(() => north.credential('member', south, 'fedstore'));
    page = await signIn(north, 'member');
  }, 120_000);
  afterAll(() => federation?.close());

  test('someone who is granted nothing is told so', async () => {
    const refused = await signIn(north, 'outsider', 'files?namespace=fedstore@south.example');
    expect(await refused.getByRole('alert').innerText()).toMatch(/grant/i);
    expect(await refused.getByRole('button', { name: 'Upload' }).count()).toBe(0);
    await refused.close();
  });

  test('a member opens another domain’s namespace, and downloads with no lasting token in any address', async () => {
    await go(page, 'Files');
    await page.getByRole('textbox', { name: 'Namespace' }).fill('fedstore@south.example');
    await inspect(page, 'files-choice');
    const addresses = [];
    page.context().on('request', (request) => addresses.push(request.url()));
    await press('Open');
    await openFolder('reports');
    await rowOf(page, 'Files', 'large.bin').waitFor();
    expect(await page.getByRole('button', { name: /^(Upload|New folder|Delete)/ }).count()).toBe(0);

    const [small] = await Promise.all([page.waitForEvent('download'), press('Download report-2008.txt')]);
    expect([small.suggestedFilename(), await readFile(await small.path(), 'utf8')]).toEqual([
      'report-2008.txt',
      'figures',
    ]);
    expect(addresses.filter((address) => address.includes('token='))).toEqual([]);

    const [large] = await Promise.all([page.waitForEvent('download'), press('Download large.bin')]);
    expect([large.suggestedFilename(), (await readFile(await large.path())).equals(LARGE)]).toEqual([
      'large.bin',
      true,
    ]);
    const token = new URL(large.url()).searchParams.get('token');
    expect((await http(url('reports/report-2008.txt'), { token })).code).toBe('out_of_scope');
    const { exp } = JSON.parse(Buffer.from(token.split(/[.~]/).at(-2), 'base64url').toString());
    expect(exp).toBeLessThanOrEqual(Date.now() / 1000 + 60);
  });

  test('uploads keep hostile names as text, and replace a file only when told to', async () => {
    await openFolder('fedstore@south.example');
    await openFolder('shared');
    await press('New folder');
    await page.getByRole('dialog').getByLabel('Name').fill(NASTY);
    await submit(page, 'Create');
    await openFolder(NASTY);
    await page.getByText('This folder is empty').waitFor();
    await upload(NASTY, HOSTILE);
    await rowOf(page, 'Files', NASTY).waitFor();
    await upload('photo\u202egnp.exe', 'x');
    await rowOf(page, 'Files', 'photo\\u202egnp.exe').waitFor();

    const stored = async () => (await http(url(`shared/${NASTY}/late.txt`), { token: bearerToken(owner) })).text;
    await attempt(url(`shared/${NASTY}/late.txt`), owner, { method: 'PUT', body: 'theirs' });
    await upload('late.txt', 'mine');
    await rowOf(page, 'Uploads', 'a file of this name exists').waitFor();
    expect(await stored()).toBe('theirs');
    await inspect(page, 'files');
    await press('Replace it');
    await page.getByText('3 of 3 uploaded').waitFor();
    expect(await stored()).toBe('mine');
  });

  test('a link works for anyone or for one person, until it is revoked', async () => {
    await press(`Share ${NASTY}`);
    await submit(page, 'Make the link');
    const open = await shown();
    expect((await http(open.text)).text).toBe(HOSTILE);
    await inspect(page, 'share-made');
    await open.close();

    await press('Share late.txt');
    await page.getByRole('dialog').getByLabel('For').selectOption('user');
    await page.getByRole('dialog').getByLabel('Name').fill('outsider@south.example');
    await page.getByLabel('They may pass it on').check();
    await page.getByLabel('Ends after').selectOption('1 hour');
    await inspect(page, 'share');
    await submit(page, 'Make the link');
    const confined = await shown();
    await confined.close();
    const as = async (user) => attempt(confined.text, undefined, { ticket: await identityTicket(south, user, south) });
    expect([await as('outsider'), await as('member')]).toEqual([200, 'identity_mismatch']);

    await go(page, 'My credentials');
    expect(await rowOf(page, 'Share links', 'late.txt').innerText()).toMatch(/outsider@south.example.*may pass it on/s);
    await inspect(page, 'links');
    await press(`Revoke the link to shared/${NASTY}/${NASTY}`);
    await submit(page, 'Revoke');
    expect([await attempt(open.text), await as('outsider')]).toEqual(['revoked', 200]);
  });

  test('a client’s settings work, for the folder that they were made in and no further', async () => {
    await go(page, 'Files');
    await openFolder('fedstore@south.example');
    await openFolder('reports');
    await rowOf(page, 'Files', 'large.bin').waitFor();
    const settingsFor = async (client) => {
      await press('Connect a client');
      await page.getByRole('radio', { name: client }).check();
      if (client === 'S3') await inspect(page, 'connect');
      await submit(page, 'Make the settings');
      const { text, close } = await shown();
      if (client === 'S3') await inspect(page, 'connect-made');
      await close();
      return (name) => new RegExp(`${name}[ =']+([^'\\s]+)`).exec(text)[1];
    };
    const token = (await settingsFor('Bearer token'))('BEARER_TOKEN');
    expect((await http(url('reports/report-2008.txt'), { token })).text).toBe('figures');
    expect((await http(url(`shared/${NASTY}/late.txt`), { token })).code).toBe('out_of_scope');

    const dav = await settingsFor('WebDAV');
    const headers = { depth: '1', authorization: `Basic ${btoa(`${dav('Username')}:${dav('Password')}`)}` };
    expect((await http(`${dav('URL')}reports/`, { method: 'PROPFIND', headers })).text).toContain('report-2008.txt');

    const aws = await settingsFor('S3');
    const s3 = new S3Client({
      endpoint: aws('AWS_ENDPOINT_URL'),
      region: aws('AWS_REGION'),
      forcePathStyle: true,
      credentials: {
        accessKeyId: aws('AWS_ACCESS_KEY_ID'),
        secretAccessKey: aws('AWS_SECRET_ACCESS_KEY'),
        sessionToken: aws('AWS_SESSION_TOKEN'),
      },
    });
    const { Contents } = await s3.send(new ListObjectsV2Command({ Bucket: 'fedstore' })).finally(() => s3.destroy());
    expect(Contents.map(({ Key }) => Key)).toEqual(['reports/large.bin', 'reports/report-2008.txt']);
  });

  test('a file is deleted, and a folder with all in it, also after the console’s credential was revoked', async () => {
    await openFolder('fedstore@south.example');
    await openFolder('shared');
    await openFolder(NASTY);
    await press('Delete late.txt');
    await south.gql(
      'securityManager',
      'mutation { revokeSubject(subject: "user:member@north.example") { pendingDcs } }',
    );
    await submit(page, 'Delete');
    expect(await attempt(url(`shared/${NASTY}/late.txt`), owner)).toBe('not_found');
    await openFolder('shared');
    await rowOf(page, 'Files', 'photo').waitFor({ state: 'detached' });
    await press(`Delete ${NASTY}`);
    await submit(page, 'Delete');
    await page.getByText('This folder is empty').waitFor();
    expect(await attempt(url(`shared/${NASTY}/${NASTY}`), owner)).toBe('not_found');
  });

  test('a user of the storage’s own domain revokes a credential of theirs', async () => {
    const held = await south.credential('member', south, 'fedstore');
    page = await signIn(south, 'member', 'credentials');
    const revoke = page.getByRole('button', { name: `Revoke ${handleOf(held).slice(0, 8)}` });
    await revoke.waitFor();
    await inspect(page, 'credentials');
    await revoke.click();
    await submit(page, 'Revoke');
    expect(await attempt(url('reports/report-2008.txt'), held)).toBe('revoked');
  });

  test('an owner tightens the sharing rules, and a member can still move files but make no link', async () => {
    await south.addNamespace('strict');
    await south.grant('strict', 'user:member@north.example', ['read', 'list', 'create']);
    const body = { method: 'PUT', body: LARGE };
    await attempt(south.dataUrl('strict', 'large.bin'), await south.credential('admin', south, 'strict'), body);
    const owners = await signIn(south, 'admin', 'namespaces');
    await rowOf(owners, 'Namespaces', 'strict').getByRole('link').click();

    for (const [rule, choice, refusal] of [
      ['Who may delegate and share', 'Only owners', 'do not let others pass their rights on'],
      ['A credential works for', 'Only who got it', 'allow no share links'],
    ]) {
      await owners.getByRole('button', { name: 'Set the sharing' }).click();
      await owners.getByRole('dialog').getByLabel(rule).selectOption(choice);
      await inspect(owners, 'namespace-sharing');
      await submit(owners, 'Save');
      await owners.getByRole('main').getByText(choice).waitFor();

      page = await signIn(north, 'member', 'files?namespace=strict@south.example');
      const [large] = await Promise.all([page.waitForEvent('download'), press('Download large.bin')]);
      expect((await readFile(await large.path())).equals(LARGE)).toBe(true);
      await upload(`${choice}.html`, 'text');
      await rowOf(page, 'Files', `${choice}.html`).waitFor();
      await press('Share large.bin');
      await press('Make the link');
      expect(await page.getByRole('dialog').getByRole('alert').innerText()).toContain(refusal);
      await page.close();
    }
    await inspect(owners, 'namespace-strict');
  });
});
