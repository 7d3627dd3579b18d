import { http, startDomain } from '../../../harness/index.js';

const MUTATION = `mutation ($input: ImportUsersInput!) {
  importUsers(input: $input) { errors { row message } usersCreated usersUpdated usersUnchanged groupsCreated membershipsAdded }
}`;

let domain;
beforeAll(async () => (domain = await startDomain('north.example')));
afterAll(() => domain?.close());

const run = async (users, { dryRun, as } = {}) =>
  (await domain.gql('uas', MUTATION, { input: { users, dryRun } }, as)).importUsers;
const user = async (name) =>
  (await domain.gql('uas', `{ user(name: "${name}") { displayName email roles groups { nodes } } }`)).user;
const changes = async () => (await domain.gql('uas', '{ changes { totalCount } }')).changes.totalCount;
const signIn = async (username, password) =>
  (await http(`${domain.urls.uas}/v1/sessions`, { json: { username, password } })).status;

it('creates users, groups and memberships as a dry run foretold, and nothing the second time', async () => {
  const displayName = 'Ann "{a,b}" \\ Lée';
  const users = [
    { name: 'Ann', displayName, groups: ['Lab', 'lab', 'staff'], roles: ['Auditor'], password: 'first password' },
    { name: 'bob@north.example', groups: ['lab'] },
  ];
  const start = await changes();
  const foretold = await run(users, { dryRun: true });
  expect(foretold).toMatchObject({ errors: [], usersCreated: 2, groupsCreated: ['lab', 'staff'], membershipsAdded: 3 });
  expect(await user('ann')).toBeNull();
  expect(await run(users)).toEqual(foretold);
  const nodes = ['group:lab@north.example', 'group:staff@north.example'];
  expect(await user('ann')).toEqual({ displayName, email: null, roles: ['AUDITOR'], groups: { nodes } });
  expect(await signIn('ann', 'first password')).toBe(200);
  expect(await run(users)).toMatchObject({ usersCreated: 0, usersUpdated: 0, usersUnchanged: 2, membershipsAdded: 0 });
  expect(await changes()).toBe(start + 6);
});

it('adds to an existing user, and neither removes anything nor resets the password', async () => {
  await run([{ name: 'cy', displayName: 'Cy', groups: ['one'], roles: ['auditor'], password: 'first password' }]);
  const again = { name: 'cy', email: 'cy@north.example', groups: ['two'], password: 'second password' };
  expect(await run([again])).toMatchObject({ usersUpdated: 1, membershipsAdded: 1 });
  const nodes = ['group:one@north.example', 'group:two@north.example'];
  expect(await user('cy')).toEqual({ displayName: 'Cy', email: again.email, roles: ['AUDITOR'], groups: { nodes } });
  expect([await signIn('cy', 'first password'), await signIn('cy', 'second password')]).toEqual([200, 401]);
});

it('reports every error with its row, and then imports nothing', async () => {
  await domain.sql('uas', `INSERT INTO principals (principal, deleted_at) VALUES ('user:gone@north.example', now())`);
  const start = await changes();
  const { errors } = await run([
    { name: 'good', groups: ['fresh'] },
    { name: 'a b', email: 'nowhere', password: 'tiny1' },
    { name: 'GOOD' },
    { name: 'gone' },
    { row: 9, name: 'x', displayName: 'a\0b', groups: ['lab@south.example'], roles: ['boss'] },
  ]);
  expect(errors.map(({ row }) => row)).toEqual([2, 2, 2, 3, 4, 9, 9, 9]);
  expect(JSON.stringify(errors)).not.toContain('tiny1');
  expect([await user('good'), await changes()]).toEqual([null, start]);
});

it('is for administrators only', async () => {
  await domain.addUser('member');
  await domain.addUser('auditor', ['AUDITOR']);
  for (const as of ['member', 'auditor'])
    await expect(run([{ name: 'x' }], { as })).rejects.toMatchObject({ code: 'forbidden' });
});

it('lets two imports of one file take turns', async () => {
  const users = [{ name: 'twice', groups: ['pair'], password: 'first password' }];
  const outcomes = await Promise.all([run(users), run(users)]);
  expect(outcomes.map(({ usersCreated }) => usersCreated).sort()).toEqual([0, 1]);
});

it('takes 10,000 users at once, and refuses more passwords than it can hash in time', async () => {
  const users = Array.from({ length: 10_000 }, (_, n) => ({
    name: `many${n}`,
    displayName: 'x'.repeat(100),
    groups: [`g${n % 7}`],
  }));
  await expect(run(users.map((one) => ({ ...one, password: 'first password' })))).rejects.toMatchObject({
    code: 'limit_exceeded',
  });
  expect(await run(users)).toMatchObject({ usersCreated: 10_000, membershipsAdded: 10_000 });
});
