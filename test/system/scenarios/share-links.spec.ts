import { readFile } from 'node:fs/promises';
import { describeWithBrowser, launchBrowser } from '../../harness/browser.js';
import {
  attempt,
  eventually,
  freePort,
  http,
  identityTicket,
  ok,
  shareLink,
  startFederation,
} from '../../harness/index.js';

const HOSTILE = '<img src=x onerror=alert(1)> "é" #1?.html';
const FILES = {
  'project/Résumé 2026.txt': '0123456789',
  'project/budget.csv': 'x'.repeat(48_200),
  [`project/${HOSTILE}`]: '<script>alert(1)</script>',
  'project/data/raw/run-1.txt': 'one',
  'inbox/taken.txt': 'first',
  'private.txt': 'private',
};
const MEMBER = 'user:member@north.example';
const HTML = { accept: 'text/html' };

let federation, north, west, south, owner;
const folderLink = (under, ops, more = {}) =>
  shareLink(south, owner, { rules: [{ ops, objects: { under } }], ...more }, `${under}/`);
const fileLink = (name, more = {}) =>
  shareLink(south, owner, { rules: [{ ops: ['read'], objects: { name } }], ...more }, name);
const form = (fields, headers = {}) => ({
  method: 'POST',
  body: new URLSearchParams(fields).toString(),
  headers: { 'content-type': 'application/x-www-form-urlencoded', ...headers },
});

beforeAll(async () => {
  federation = await startFederation();
  ({ north, west, south } = federation);
  owner = await south.credential('admin', south, 'fedstore');
  const { url } = await shareLink(south, owner);
  for (const [name, body] of Object.entries(FILES)) {
    await ok(`${url}/${name.split('/').map(encodeURIComponent).join('/')}`, { method: 'PUT', body });
  }
});
afterAll(() => federation?.close());

describe('for a program', () => {
  it("a file's link gives the file, under its name, whole or in part", async () => {
    const { url } = await fileLink('project/Résumé 2026.txt');
    const head = await http(url, { method: 'HEAD' });
    expect(head.headers['content-disposition']).toContain("filename*=UTF-8''R%C3%A9sum%C3%A9%202026.txt");
    expect(head.headers['content-length']).toBe('10');
    expect(await http(url)).toMatchObject({ status: 200, text: '0123456789' });
    expect(await http(url, { headers: { range: 'bytes=2-4' } })).toMatchObject({ status: 206, text: '234' });
  });

  it("a folder's link lists as JSON, serves no page as a page, and reaches nothing else", async () => {
    const { url } = await folderLink('project', ['read', 'list']);
    const { json } = await http(url, { headers: { accept: 'application/json' } });
    expect([json.folders, json.objects.map(({ name }) => name)]).toEqual([
      ['data/'],
      [HOSTILE, 'Résumé 2026.txt', 'budget.csv'],
    ]);
    const { headers } = await http(`${url}/${encodeURIComponent(HOSTILE)}`);
    expect(headers['content-disposition']).toMatch(/^attachment/);
    expect(headers['content-security-policy']).toMatch(/^sandbox/);
    expect((await http(`${url}/..%2Fprivate.txt`)).code).toBe('invalid_name');
    expect((await http(`${url}/new.txt`, { method: 'PUT', body: 'x' })).code).toBe('out_of_scope');
  });

  it("a pattern's link lists only what matches, and the folders that lead to it", async () => {
    const { url } = await shareLink(south, owner, { rules: [{ ops: ['read', 'list'], objects: { pattern: 'csv$' } }] });
    const list = async (path) => (await http(url + path, { headers: { accept: 'application/json' } })).json;
    expect(await list('')).toMatchObject({ folders: ['project/'], objects: [] });
    expect(await list('/project/')).toMatchObject({ folders: [], objects: [{ name: 'project/budget.csv' }] });
  });

  it('a link that has ended says so, as a problem or as a page', async () => {
    // It must be stored before then, also on a busy machine.
    const { url } = await fileLink('private.txt', { exp: Math.floor(Date.now() / 1000) + 10 });
    await eventually(async () => expect((await http(url)).json?.code).toBe('expired'));
    expect(await http(url, { headers: HTML })).toMatchObject({
      status: 401,
      text: expect.stringContaining('This link has ended'),
    });
  });

  it('a drop box takes a name once, and gives nothing back', async () => {
    const { url } = await folderLink('inbox', ['create']);
    const put = () => http(`${url}/once.txt`, { method: 'PUT', body: 'x' });
    expect(await put()).toMatchObject({ status: 201, json: { name: 'once.txt', type: 'text/plain' } });
    expect((await put()).json.detail).toMatch(/is taken/);
    expect((await http(`${url}/once.txt`)).code).toBe('out_of_scope');
    expect((await http(url, { headers: { accept: 'application/json' } })).code).toBe('out_of_scope');
  });

  it("a confined link wants its recipient's ticket", async () => {
    const { url } = await fileLink('private.txt', { identity: MEMBER });
    const as = async (user) => attempt(url, undefined, { ticket: await identityTicket(north, user, south) });
    expect([await attempt(url), await as('outsider'), await as('member')]).toEqual([
      'identity_required',
      'identity_mismatch',
      200,
    ]);
  });
});

describe('the sign-in', () => {
  it('returns to no address but a DC', async () => {
    const query = new URLSearchParams({ dc: north.urls.uas, state: 'x', domain: north.name, principals: MEMBER });
    expect(await http(`${south.urls.securityManager}/visitor-sign-in?${query}`)).toMatchObject({
      status: 403,
      text: expect.stringContaining('not a DC'),
    });
  });

  it('finishes only in the browser that began it', async () => {
    const { url } = await fileLink('private.txt', { identity: MEMBER });
    const { headers } = await http(url, { headers: HTML });
    const fields = {
      state: new URL(headers.location).searchParams.get('state'),
      ticket: await identityTicket(north, 'member', south),
    };
    const finish = (sent) => http(new URL('/s/sign-in/finish', url), form(fields, sent));
    const elsewhere = await finish({});
    expect([elsewhere.status, elsewhere.headers['set-cookie']]).toEqual([403, undefined]);
    const here = await finish({ cookie: String(headers['set-cookie']).split(';')[0] });
    expect(here.headers['set-cookie']).toContainEqual(
      expect.stringMatching(/_ticket=.*Path=\/s\/; HttpOnly; SameSite=Lax/),
    );
  });

  it("lets no other site pass a link on in a visitor's name", async () => {
    const { url } = await fileLink('private.txt', { identity: MEMBER, reshare: true });
    const ticket = await identityTicket(north, 'member', south);
    const from = async (origin) =>
      (await http(url, form({ to: 'outsider@north.example' }, { origin, 'hansa-identity': ticket }))).status;
    expect([await from(north.urls.uas), await from(new URL(url).origin)]).toEqual([403, 200]);
  });
});

describeWithBrowser('in a browser', () => {
  let browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());

  async function visit(url) {
    const page = await browser.newPage();
    page.setDefaultTimeout(15_000);
    await page.goto(url);
    return page;
  }
  const heading = (page, name) => page.getByRole('heading', { name, level: 1 }).waitFor();
  const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
  const follow = (page, name) => page.getByRole('link', { name, exact: true }).click();
  const choose = (page, ...names) =>
    page.setInputFiles(
      '#files',
      names.map((name) => ({ name, mimeType: 'text/plain', buffer: Buffer.from(`sent ${name}`) })),
    );

  async function signIn(page, home, user) {
    await heading(page, 'Sign in');
    await page.getByLabel('User name').fill(user);
    await page.getByLabel('Password').fill(home.password);
    await press(page, 'Sign in');
    await heading(page, 'Continue to south.example?');
    await press(page, 'Continue');
  }

  async function download(page, name) {
    const [file] = await Promise.all([page.waitForEvent('download'), follow(page, name)]);
    return [file.suggestedFilename(), await readFile(await file.path(), 'utf8')];
  }

  it('a folder can be walked, paged, downloaded from and uploaded to', async () => {
    const { url } = await folderLink('project', ['read', 'list', 'create']);
    const page = await visit(url);
    expect(await page.locator('.entry').allInnerTexts()).toEqual(['data', HOSTILE, 'Résumé 2026.txt', 'budget.csv']);
    expect(await page.innerText('main')).toMatch(/Shared by admin@south.example[^]*48.2 kB/);
    expect(await download(page, 'Download Résumé 2026.txt')).toEqual(['Résumé 2026.txt', '0123456789']);
    await heading(page, 'project');

    await follow(page, 'data');
    await heading(page, 'data');
    await page.waitForLoadState();
    await choose(page, 'a #1.txt', 'b.txt');
    await page.getByRole('link', { name: 'b.txt', exact: true }).waitFor();
    await page.evaluate(`{
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File(['dropped'], 'c.txt'));
      document.dispatchEvent(new DragEvent('drop', { dataTransfer }));
    }`);
    expect(await download(page, 'Download c.txt')).toEqual(['c.txt', 'dropped']);
    expect((await http(`${url}/data/a%20%231.txt`)).text).toBe('sent a #1.txt');
    await follow(page, 'project');
    await heading(page, 'project');

    await page.goto(`${url}?limit=3`);
    await follow(page, 'Next page');
    await page.getByRole('link', { name: 'First page' }).waitFor();
    expect(await page.locator('.entry').allInnerTexts()).toEqual(['data']);
  });

  it('a drop box shows no files, and says when a name is taken', async () => {
    const page = await visit((await folderLink('inbox', ['create'])).url);
    expect(await page.content()).not.toContain('taken.txt');
    await choose(page, 'fresh.txt', 'taken.txt');
    expect(await page.getByRole('alert').innerText()).toMatch(/name is taken/);
    await heading(page, 'Send files to inbox');
    const { url } = await folderLink('inbox', ['read']);
    expect([(await http(`${url}/fresh.txt`)).text, (await http(`${url}/taken.txt`)).text]).toEqual([
      'sent fresh.txt',
      'first',
    ]);
  });

  it('a link passes from A to B to C, refuses the wrong person, and the log names all three', async () => {
    const first = await fileLink('project/budget.csv', { identity: MEMBER, reshare: true });
    const b = await browser.newPage();
    const sentElsewhere = [];
    b.on('request', (request) => {
      if (new URL(request.url()).origin === new URL(first.url).origin) return;
      sentElsewhere.push(
        request.allHeaders().then((headers) => JSON.stringify([request.url(), request.postData(), headers])),
      );
    });
    await b.goto(first.url);
    await signIn(b, north, 'member');
    await heading(b, 'budget.csv');
    expect(sentElsewhere.length).toBeGreaterThan(3);
    expect((await Promise.all(sentElsewhere)).join()).not.toContain(first.secret);
    await b.getByLabel('Their user name').fill('outsider');
    await press(b, 'Make their link');
    await heading(b, 'Pass it on');
    await b.getByLabel('Their user name').fill('outsider@south.example');
    await press(b, 'Make their link');
    await heading(b, 'Their link is ready');
    const second = await b.innerText('.copy');

    const c = await visit(second);
    await signIn(c, south, 'member');
    await heading(c, 'This link is for someone else');
    expect(await c.innerText('main')).toContain('signed in as member@south.example');
    await follow(c, 'Switch account');
    await follow(c, 'Sign in as someone else');
    await signIn(c, south, 'outsider');
    await c.getByText('Shared by member@north.example').waitFor();
    expect(await c.getByText('Pass it on').count()).toBe(0);
    expect(await download(c, 'Download')).toEqual(['budget.csv', FILES['project/budget.csv']]);

    await eventually(async () => {
      const [{ chain, identity }] = await south.sql(
        'dc1',
        `SELECT chain, identity FROM access_log JOIN chains USING (handle)
        WHERE door = 'share' AND name = 'project/budget.csv' AND operation = 'read' AND outcome = 'ok'`,
      );
      const answerable = chain
        .split('.')
        .flatMap((link) => JSON.parse(Buffer.from(link, 'base64url').toString()).audit ?? []);
      expect([...answerable, identity]).toEqual(['user:admin@south.example', MEMBER, 'user:outsider@south.example']);
    });

    await south.gql('securityManager', `mutation { revokeLink(handle: "${first.handle}") { pendingDcs } }`);
    await c.reload();
    await heading(c, 'This link has been revoked');
    await c.goto(second.slice(0, -1));
    await heading(c, 'This link does not work');
  }, 90_000);

  it("a virtual group's link asks for the visitor's domain, and a group's link tells of that group", async () => {
    const page = await visit((await folderLink('project', ['list'], { identity: federation.scientists })).url);
    await heading(page, 'Where do you sign in?');
    await page.getByLabel('Your domain').fill('west.example');
    await press(page, 'Continue');
    await signIn(page, west, 'member');
    await page.getByText('budget.csv').waitFor();

    const other = await visit((await folderLink('project', ['list'], { identity: 'group:lab@north.example' })).url);
    await signIn(other, north, 'member');
    await other.getByText('budget.csv').waitFor();
    expect(await other.getByRole('link', { name: 'budget.csv' }).count()).toBe(0);
  }, 60_000);

  it('a visitor signs in at a DC on another site, and stays in while the Security Manager is down', async () => {
    const port = await freePort();
    await south.addDc('dc2', {}, { listen: { host: '127.0.0.1', port }, url: `http://localhost:${port}` });
    await south.gql('securityManager', 'mutation { createNamespace(input: { name: "far", dcs: ["dc2"] }) { name } }');
    const { url } = await shareLink(south, await south.credential('admin', south, 'far'), {
      identity: MEMBER,
      reshare: true,
    });
    expect(new URL(url).hostname).toBe('localhost');
    const page = await visit(url);
    await signIn(page, north, 'member');
    await heading(page, 'far');

    // As when the ticket ends while the form is open.
    await page.context().clearCookies({ name: /_ticket$/ });
    await page.getByLabel('Their user name').fill('outsider@north.example');
    await press(page, 'Make their link');
    await press(page, 'Continue');
    await heading(page, 'far');

    await south.stop('securityManager');
    await page.reload();
    await choose(page, 'late.txt');
    expect(await download(page, 'Download late.txt')).toEqual(['late.txt', 'sent late.txt']);
  }, 60_000);
});
