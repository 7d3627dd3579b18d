import { cleanUp, FEDSTORE, Person, startSharedDemo } from '../../../harness/command.js';
import { attempt } from '../../../harness/holders.js';

const REPORT = `${FEDSTORE}/reports/report-2008.txt`;
let manifest, member, outsider, admin;

function download(url) {
  const { origin, pathname } = new URL(url);
  return attempt(`${origin}/data/south.example/fedstore/reports/report-2008.txt`, {
    secret: pathname.split('/').at(-1),
  });
}

beforeAll(async () => {
  ({ manifest } = await startSharedDemo());
  const users = ['member@north.example', 'outsider@north.example', 'admin@south.example'];
  [member, outsider, admin] = await Promise.all(users.map((user) => new Person().login(manifest, user)));
}, 180_000);
afterAll(cleanUp);

test('share prints the URL alone, and the link is listed until it is revoked', async () => {
  const printed = await member.ok(['share', REPORT]);
  expect(printed).toMatch(/^http:\/\/[\d.:]+\/s\/\w+\n$/);
  const url = printed.trim();
  expect(await download(url)).toBe(200);
  expect(await member.ok(['share', '--list', 'south.example'])).toMatch(/anyone +no +hansa:.*report-2008.txt\n$/);
  expect(await member.ok(['share', '--revoke', url])).toContain('Every DC enforces this.');
  expect(await download(url)).toBe('revoked');
});

test('a link is passed on by its recipient, who can revoke the new one by its handle', async () => {
  const first = await member.json([
    'share',
    `${FEDSTORE}/reports`,
    '--to',
    'outsider@north.example',
    '--reshare',
    '--expires',
    '1h',
  ]);
  const second = await outsider.json(['share', first.url, '--to', 'outsider@south.example', '--expires', '2h']);
  expect(second.expiresAt).toBe(first.expiresAt);
  expect(await download(second.url)).toBe('identity_required');
  expect(await outsider.json(['share', '--revoke', second.handle, '--domain', 'south.example'])).toEqual({
    pendingDcs: [],
  });
  expect(await download(second.url)).toBe('revoked');
});

test('a confined credential needs its user to be signed in, and a stranger who holds it can revoke it', async () => {
  const parent = await member.ok(['credential', 'get', REPORT]);
  const confined = await member.ok(['credential', 'delegate', '-', '--to', 'outsider@north.example'], parent);
  const get = ['get', REPORT, '-', '--credential', '-'];
  const stranger = new Person();
  expect(await outsider.ok(get, confined)).toContain('2008');
  expect(await stranger.refusal(get, confined)).toBe('identity_required');
  expect(await stranger.ok(['credential', 'register', '-'], confined)).toMatch(/^[\w-]{43}\n$/);
  expect(await stranger.json(['credential', 'revoke', '-'], confined)).toEqual({ pendingDcs: [] });
  expect(await outsider.refusal(get, confined)).toBe('revoked');
});

test('an owner lists credentials, revokes a subject and rotates the key', async () => {
  const { url } = await member.json(['share', REPORT]);
  expect(await admin.ok(['credential', 'list', '--namespace', 'fedstore'])).toContain('user:member@north.example');
  await admin.ok(['credential', 'revoke', '--subject', 'member@north.example', '--namespace', 'fedstore']);
  expect(await download(url)).toBe('revoked');
  expect(await admin.ok(['credential', 'rotate-key', 'fedstore', '--immediate'])).toContain('are revoked');
});

test.each([
  [['share']],
  [['share', REPORT, '--to', 'domain:north.example']],
  [['credential', 'revoke', 'file.json', '--namespace', 'fedstore']],
])('%j is wrong usage', async (args) => {
  expect(await admin.run(args)).toMatchObject({ status: 2, stdout: '' });
});
