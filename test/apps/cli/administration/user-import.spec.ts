import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cleanUp, Person } from '../../../harness/command.js';
import { startDomain } from '../../../harness/index.js';

let domain, admin;
beforeAll(async () => {
  domain = await startDomain('north.example');
  admin = new Person();
  await admin.ok(
    ['login', 'admin@north.example', '--server', domain.urls.uas, '--password-stdin'],
    `${domain.password}\n`,
  );
});
afterAll(() => Promise.all([cleanUp(), domain?.close()]));

it('imports what a spreadsheet saved, and says so when a second run changes nothing', async () => {
  writeFileSync(
    join(admin.cwd, 'staff.csv'),
    '\uFEFFStaff\r\n\r\nUser\tDisplay Name\tGroups\r\nzoe\tZoë\tlab\r\n',
    'utf16le',
  );
  expect(await admin.ok(['user', 'import', 'staff.csv', '--dry-run'])).toMatch(/^Dry run/);
  expect(await admin.json(['user', 'import', 'staff.csv'])).toMatchObject({ usersCreated: 1, groupsCreated: ['lab'] });
  expect(await admin.ok(['user', 'import', 'staff.csv'])).toMatch(/^Nothing to change/);
  expect(await domain.gql('uas', '{ user(name: "zoe") { displayName } }')).toEqual({ user: { displayName: 'Zoë' } });
});

it.each([
  ['a stray cell', 'name,email\ngood,\nstray,,x\n', ['Row 3']],
  ['errors of both kinds', 'Staff\nname,email\ngood,\n\nbad,nowhere\nstray,,x\n', ['Row 5', 'Row 6']],
])('imports nothing from a file with %s, and names the rows', async (_, file, rows) => {
  const { status, stdout } = await admin.run(['user', 'import', '-'], file);
  expect([status, stdout.match(/^Row \d+/gm)]).toEqual([1, rows]);
  expect(await domain.gql('uas', '{ user(name: "good") { name } }')).toEqual({ user: null });
});
