import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cleanUp, Person, startHansa } from '../../harness/command.js';
import { CAPPED, MIB, OVER, outcomeOfMutation, startCapped, times } from './capped.js';

const MAX_FILE_BYTES = 32 * MIB;

let south, admin;
beforeAll(async () => {
  south = await startCapped();
  admin = new Person();
  await admin.ok(['login', 'admin', '--server', south.urls.uas, '--password-stdin'], south.password);
}, 120_000);
afterAll(() => Promise.all([cleanUp(), south?.close()]));

const countUsers = async () => (await south.gql('uas', '{ users { totalCount } }')).users.totalCount;
const othersAreServed = () => south.assertion('admin', south.name);

/** As a staff system might export it: 2,000 people, with a column of notes that fills it to the byte. */
function fileOf(bytes) {
  const rows = times(2000, (at) => `u${at},User ${at},u${at}@south.example,${'x'.repeat(16_000)}`);
  return ['name,display name,email,notes', ...rows].join('\n').padEnd(bytes, 'x');
}

/** The command is under the cap too, since it is what reads the file. */
async function importing(file, input = '') {
  const env = { ...CAPPED, HANSA_HOME: admin.home };
  const command = startHansa(['user', 'import', file, '--json'], { env, cwd: admin.cwd, input });
  const [{ status, stdout, stderr }] = await Promise.all([command.ended, othersAreServed()]);
  return JSON.parse(status === 0 ? stdout : stderr);
}

test('past the limit of users in an import comes a refusal, while others are served', async () => {
  const users = times(100_001, (at) => ({ name: `u${at}` }));
  const [refusal] = await Promise.all([
    outcomeOfMutation(south, 'uas', 'importUsers', 'ImportUsersInput', { users }),
    othersAreServed(),
  ]);
  expect(refusal.code).toBe(OVER);
});

test('a file of one byte over 32 MiB is refused, from a disk or a pipe, and nobody is imported', async () => {
  const before = await countUsers();
  const file = fileOf(MAX_FILE_BYTES + 1);
  writeFileSync(join(admin.cwd, 'over.csv'), file);
  const refusal = { code: OVER, detail: 'The file is over 32 MiB. Split it, and import each part.' };
  expect([await importing('over.csv'), await importing('-', file)]).toMatchObject([refusal, refusal]);
  expect(await countUsers()).toBe(before);
});

test('a file of 32 MiB is imported, while others are served', async () => {
  const before = await countUsers();
  writeFileSync(join(admin.cwd, 'full.csv'), fileOf(MAX_FILE_BYTES));
  expect(await importing('full.csv')).toMatchObject({ usersCreated: 2000, ignoredColumns: ['notes'] });
  expect(await countUsers()).toBe(before + 2000);
}, 120_000);
