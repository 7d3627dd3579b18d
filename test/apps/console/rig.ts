import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { AxeBuilder } from '@axe-core/playwright';
import { launchBrowser } from '../../harness/browser.js';

export { describeWithBrowser } from '../../harness/browser.js';

/** Runs or restyles the page if it is ever taken for markup. */
export const HOSTILE = `<img src=x onerror="document.title='ran'"><script>alert(1)</script>"'&amp;`;

/** One Chromium for a spec. `domains` gives the running domains: a request to any other origin is a fault. */
export function useConsole(domains) {
  let browser;
  const faults = [];

  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());
  afterEach(() => expect(faults.splice(0)).toEqual([]));

  /** A new browser profile, in which script errors, policy violations and foreign requests fail the test. */
  async function newPage(options = {}) {
    const context = await browser.newContext({
      viewport: { width: 1360, height: 860 },
      reducedMotion: 'reduce',
      locale: 'en-GB',
      ...options,
    });
    context.setDefaultTimeout(20_000);
    context.on('weberror', (error) => faults.push(`Uncaught: ${error.error().stack}`));
    context.on('dialog', (dialog) => faults.push(`A native dialog: ${dialog.message()}`) && dialog.dismiss());
    context.on('console', (message) => {
      // Chromium logs every refusal that a service gives, and tests provoke those.
      if (message.type() === 'error' && !message.text().startsWith('Failed to load resource'))
        faults.push(message.text());
    });
    context.on('request', (request) => {
      const own = domains().flatMap(({ urls }) => Object.values(urls).map((url) => new URL(url).origin));
      const { origin, protocol } = new URL(request.url());
      if (protocol.startsWith('http') && !own.includes(origin)) faults.push(`A foreign request: ${request.url()}`);
    });
    return context.newPage();
  }

  /** Opens `path` of the domain's console, through its sign-in page. */
  async function signIn(domain, user, path = '', options = {}) {
    const page = await newPage(options);
    await page.goto(`${domain.urls.uas}/console/${path}`);
    await page.getByLabel('User name').fill(user);
    await page.getByLabel('Password').fill(domain.password);
    await page.getByRole('button', { name: 'Sign in' }).click();
    await page.getByRole('button', { name: `Account: ${user}` }).waitFor();
    return page;
  }

  return { newPage, signIn };
}

/** Follows a link of the navigation. */
export async function go(page, label) {
  await page.getByRole('navigation', { name: 'Pages' }).getByRole('link', { name: label, exact: true }).click();
}

export const rowOf = (page, table, text) =>
  page.getByRole('table', { name: table, exact: true }).getByRole('row').filter({ hasText: text });

/** Presses a dialog's button, and waits until the dialog has gone. */
export async function submit(page, label) {
  const button = page.getByRole('dialog').getByRole('button', { name: label, exact: true });
  await button.click();
  await button.waitFor({ state: 'detached' });
}

/** Fails on a serious axe finding in light or dark. With HANSA_SCREENSHOTS set to a folder, also pictures both. */
export async function inspect(page, name) {
  await page.locator('[data-busy]').first().waitFor({ state: 'detached' });
  const folder = process.env.HANSA_SCREENSHOTS;
  if (folder) {
    await mkdir(folder, { recursive: true });
    const toasts = page.getByRole('button', { name: 'Dismiss' });
    while ((await toasts.count()) > 0) await toasts.evaluateAll((all) => all.forEach((toast) => toast.click()));
  }
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    await page.locator(`html[data-mantine-color-scheme="${colorScheme}"]`).waitFor();
    await page.evaluate(() => document.getAnimations().forEach((one) => one instanceof CSSTransition && one.finish()));
    if (folder) {
      const path = join(folder, `${name}${colorScheme === 'dark' ? '-dark' : ''}.png`);
      await picture(page, path);
    }
    // Legacy mode spares a second tab for each run, and the console has no frames. Only colours differ in the dark.
    const axe = new AxeBuilder({ page }).setLegacyMode().options({ preload: false, resultTypes: ['violations'] });
    const { violations } = await (colorScheme === 'dark' ? axe.withRules('color-contrast') : axe).analyze();
    const serious = violations
      .filter(({ impact }) => impact === 'serious' || impact === 'critical')
      .flatMap(({ id, nodes }) =>
        nodes.map((node) => `${name}, ${colorScheme}: ${id}: ${node.html} ${node.failureSummary}`),
      );
    expect(serious).toEqual([]);
  }
}

/** The whole page, with the fixed navigation drawn down to its end. */
async function picture(page, path) {
  const fullPage = (await page.getByRole('dialog').count()) === 0;
  const stretch = (whole) => {
    const bar = document.querySelector('.navigation');
    if (bar) bar.style.height = whole ? `${document.documentElement.scrollHeight}px` : '';
  };
  await page.evaluate(stretch, fullPage);
  await page.screenshot({ path, fullPage, caret: 'initial' });
  await page.evaluate(stretch, false);
}
