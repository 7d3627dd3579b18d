import { text } from 'node:stream/consumers';
import * as hansa from '#client';
import { eventually, startDomain } from '../../harness/index.js';

const DAY = 86_400;
const CONTENT = 'a line of a log\n'.repeat(20_000);
const remote = (name) => `hansa://south.example/logs/${name}`;
const refused = (call) => expect(call).rejects.toMatchObject({ code: 'out_of_scope' });
let domain, owner, keeper;

beforeAll(async () => {
  domain = await startDomain('south.example', { resources: true });
  await domain.addNamespace('logs');
  await domain.addUser('keeper');
  await domain.grant('logs', 'user:keeper@south.example', ['list', 'compress'], { idleFor: 30 * DAY });
  await domain.grant('logs', 'user:keeper@south.example', ['list', 'delete'], { olderThan: 365 * DAY });
  owner = new hansa.Client({ credential: await domain.credential('admin', domain, 'logs') });
  keeper = new hansa.Client({ credential: await domain.credential('keeper', domain, 'logs') });
});
afterAll(async () => {
  owner.close();
  keeper.close();
  await domain.close();
});

async function names(client) {
  const found = [];
  for await (const { name } of hansa.listObjects(client, remote(''))) found.push(name);
  return found;
}

async function passDays(days) {
  // The keeper's listing has the DC write down the latest reads first.
  await names(keeper);
  const earlier = 'created_at = created_at - $1::interval, last_access_at = last_access_at - $1::interval';
  await domain.sql('dc1', `UPDATE objects SET ${earlier}`, [`${days} days`]);
}

const read = async (name) => text((await hansa.getObject(owner, remote(name))).body);

test('with one credential, a housekeeper compresses what goes idle and deletes what grows old, and reads nothing', async () => {
  for (const name of ['busy', 'idle']) await eventually(() => hansa.putObject(owner, remote(name), CONTENT));
  expect(await names(keeper)).toEqual([]);
  await refused(hansa.compressObject(keeper, remote('idle')));

  await passDays(31);
  await read('busy');
  expect(await names(keeper)).toEqual(['idle']);
  const before = await hansa.statObject(owner, remote('idle'));
  const { storedSize, ...after } = await hansa.compressObject(keeper, remote('idle'));
  expect(storedSize).toBeLessThan(CONTENT.length / 50);
  expect(after).toEqual(before);
  expect(await names(keeper)).toEqual(['idle']);
  await refused(hansa.compressObject(keeper, remote('busy')));
  await refused(hansa.getObject(keeper, remote('idle')));
  await refused(hansa.removeObject(keeper, remote('idle')));
  expect(await read('idle')).toBe(CONTENT);

  await passDays(335);
  await hansa.putObject(owner, remote('young'), CONTENT);
  await refused(hansa.getObject(keeper, remote('busy')));
  await refused(hansa.removeObject(keeper, remote('young')));
  for (const name of await names(keeper)) await hansa.removeObject(keeper, remote(name));
  expect(await names(owner)).toEqual(['young']);

  const { accessLog } = await domain.gql(
    'securityManager',
    '{ accessLog(person: "keeper", refused: false) { nodes { operation name } } }',
  );
  const done = accessLog.nodes.filter(({ operation }) => operation !== 'list').reverse();
  expect(done.map(({ operation, name }) => `${operation} ${name}`)).toEqual([
    'compress idle',
    'delete busy',
    'delete idle',
  ]);
});
