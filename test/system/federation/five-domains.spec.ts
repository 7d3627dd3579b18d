import { setTimeout as sleep } from 'node:timers/promises';
import { cleanUp, Person } from '../../harness/command.js';
import { contribute, eventually, formVirtualGroup, freePort, graphql, pair } from '../../harness/index.js';
import { startProcessDomain } from '../../harness/processes.js';
import { countingProxy } from './counting-proxy.js';

const FILE = 'hansa://south.example/fedstore/hello.txt';
const domains = [];
const proxies = [];
let north, south, west, scientists;

/** Whoever is told where this domain's UAS is, is told the proxy's address. */
async function behindCounter(domain) {
  const settings = domain.settings.uas;
  const port = await freePort();
  proxies.push(await countingProxy(port, settings.listen.port));
  domain.directUrl = settings.url;
  domain.urls.uas = settings.url = settings.services.uas = `http://127.0.0.1:${port}`;
}

async function signedIn(domain, user) {
  const person = new Person();
  await person.ok(
    ['login', `${user}@${domain.name}`, '--server', domain.urls.uas, '--password-stdin'],
    domain.password,
  );
  return person;
}

/** An administrator's own request, which is not traffic between domains. */
async function directly(domain, query, variables = {}) {
  return graphql(domain.directUrl, await domain.token(), query, variables);
}

/** All that has passed the proxies, up to the first second of silence. */
async function traffic() {
  const seen = [];
  for (;;) {
    await sleep(1000);
    const more = proxies.flatMap((proxy) => proxy.take());
    if (more.length === 0) return { requests: seen.length, bytes: seen.join('').length, text: seen.join('') };
    seen.push(...more);
  }
}

beforeAll(async () => {
  for (const name of ['north', 'south', 'west', 'east', 'centre']) {
    domains.push(await startProcessDomain(`${name}.example`, { resources: name === 'south', prepare: behindCounter }));
  }
  [north, south, west] = domains;
  for (const domain of domains.slice(1)) await pair(north, domain);
  scientists = await formVirtualGroup(north, 'scientists', domains.slice(1));
  for (const domain of domains) {
    await domain.addUser('member');
    await domain.addGroup('lab', [`user:member@${domain.name}`]);
    await contribute(domain, scientists, [`group:lab@${domain.name}`]);
  }
  await south.addNamespace('fedstore');
  await south.grant('fedstore', scientists, ['read']);
  await (await signedIn(south, 'admin')).ok(['put', '-', FILE], 'hello');
}, 300_000);

afterAll(async () => {
  await Promise.all(domains.map((domain) => domain.close()));
  for (const proxy of proxies) proxy.close();
  await cleanUp();
});

test('members of five domains read a file after four pairings, and nobody else does', async () => {
  for (const domain of domains) {
    const { peers } = await domain.gql('uas', '{ peers { nodes { name } } }');
    const expected = domain === north ? domains.slice(1) : [north];
    expect(peers.nodes.map(({ name }) => name)).toEqual(expected.map(({ name }) => name).sort());
    expect(await (await signedIn(domain, 'member')).ok(['get', FILE, '-'])).toBe('hello');
  }
  await west.addUser('outsider');
  const refused = await (await signedIn(west, 'outsider')).run(['get', FILE, '-']);
  expect(refused).toMatchObject({ status: 1, stdout: '' });
}, 180_000);

test('adding 10,000 users to a contributed group sends nothing to any other domain', async () => {
  const users = Array.from({ length: 10_000 }, (_, n) => ({
    name: `newcomer${n}`,
    password: n ? null : west.password,
  }));
  await traffic();

  await directly(
    west,
    'mutation ($users: [ImportedUserInput!]!) { importUsers(input: { users: $users }) { usersCreated } }',
    { users },
  );
  const { addGroupMembers } = await directly(
    west,
    'mutation ($members: [String!]!) { addGroupMembers(group: "lab", members: $members) { members { totalCount } } }',
    { members: users.map(({ name }) => `user:${name}@west.example`) },
  );
  expect(addGroupMembers.members.totalCount).toBe(10_001);
  expect(await traffic()).toEqual({ requests: 0, bytes: 0, text: '' });

  // The counter does see a change that concerns another domain, and no late word of the users comes with it.
  await directly(west, 'mutation { createVirtualGroup(input: { name: "news" }) { name } }');
  await directly(west, 'mutation { inviteDomain(virtualGroup: "news", domain: "north.example") { name } }');
  await eventually(async () => {
    const { virtualGroups } = await directly(north, '{ virtualGroups { nodes { principal } } }');
    expect(virtualGroups.nodes).toContainEqual({ principal: 'vgroup:news@west.example' });
  });
  const invitation = await traffic();
  expect(invitation.text).toContain('vgroup:news@west.example');
  expect(invitation.text).not.toContain('newcomer');
  expect(invitation.bytes).toBeLessThan(users.length * 2);

  expect(await (await signedIn(west, 'newcomer0')).ok(['get', FILE, '-'])).toBe('hello');
}, 180_000);
