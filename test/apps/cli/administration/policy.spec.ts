import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cleanUp, Person } from '../../../harness/command.js';
import { startDomain } from '../../../harness/index.js';

jest.setTimeout(120_000);

const folder = mkdtempSync(join(tmpdir(), 'hansa-selectors-'));
let south, admin;
const hansa = (line) => admin.ok(line.split(' '));
const json = (line) => admin.json(line.split(' '));

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 0 });
  await south.addUser('bob');
  await south.addGroup('lab', ['user:bob@south.example']);
  await south.addNamespace('team');
  admin = new Person();
  await admin.ok(['login', 'admin', '--server', south.urls.uas, '--password-stdin'], south.password);
}, 120_000);
afterAll(async () => {
  await cleanUp();
  await south?.close();
  rmSync(folder, { recursive: true });
});

test('a grant is made of groups, listed and explained', async () => {
  const file = join(folder, 'selectors.json');
  await hansa('grant action-group create team edit --ops read,update');
  await hansa('grant object-group create team reports --folder a --object b');
  const grant = await json('grant add team group:lab --action-group edit --object-group reports --until 2999-01-01');
  expect(await hansa('grant list team')).toMatch(/--action-group edit +2999-01-01T00:00:00Z +--object-group reports/);

  const [{ objects }] = await json('grant object-group list team');
  writeFileSync(file, JSON.stringify([...objects, { under: 'c', maxSize: 5 }]));
  await admin.ok(['grant', 'object-group', 'update', 'team', 'reports', '--selectors', file]);
  expect(await hansa('grant explain team bob update c/x')).toMatch(
    new RegExp(`${grant.id} +user:bob@south.example > group:lab@south.example +yes +--max-size 5`),
  );
  expect(await admin.refusal('grant action-group delete team edit'.split(' '))).toBe('conflict');
});

test('a ban is added, listed and removed', async () => {
  const { id } = await json('ban add user:bob --reason Audit');
  expect(await hansa('ban list')).toMatch(/user:bob@south.example +all +Audit/);
  expect(await hansa(`ban remove ${id}`)).toBe('Lifted the ban of user:bob@south.example.\n');
});
