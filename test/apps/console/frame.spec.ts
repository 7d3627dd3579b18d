import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { freePort, http, startDomain } from '../../harness/index.js';
import { describeWithBrowser, go, inspect, submit, useConsole } from './rig.js';

const PREFIX = '/hansa/north';

/** Serves `target` below a path, which it strips. */
async function startProxy(port, target) {
  const server = createServer((incoming, outgoing) => {
    if (!incoming.url.startsWith(`${PREFIX}/`)) return outgoing.writeHead(404).end();
    const { method, headers } = incoming;
    const forwarded = request({ ...target, method, headers, path: incoming.url.slice(PREFIX.length) }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    );
    return incoming.pipe(forwarded.on('error', () => outgoing.destroy()));
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return server;
}

describeWithBrowser("the console's frame, below a proxy's path", () => {
  let north, proxy, page, home, alias;
  const { signIn, newPage } = useConsole(() => [north, { urls: [alias] }]);
  const heading = (name) => page.getByRole('heading', { level: 1, name });
  const focused = () => page.evaluate(() => document.activeElement.textContent);
  const storedToken = () =>
    page.evaluate(() => Object.entries(localStorage).find(([key]) => key.includes('session'))?.[1]);

  beforeAll(async () => {
    const port = await freePort();
    north = await startDomain('north.example', {
      settings: { url: `http://127.0.0.1:${port}${PREFIX}`, behindProxy: true },
    });
    proxy = await startProxy(port, north.settings.uas.listen);
    home = `${north.urls.uas}/console/`;
    alias = home.replace('127.0.0.1', 'localhost');
  });
  afterAll(async () => {
    proxy?.close().closeAllConnections();
    await north?.close();
  });

  test('signing in leads back to the page that was asked for, which survives a reload', async () => {
    page = await signIn(north, 'admin', 'users/entry?name=admin');
    expect(page.url()).toBe(`${home}users/entry?name=admin`);
    await page.reload();
    await heading('admin').waitFor();
  });

  test('another name for the same server leads to the configured one', async () => {
    await page.goto(`${alias}users/entry?name=admin`, { waitUntil: 'commit' });
    await page.waitForURL(`${home}users/entry?name=admin`);
    await heading('admin').waitFor();
    expect(page.url().startsWith(home)).toBe(true);
  });

  test('the keyboard skips the navigation, works a dialog, and gets the focus back', async () => {
    await page.keyboard.press('Tab');
    expect(await focused()).toBe('Skip to the content');
    for (const key of ['Enter', 'Tab', 'Tab']) await page.keyboard.press(key);
    expect(await focused()).toBe('Edit');
    await page.keyboard.press('Enter');
    await page.locator('[role=dialog] :focus').waitFor();
    await page.keyboard.press('Escape');
    await page.getByRole('dialog').waitFor({ state: 'detached' });
    expect(await focused()).toBe('Edit');
  });

  test('on a narrow screen the navigation folds away, and the page does not scroll sideways', async () => {
    await page.setViewportSize({ width: 375, height: 740 });
    await page.getByRole('button', { name: 'Navigation' }).click();
    await go(page, 'Overview');
    await page.getByRole('navigation').waitFor({ state: 'hidden' });
    await page.getByRole('table', { name: 'Changes' }).waitFor();
    await inspect(page, 'narrow');
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
    await page.setViewportSize({ width: 1360, height: 860 });
  });

  test('the chosen colour scheme is remembered, also on a page that does not exist', async () => {
    await page.getByRole('button', { name: 'Switch to dark mode' }).click();
    await page.goto(`${home}no/such/page`);
    await heading('Not found').waitFor();
    expect(await page.locator('html').getAttribute('data-mantine-color-scheme')).toBe('dark');
  });

  test('a wrong current password is refused without ending the session', async () => {
    await go(page, 'My sessions');
    await page.getByRole('button', { name: 'Change your password' }).click();
    for (const label of ['Current password', 'New password', 'Repeat it'])
      await page.getByLabel(label).fill('not-the-password');
    await page.getByRole('button', { name: 'Change', exact: true }).click();
    expect(await page.getByRole('dialog').getByRole('alert').textContent()).toMatch(/password/);
    await submit(page, 'Cancel');
    expect(await storedToken()).toBeDefined();
  });

  test('a session that is ended elsewhere takes its data off the screen', async () => {
    await http(`${north.urls.uas}/v1/sessions/current`, { method: 'DELETE', token: await storedToken() });
    await go(page, 'Users');
    await page.getByText('Your session has ended.').waitFor();
    expect(await page.getByRole('navigation').count()).toBe(0);
    await page.getByRole('button', { name: 'Sign in' }).click();
    await heading('Users').waitFor();
  });

  test("signing out ends the console's session and the browser's", async () => {
    const token = await storedToken();
    await page.getByRole('button', { name: 'Account: admin' }).click();
    await page.getByRole('menuitem', { name: 'Sign out' }).click();
    await page.getByRole('button', { name: 'Sign out' }).click();
    await page.getByLabel('User name').waitFor();
    expect(await storedToken()).toBeUndefined();
    expect((await http(`${north.urls.uas}/v1/sessions/current`, { method: 'DELETE', token })).code).toBe('bad_login');
  });

  test('a code for a sign-in that this tab did not begin is refused', async () => {
    page = await newPage();
    await page.goto(`${home}callback?code=planted&state=planted`);
    expect(await page.getByRole('alert').textContent()).toBe('That sign-in did not begin in this tab. Sign in again.');
    expect(page.url()).toBe(home);
    await inspect(page, 'signed-out');
  });
});
