import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { Database } from '#database';
import { goBack } from '../../../../apps/cli/src/operating/recovery/going-back.js';
import { GraceEnds } from '../../../../apps/security-manager/src/namespaces/deletion/grace-ends.js';
import { davRequest, s3Request } from '../../../harness/doors.js';
import { attempt, shareLink } from '../../../harness/holders.js';
import { eventually, http, startDomain } from '../../../harness/index.js';
import { mutate, namespaceOn } from '../../storage-dc/replication/site.js';

const SM = 'securityManager';
const TABLES = ['objects', 'kept', 'conflicts', 'contexts', 'uploads', 'locks', 'usage', 'garbage'];
const LOCK = '<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype></lockinfo>';
let south;

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 2 });
  for (const name of ['owner', 'reader']) await south.addUser(name);
  await south.addUser('auditor', ['AUDITOR']);
}, 120_000);
afterAll(() => south?.close());

const ask = (query, user) => south.gql(SM, `{ ${query} }`, {}, user);
const remove = (name, user, more = `confirm: "${name}"`) =>
  mutate(south, `deleteNamespace(namespace: "${name}", ${more}) { deletedAt eraseAfter }`, user);
const undelete = (name, user) => mutate(south, `undeleteNamespace(namespace: "${name}") { name }`, user);
const stateOf = async (name) =>
  (await ask(`namespace(name: "${name}", includeDeleted: true) { eraseAfter erasedAt dcs { id } }`)).namespace;
const refused = (code, text = '') => ({ code, message: expect.stringContaining(text) });
const eraseDue = () => south.provider(SM, GraceEnds).eraseDue();
const ageGrace = ({ full }) =>
  south.sql(SM, `UPDATE namespaces SET erase_after = erase_after - interval '91 days' WHERE name = $1`, [full]);
const endGrace = (site) => ageGrace(site).then(eraseDue);
const blobsAt = async (dc) =>
  (await readdir(join(south.options[dc].blobs.directory, 'blobs'), { recursive: true })).filter(
    (one) => one.length > 2,
  );

async function tablesHolding(dc, { full }) {
  const selects = TABLES.map((table) => `SELECT '${table}' AS name FROM ${table} WHERE namespace = $1`);
  const feed = `SELECT 'feed' FROM feed_entries WHERE strpos(topic, $1) > 0`;
  return (await south.sql(dc, [...selects, feed].join(' UNION '), [full])).map(({ name }) => name).sort();
}

/** With an object that has an earlier version, at each of its DCs. */
async function filled(name, dcs = ['dc1', 'dc2']) {
  const site = await namespaceOn(south, name, dcs);
  await site.set('Owners', 'owners: ["admin", "owner"]');
  for (const text of ['old', 'new']) {
    await site.put(dcs[0], 'a', text);
    for (const dc of dcs) await site.blobPath(dc, 'a').then(() => site.reads(dc, 'a', text));
  }
  return site;
}

async function restoreManager(change) {
  await south.provider(SM, Database).transaction(async (tx) => {
    await change(tx);
    await goBack(tx, SM, { domain: south.name, credentials: 'keep' });
  });
  await south.stop(SM);
  await south.start(SM);
}

it('is for owners who are not banned and for administrators, with its name and a grace of a day at least', async () => {
  const site = await filled('guarded');
  await south.grant('guarded', 'user:reader', ['read']);
  const { createBan } = await south.gql(
    'aas',
    'mutation { createBan(input: { namespace: "guarded", principal: "user:owner", reason: "Left" }) { id } }',
  );
  for (const user of ['reader', 'auditor', 'owner'])
    await expect(remove('guarded', user)).rejects.toMatchObject(refused('forbidden'));
  for (const more of ['confirm: "other"', 'confirm: ""', ...[0, -1].map((n) => `confirm: "guarded", graceDays: ${n}`)])
    await expect(remove('guarded', 'admin', more)).rejects.toMatchObject(refused('invalid_request'));
  await expect(remove('guarded', 'admin', 'confirm: "guarded", graceDays: 91')).rejects.toMatchObject(
    refused('limit_exceeded', '1 to 90'),
  );
  await expect(undelete('guarded')).rejects.toMatchObject(refused('conflict', 'not deleted'));
  await site.reads('dc1', 'a', 'new');

  const { deletedAt, eraseAfter } = (await remove('guarded')).deleteNamespace;
  expect(Date.parse(eraseAfter) - Date.parse(deletedAt)).toBe(7 * 86_400_000);
  await expect(remove('guarded', 'admin', 'confirm: "guarded", graceDays: 1')).rejects.toMatchObject(
    refused('conflict'),
  );
  for (const user of ['reader', 'auditor', 'owner'])
    await expect(undelete('guarded', user)).rejects.toMatchObject(refused('forbidden'));
  expect(await ask('namespace(name: "guarded", includeDeleted: true) { name }', 'reader')).toEqual({ namespace: null });
  expect((await ask('namespaces(includeDeleted: true) { totalCount }', 'reader')).namespaces.totalCount).toBe(0);
  await undelete('guarded');
  await south.gql('aas', `mutation { deleteBan(id: "${createBan.id}") { id } }`);
  await remove('guarded', 'owner');
  await undelete('guarded', 'owner');
});

it('stops every door and all minting, says so in lists and reports, and is undone whole', async () => {
  const site = await filled('paused');
  await south.grant('paused', 'user:reader', ['read']);
  await south.grant('paused', 'public', ['read']);
  const link = await shareLink(south, site.credential, {}, 'a');
  const url = south.dataUrl('paused', 'a', 'dc2');
  const doors = async () => [
    (await site.at('dc1', 'a')).status,
    (await site.at('dc2', 'a')).status,
    (await http(url)).status,
    (await http(url, { token: link.secret })).status,
    (await davRequest(url, site.credential, 'PROPFIND', { headers: { depth: '0' } })).status,
    (await s3Request(south.urls['dc1.s3'], site.credential, 'GET', '/paused/a')).status,
  ];
  const view = async () => {
    const seen = await ask(`namespaces(search: "paused") { totalCount } shareLinks(namespace: "paused") { totalCount }
      credentials(namespace: "paused") { nodes { revokedAt } }
      accessReport(namespace: "paused") { principals { principal } links { handle } }
      reachReport(principal: "admin", namespace: "paused") { rules { grant } links { handle } }`);
    const { accessReport, reachReport, credentials } = seen;
    const live = credentials.nodes.filter(({ revokedAt }) => !revokedAt);
    const lists = [live, ...Object.values(accessReport), ...Object.values(reachReport)];
    return [seen.namespaces.totalCount, seen.shareLinks.totalCount, ...lists.map(({ length }) => length)];
  };
  const [open, before] = [await doors(), await view()];
  expect([open, before.includes(0)]).toEqual([[200, 200, 200, 200, 207, 200], false]);

  const { deletedAt } = (await remove('paused', 'owner')).deleteNamespace;
  await mutate(south, 'rotateNamespaceKey(namespace: "paused") { pendingDcs }');
  await eraseDue();
  expect((await doors()).filter((status) => status < 400 || status > 410)).toEqual([]);
  expect(await view()).toEqual(before.map(() => 0));
  await expect(south.credential('reader', south, 'paused')).rejects.toMatchObject(refused('not_granted', 'deleted'));
  await expect(shareLink(south, site.credential)).rejects.toMatchObject({ code: 'revoked' });
  await expect(south.grant('paused', 'user:reader', ['list'])).rejects.toMatchObject(refused('not_found', 'undelete'));
  await expect(site.set('Trash', 'days: 0')).rejects.toMatchObject(refused('not_found', 'undelete'));
  await expect(south.addNamespace('paused')).rejects.toMatchObject(refused('already_exists', 'never given out again'));

  await undelete('paused', 'owner');
  expect([await doors(), await view()]).toEqual([open, before]);
  expect(await attempt(url, await south.credential('reader', south, 'paused'))).toBe(200);
  expect(await site.rows('dc2', 'kept', 'name')).toEqual([{ name: 'a' }]);
  const then = await ask(
    `accessReport(namespace: "paused", at: "${deletedAt}") { deletedAt principals { principal } }`,
  );
  expect(then.accessReport).toEqual({ deletedAt, principals: [] });
});

it('is erased after its grace at every DC, also at one that was down, and leaves only the audit trail', async () => {
  const spared = await filled('spared');
  const blobsBefore = [await blobsAt('dc1'), await blobsAt('dc2')];
  const site = await filled('doomed');
  await south.grant('doomed', 'public', ['read']);
  const { json } = await site.at('dc1', 'big', { method: 'POST' }, '?uploads');
  await site.at('dc1', 'big', { method: 'PUT', body: 'part' }, `?uploadId=${json.uploadId}&part=1`);
  await davRequest(south.dataUrl('doomed', 'a'), site.credential, 'LOCK', { body: LOCK });
  expect(await south.sql('dc1', 'SELECT size FROM upload_parts')).toEqual([{ size: 4 }]);
  expect(await tablesHolding('dc1', site)).toEqual(expect.arrayContaining(['feed', 'kept', 'locks', 'objects']));

  await south.stop('dc2');
  await remove('doomed');
  await endGrace(site);
  await eventually(async () => expect((await stateOf('doomed')).dcs).toEqual([{ id: 'dc2' }]));
  await expect(undelete('doomed')).rejects.toMatchObject(refused('conflict', 'erased for good'));
  await expect(site.place(['dc1'])).rejects.toMatchObject(refused('not_found', 'erased for good'));
  await south.start('dc2');
  await eventually(async () => expect((await stateOf('doomed')).dcs).toEqual([]));

  expect([await tablesHolding('dc1', site), await tablesHolding('dc2', site)]).toEqual([[], []]);
  expect([await blobsAt('dc1'), await blobsAt('dc2')]).toEqual(blobsBefore);
  expect(await south.sql(SM, 'SELECT id FROM namespace_keys WHERE namespace = $1', [site.full])).toEqual([]);
  expect(await south.sql('aas', 'SELECT id FROM grants WHERE namespace = $1', [site.full])).toEqual([]);
  await spared.reads('dc2', 'a', 'new');
  await expect(south.addNamespace('doomed')).rejects.toMatchObject(refused('already_exists', 'never given out again'));
  const { accessLog } = await ask('accessLog(namespace: "doomed", path: "a") { nodes { name } }', 'owner');
  expect(accessLog.nodes).not.toEqual([]);
  const { changes } = await ask('changes(search: "doomed") { nodes { action actor } }');
  expect(changes.nodes).toEqual(
    expect.arrayContaining([
      { action: 'namespace.delete', actor: 'user:admin@south.example' },
      expect.objectContaining({ action: 'namespace.erase' }),
    ]),
  );
});

it('does not keep its only DC from retiring', async () => {
  await south.addDc('dc3');
  await south.addDc('dc4');
  const [waited] = [await filled('waited', ['dc3']), await filled('given-up', ['dc4'])];
  for (const name of ['waited', 'given-up']) await remove(name);
  const retire = async (dc, more = '') =>
    (await mutate(south, `retireDc(dc: "${dc}"${more}) { state }`)).retireDc.state;
  await expect(retire('dc3')).rejects.toMatchObject(refused('conflict', 'Wait until it is erased'));
  await endGrace(waited);
  await eventually(async () => expect(await retire('dc3')).toBe('RETIRED'));
  expect(await blobsAt('dc3')).toEqual([]);

  await expect(retire('dc4', ', force: true')).rejects.toMatchObject(refused('conflict', '--accept-loss'));
  expect(await retire('dc4', ', force: true, acceptLoss: true')).toBe('RETIRED');
  expect(await blobsAt('dc4')).toHaveLength(2);
  await endGrace({ full: 'given-up@south.example' });
  await eventually(async () => expect(await blobsAt('dc4')).toEqual([]));
});

it('is not erased by a restored Security Manager until somebody confirms it again', async () => {
  const site = await filled('held');
  await remove('held');
  await restoreManager((tx) => tx.rows(`UPDATE namespaces SET erase_after = now() WHERE name = $1`, [site.full]));
  await eraseDue();
  expect(await stateOf('held')).toMatchObject({ eraseAfter: null, erasedAt: null });
  await remove('held');
  expect((await stateOf('held')).eraseAfter).not.toBeNull();
  await undelete('held');
  await site.reads('dc1', 'a', 'new');
});

it('is named as erased by a DC when a restored Security Manager takes it for alive, and can be deleted again', async () => {
  const site = await filled('revived', ['dc1']);
  const saved = { namespaces: 'name', namespace_keys: 'namespace', placements: 'namespace' };
  for (const [table, key] of Object.entries(saved))
    await south.sql(SM, `CREATE TABLE saved_${table} AS SELECT * FROM ${table} WHERE ${key} = '${site.full}'`);
  await remove('revived');
  await endGrace(site);
  await eventually(async () => expect((await stateOf('revived')).dcs).toEqual([]));
  await restoreManager(async (tx) => {
    await tx.rows(
      `UPDATE namespaces SET (deleted_at, erase_after, erased_at, policy_erased, tag_floor, released) =
       (SELECT deleted_at, erase_after, erased_at, policy_erased, tag_floor, released FROM saved_namespaces) WHERE name = $1`,
      [site.full],
    );
    for (const table of ['namespace_keys', 'placements']) await tx.rows(`INSERT INTO ${table} TABLE saved_${table}`);
  });
  await eventually(async () => expect(await site.troubles()).toMatch(/It erased this namespace/));
  await eventually(async () => expect((await site.put('dc1', 'b', 'later')).status).toBe(201));
  await remove('revived');
  await endGrace(site);
  await eventually(async () => expect((await stateOf('revived')).dcs).toEqual([]));
  expect(await tablesHolding('dc1', site)).toEqual([]);
});
