import { rename } from 'node:fs/promises';
import { jest } from '@jest/globals';
import { SecurityManagerClient } from '../../../../apps/storage-dc/src/control/enrolment/security-manager-client.js';
import { cleanUp, Person } from '../../../harness/command.js';
import { eventually, startDomain } from '../../../harness/index.js';
import { namespaceOn } from '../../storage-dc/replication/site.js';

jest.setTimeout(120_000);

let south, admin;
const hansa = (line) => admin.ok(line.split(' '));
const refusal = (line) => admin.refusal(line.split(' '));

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 3 });
  admin = new Person();
  await admin.ok(['login', 'admin', '--server', south.urls.uas, '--password-stdin'], south.password);
}, 120_000);
afterEach(() => jest.restoreAllMocks());
afterAll(async () => {
  await cleanUp();
  await south?.close();
});

test('copies and trash are set and shown', async () => {
  await namespaceOn(south, 'team', ['dc1', 'dc2']);
  expect(await hansa('namespace copies team 2')).toContain('once 2 DCs have it');
  expect(await hansa('namespace trash team off')).toContain('now off');
  expect(await refusal('namespace trash team 4000')).toBe('limit_exceeded');
  expect(await hansa('namespace show team')).toMatch(/0 B kept.* 0 lost\nCopies +2\nTrash +off\n/);
});

test('a namespace is deleted only with its name, is listed apart, and comes back', async () => {
  await south.addNamespace('slip');
  expect(await refusal('namespace delete slip')).toBe('invalid_request');
  expect(await hansa('namespace delete slip --confirm slip --grace-days 2')).toMatch(/^Deleted slip@south.example/);
  expect(await hansa('namespace list')).not.toContain('slip');
  expect(await hansa('namespace list --deleted')).toMatch(/slip@.*can be undeleted until/);
  expect(await hansa('namespace undelete slip')).toBe('slip@south.example is back.\n');
});

test('a drain says what it waits for, and giving up the only whole copy takes --accept-loss', async () => {
  await namespaceOn(south, 'moving', ['dc1']);
  await south.stop('dc2');
  expect(await hansa('namespace place moving dc2')).toContain('dc2, which is to stay, has not been heard from');
  expect(await refusal('namespace place moving dc2 --force')).toBe('conflict');
  expect(await hansa('namespace place moving dc2 --force --accept-loss')).not.toContain('dc1');
  await south.start('dc2');
});

test('troubles are shown to owners, administrators and auditors, and to nobody else', async () => {
  const site = await namespaceOn(south, 'troubled', ['dc3']);
  for (const name of ['owner', 'reader']) await south.addUser(name);
  await south.addUser('auditor', ['AUDITOR']);
  await site.set('Owners', 'owners: ["owner"]');
  await south.grant('troubled', 'user:reader', ['read', 'list']);
  const { directory } = south.options.dc3.blobs;
  await rename(directory, `${directory}-away`);
  await eventually(async () => expect(await site.troubles()).toContain('blob store'));
  expect(await hansa('namespace show troubled')).toContain('Trouble: Its blob store');
  expect(await hansa('dc list')).toMatch(/dc3 .*trouble in .*troubled/);

  const ask = (user, query) => south.gql('securityManager', `{ ${query} }`, {}, user).then(JSON.stringify);
  for (const query of [
    'namespace(name: "troubled") { replicas { troubles } }',
    'namespaces { nodes { replicas { troubles } } }',
  ]) {
    for (const user of ['owner', 'auditor']) expect(await ask(user, query)).toContain('blob store');
    expect(await ask('reader', query)).not.toContain('troubles');
  }
  // A DC's are those of all its namespaces.
  await expect(ask('owner', 'namespace(name: "troubled") { dcs { troubles } }')).rejects.toMatchObject({
    code: 'forbidden',
  });
  await rename(`${directory}-away`, directory);
});

test('a DC of release 1 is warned of, and takes no part in a namespace with several copies', async () => {
  await south.addDc('old');
  const client = south.provider('old', SecurityManagerClient);
  const report = client.report.bind(client);
  const reporting = jest.spyOn(client, 'report').mockResolvedValue();
  const asRelease1 = (reports) => report(reports.map((one) => ({ ...one, hasStore: undefined })));
  const [placed, raised] = [
    await namespaceOn(south, 'placed', ['dc1', 'dc2']),
    await namespaceOn(south, 'raised', ['dc1', 'old']),
  ];
  for (const site of [placed, raised]) await site.set('Copies', 'copies: 2');

  await placed.place(['dc1', 'old']);
  reporting.mockImplementation(asRelease1);
  await raised.set('Trash', 'days: 1');
  await eventually(async () => expect(await raised.states()).toEqual(['dc1 SERVING', 'old FILLING']));
  await eventually(async () => expect((await placed.replicas('earlierRelease'))[2].earlierRelease).toBe(true));
  expect(await placed.states()).toEqual(['dc1 SERVING', 'dc2 SERVING', 'old FILLING']);
  expect(await hansa('namespace show placed')).toMatch(/cannot keep 2 copies[^]*Warning: old runs an earlier release/);
  expect(await refusal('namespace place team dc1 dc2 old')).toBe('conflict');

  await raised.set('Copies', 'copies: 1');
  await eventually(async () => expect(await raised.states()).toEqual(['dc1 SERVING', 'old SERVING']));
});
