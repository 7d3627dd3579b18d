import { readFile } from 'node:fs/promises';
import { bearerToken } from '#capability';
import { attempt, http, startDomain } from '../../harness/index.js';
import { describeWithBrowser, HOSTILE, inspect, rowOf, submit, useConsole } from './rig.js';

const NASTY = HOSTILE.replaceAll('/', '');
const LARGE = Buffer.alloc(16 * 1024 ** 2 + 1, 'large');
const FOLDER = 'files?namespace=store&path=team/';

describeWithBrowser('the trash and versions in the console', () => {
  let south, owner, writer;
  const { signIn } = useConsole(() => [south]);
  const url = (name) => south.dataUrl('store', `team/${name}`);
  const put = (who, name, body) => attempt(url(name), who, { method: 'PUT', body });
  const contentOf = async (name) => (await http(url(name), { token: bearerToken(owner) })).text;
  const press = (within, name) => within.getByRole('button', { name }).click();

  beforeAll(async () => {
    south = await startDomain('south.example', { resources: true });
    await south.addNamespace('store');
    for (const user of ['writer', 'reader']) await south.addUser(user);
    await south.grant('store', 'user:writer@south.example', ['read', 'list', 'create', 'update', 'delete']);
    await south.grant('store', 'user:reader@south.example', ['read', 'list']);
    [owner, writer] = await Promise.all(['admin', 'writer'].map((user) => south.credential(user, south, 'store')));
    for (const name of ['slip.txt', `old/${NASTY}`]) await put(owner, name, 'work');
    await attempt(url(`old/${NASTY}`), owner, { method: 'DELETE' });
    for (const body of ['draft', LARGE, 'final']) await put(writer, 'notes.txt', body);
  }, 120_000);
  afterAll(() => south?.close());

  test('a writer takes a deleted file back, and is shown nothing that others deleted', async () => {
    const page = await signIn(south, 'writer', FOLDER);
    await press(page, 'Delete slip.txt');
    await submit(page, 'Delete');
    await inspect(page, 'trash-files');
    await page.getByRole('link', { name: 'Trash' }).click();
    await rowOf(page, 'Trash', 'slip.txt').waitFor();
    expect(await rowOf(page, 'Trash', 'old/').count()).toBe(0);
    expect(await page.getByRole('button', { name: 'Purge' }).count()).toBe(0);
    await press(page, 'Restore slip.txt');
    await page.getByText('Nothing of this folder is in the trash').waitFor();
    expect(await contentOf('slip.txt')).toBe('work');

    await page.getByRole('link', { name: 'Back to the files' }).click();
    await press(page, 'Versions notes.txt');
    for (const [place, content] of [Buffer.from('draft'), LARGE].entries()) {
      const row = rowOf(page, 'Versions', 'overwritten').nth(place);
      const [download] = await Promise.all([page.waitForEvent('download'), press(row, 'Download')]);
      expect((await readFile(await download.path())).equals(content)).toBe(true);
    }
    await press(rowOf(page, 'Versions', 'overwritten').first(), 'Restore');
    await rowOf(page, 'Versions', 'overwritten').nth(2).waitFor();
    expect(await contentOf('notes.txt')).toBe('draft');
    await inspect(page, 'trash-versions');
    await page.close();
  });

  test('a reader is told that the trash is closed', async () => {
    const page = await signIn(south, 'reader', `${FOLDER}&view=trash`);
    expect(await page.getByRole('alert').innerText()).toMatch(/may not open what is kept/);
    await page.close();
  });

  test('an owner purges', async () => {
    const page = await signIn(south, 'admin', `${FOLDER}&view=trash`);
    const row = rowOf(page, 'Trash', NASTY);
    await row.waitFor();
    await inspect(page, 'trash');
    await press(row, /^Purge/);
    await submit(page, 'Purge');
    await page.getByText('Nothing of this folder is in the trash').waitFor();
    expect(await south.sql('dc1', `SELECT FROM kept WHERE starts_with(name, 'team/old/')`)).toEqual([]);
    await page.close();
  });
});
