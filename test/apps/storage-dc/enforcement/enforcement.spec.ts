import { createHash } from 'node:crypto';
import { bearerToken, channelToken, delegate, formatContentDigest, handlesOf, signRequest } from '#capability';
import { unixNow } from '#federation';
import { Mirror } from '../../../../apps/storage-dc/src/control/bulletin/mirror.js';
import { eventually, http } from '../../../harness/index.js';
import { NAMESPACE, startRig } from '../rig.js';

let rig;
beforeAll(async () => (rig = await startRig()));
afterAll(() => rig.close());

const revoke = (credential) => rig.publish(`revoked/${NAMESPACE}/${handlesOf(credential.chain).at(-1)}`, { exp: 4e9 });
const read = async (token, origin) => (await rig.get('a/file', { token, origin })).code ?? 'ok';

test('a first start needs a token, and one that fails half way is repeated with the same keys', async () => {
  await expect(rig.start({ enrolmentToken: undefined })).rejects.toMatchObject({ code: 'invalid_configuration' });
  rig.reachable = false;
  await expect(rig.start()).rejects.toMatchObject({ code: 'unavailable' });
  rig.reachable = true;
  await rig.start();
  expect(rig.enrolments).toEqual([rig.enrolments[0], rig.enrolments[0]]);
  expect((await rig.put('a/file', 'text')).status).toBe(201);
});

test('a bearer token works in its three forms, and a stranger is challenged', async () => {
  const url = rig.url('a/file');
  expect((await http(`${url}?token=${rig.owner}`)).text).toBe('text');
  expect((await http(url, { headers: { authorization: `Basic ${btoa(`any:${rig.owner}`)}` } })).text).toBe('text');
  for (const method of ['GET', 'HEAD', 'PUT', 'DELETE']) {
    const { headers } = await http(url, { method });
    expect(headers).toMatchObject({
      'hansa-error': 'credential_required',
      'www-authenticate': [expect.stringMatching(/^Bearer /), expect.stringMatching(/^Basic /)],
    });
  }
  expect(await read(`${rig.mint().chain}~${rig.owner.split('~')[1]}`)).toBe('bad_proof');
  const authorization = `Hansa-Channel ${channelToken(rig.mint(), Buffer.alloc(32))}`;
  expect((await http(url, { headers: { authorization } })).code).toBe('bad_proof');
});

test('each operation needs its own right, in its own namespace', async () => {
  for (const [method, ops] of [
    ['GET', ['list', 'update', 'delete']],
    ['PUT', ['read', 'create', 'delete']],
    ['DELETE', ['read', 'update']],
  ]) {
    expect((await rig.call(method, 'a/file', { token: rig.token(ops) })).code).toBe('out_of_scope');
  }
  expect((await rig.call('HEAD', 'a/file', { token: rig.token(['create']) })).status).toBe(200);
  expect((await http(rig.url('a/file').replace('/store/', '/other/'), { token: rig.owner })).code).toBe('out_of_scope');
  expect(await read(bearerToken(rig.mint(undefined, { identity: 'user:b@test.example' })))).toBe('identity_required');
});

test('a missing object is 404 only where the chain covers the name whatever is there', async () => {
  expect((await rig.get('a/none', { token: rig.token(['read'], { under: 'a' }) })).status).toBe(404);
  expect((await rig.get('ab', { token: rig.token(['read'], { under: 'a' }) })).status).toBe(403);
  expect((await rig.get('a/none', { token: rig.token(['read'], { type: 'image/*' }) })).status).toBe(403);
});

test('a read ends the idleness of an object', async () => {
  await rig.put('idle', 'x');
  await rig.sql(`UPDATE objects SET last_access_at = now() - interval '2 hours' WHERE name = 'idle'`);
  const token = rig.token(['delete'], { idleFor: 3600 });
  expect((await rig.call('HEAD', 'idle', { token })).status).toBe(200);
  await rig.get('idle');
  expect((await rig.call('DELETE', 'idle', { token })).code).toBe('out_of_scope');
});

test('a signed write is accepted once, also across a restart, and only at this DC', async () => {
  const sign = (url) => {
    const headers = { 'content-digest': formatContentDigest(createHash('sha256').update('body').digest()) };
    return signRequest(rig.mint(), { method: 'PUT', url, headers }, { now: unixNow() });
  };
  const send = (headers, body = 'body') => http(rig.url('signed'), { method: 'PUT', headers, body });
  const headers = sign(rig.url('signed'));
  expect((await send(headers)).status).toBe(201);
  await rig.stop();
  await rig.start();
  expect((await send(headers)).code).toBe('replayed');
  expect((await send(sign(rig.url('signed')), 'else')).code).toBe('digest_mismatch');
  expect((await send({ ...sign(rig.url('signed', 'http://other.example')), host: 'other.example' })).code).toBe(
    'bad_proof',
  );
});

test('reads and refusals are recorded with their chain, and strangers are only counted', async () => {
  const credential = rig.mint([{ ops: ['read'] }]);
  await rig.put('logged', 'four');
  await http(rig.url('logged'));
  await rig.get('logged', { token: bearerToken(credential) });
  await rig.call('DELETE', 'logged', { token: bearerToken(credential) });
  await eventually(async () => {
    const rows = await rig.sql(
      `SELECT operation, outcome, bytes, chain FROM access_log LEFT JOIN chains USING (handle) WHERE name = 'logged' ORDER BY id, place`,
    );
    expect(rows.map(Object.values)).toEqual([
      ['create', 'ok', 4, rig.owner.split('~')[0]],
      ['read', 'ok', 4, credential.chain],
      ['delete', 'out_of_scope', 0, credential.chain],
    ]);
  });
  expect((await http(`${rig.settings.url}/metrics`)).text).toMatch(
    /unauthenticated_requests_total{code="credential_required"} [1-9]/,
  );
});

test('reads stop while the access log cannot be written, and no record is lost', async () => {
  await rig.put('pressed', 'x');
  await rig.sql('ALTER TABLE access_entries RENAME TO away');
  let served = 0;
  await eventually(async () => {
    const { code } = await rig.get('pressed');
    if (code === undefined) served++;
    expect(code).toBe('unavailable');
  });
  await rig.sql('ALTER TABLE away RENAME TO access_entries');
  const records = `SELECT FROM access_log WHERE name = 'pressed' AND operation = 'read'`;
  await eventually(async () => expect(await rig.sql(records)).toHaveLength(served));
});

test('a floor and a retired key each revoke', async () => {
  for (const change of [{ tagFloor: 2 }, { retiresAt: unixNow() }]) {
    await rig.publish(`namespace/${NAMESPACE}`, await rig.namespaceEntry(change));
    expect(await read(rig.owner)).toBe('revoked');
    // A DC takes neither back, so it has to start from nothing.
    await rig.publish(`namespace/${NAMESPACE}`, await rig.namespaceEntry());
    await rig.sql('WITH gone AS (DELETE FROM mirror_entries) UPDATE mirror_state SET cursor = NULL, contact_at = NULL');
    await rig.stop();
    await rig.start();
    expect(await read(rig.owner)).toBe('ok');
  }
});

test('an entry of an unknown kind stops the DC from serving, also after a restart', async () => {
  await rig.publish(`embargo/${NAMESPACE}`, {});
  expect(await read(rig.owner)).toBe('revocations_stale');
  await rig.stop();
  await rig.start();
  expect(await read(rig.owner)).toBe('revocations_stale');
  await rig.publish(`embargo/${NAMESPACE}`, null);
  expect(await read(rig.owner)).toBe('ok');
});

test('every process enforces a revocation, and a slow one cannot move the mirror back', async () => {
  const second = await rig.start();
  const mirror = rig.provider(Mirror);
  const old = await mirror.load();
  const parent = rig.mint();
  const child = bearerToken(delegate(parent));
  expect([await read(child), await read(child, second)]).toEqual(['ok', 'ok']);
  await revoke(parent);
  expect([await read(child), await read(child, second)]).toEqual(['revoked', 'revoked']);

  const before = await mirror.load();
  await mirror.store({ entries: old.entries, cursor: old.cursor, snapshot: true, more: false }, undefined, new Date(0));
  const after = await mirror.load();
  expect(after.entries).toHaveLength(old.entries.length + 1);
  expect(after.contactAt.getTime()).toBeGreaterThanOrEqual(before.contactAt.getTime());
});

test('restarted alone, a DC serves and enforces until its copy is too old, and then recovers unaided', async () => {
  const revoked = rig.mint();
  await revoke(revoked);
  rig.reachable = false;
  await rig.stop();
  await rig.start({ enrolmentToken: undefined });
  expect([await read(rig.owner), await read(bearerToken(revoked))]).toEqual(['ok', 'revoked']);

  await rig.sql(`UPDATE mirror_state SET contact_at = now() - interval '25 hours'`);
  await rig.stop();
  await rig.start();
  expect(await read(rig.owner)).toBe('revocations_stale');
  expect((await http(`${rig.settings.url}/readyz`)).status).toBe(503);
  rig.reachable = true;
  await eventually(async () => expect(await read(rig.owner)).toBe('ok'));
});
