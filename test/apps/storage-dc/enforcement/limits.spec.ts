import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { Registry } from 'prom-client';
import { bearerToken, delegate } from '#capability';
import { Client, statObject } from '#client';
import { Asker } from '../../../../apps/storage-dc/src/enforcement/fairness/asker.js';
import { Computations } from '../../../../apps/storage-dc/src/enforcement/fairness/computations.js';
import { Rests } from '../../../../apps/storage-dc/src/enforcement/fairness/rests.js';
import { Slots } from '../../../../apps/storage-dc/src/enforcement/fairness/slots.js';
import { BytePace } from '../../../../apps/storage-dc/src/enforcement/limits/byte-pace.js';
import { Change } from '../../../../apps/storage-dc/src/objects/change.js';
import { Contents } from '../../../../apps/storage-dc/src/replication/contents.js';
import { cleanUp, Person } from '../../../harness/command.js';
import { davRequest, s3Request, textsOf } from '../../../harness/doors.js';
import { attempt, eventually, handleOf, http, shareLink, startDomain } from '../../../harness/index.js';

let south, admin, ann, bob;
const url = (name = 'file') => south.dataUrl('store', name);
const put = (name, body) => http(url(name), { method: 'PUT', token: bearerToken(admin), body });
const manage = (query, user) => south.gql('securityManager', query, {}, user);
const set = (args, user) => manage(`mutation { setLimit(${args}) { name pendingDcs } }`, user);
const remove = (args, user) => manage(`mutation { removeLimit(${args}) { name } }`, user);
const list = async (user) => (await manage('{ limits { nodes { kind name } } }', user)).limits.nodes;
const metrics = () => south.provider('dc1', Registry).metrics();

/** Keeps an admitted upload in progress while `work` runs, and then drops it. */
async function whileBusy(held, work, { at = url('busy'), headers = {} } = {}) {
  const authorization = `Bearer ${held.secret ?? bearerToken(held)}`;
  const upload = request(at, {
    method: 'PUT',
    agent: false,
    headers: { authorization, expect: '100-continue', 'content-length': 1, ...headers },
  });
  upload.on('error', () => undefined).on('response', ({ statusCode }) => upload.destroy(new Error(`${statusCode}`)));
  await once(upload, 'continue');
  await work().finally(() => upload.destroy());
}

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true });
  await south.addNamespace('store');
  await south.addUser('auditor', ['AUDITOR']);
  for (const name of ['ann', 'bob']) await south.addUser(name);
  await south.grant('store', 'domain:south.example', ['read', 'list', 'create']);
  await south.grant('store', 'public', ['read'], { name: 'file' });
  [admin, ann, bob] = await Promise.all(['admin', 'ann', 'bob'].map((user) => south.credential(user, south, 'store')));
  await eventually(async () => expect((await put('file', 'text')).status).toBe(201));
  await eventually(async () => expect(await attempt(url())).toBe(200));
}, 120_000);
afterEach(async () => {
  jest.restoreAllMocks();
  for (const { kind, name } of await list()) await remove(`kind: ${kind}, name: ${JSON.stringify(name)}`);
});
afterAll(() => Promise.all([south?.close(), cleanUp()]));

describe('a limit', () => {
  test('holds a subject at every door and through any delegation, and nobody else', async () => {
    const link = await shareLink(south, ann, {}, 'file');
    expect((await set('kind: SUBJECT, connections: 1')).setLimit.pendingDcs).toEqual([]);
    await whileBusy(ann, async () => {
      const answers = await Promise.all([
        http(url(), { token: bearerToken(delegate(ann, { audit: 'user:bob@south.example' })) }),
        davRequest(url(), await south.credential('ann', south, 'store'), 'PROPFIND'),
        http(`${south.urls.dc1}/s/${link.secret}`),
        s3Request(south.urls['dc1.s3'], ann, 'GET', '/store/file'),
      ]);
      expect(answers.map(({ status, code, headers }) => [status, code, headers['retry-after']])).toEqual(
        [429, 429, 429, 503].map((status) => [status, 'rate_limited', '1']),
      );
      expect(textsOf(answers[3].text, 'Code')).toEqual(['SlowDown']);
      expect([await attempt(url(), bob), await attempt(url())]).toEqual([200, 200]);
      await set('kind: SUBJECT, name: "ann"');
      expect(await attempt(url(), ann)).toBe(200);
      await remove('kind: SUBJECT, name: "ann"');
      expect(await attempt(url(), ann)).toBe('rate_limited');
    });
    await eventually(async () => expect(await attempt(url(), ann)).toBe(200));
    expect(await metrics()).toMatch(/hansa_dc_limited_requests_total\{kind="subject",measure="connections"\} [5-9]/);
  });

  test("holds a domain's users together", async () => {
    await set('kind: DOMAIN, name: "south.example", connections: 1');
    await whileBusy(ann, async () =>
      expect([await attempt(url(), bob), await attempt(url())]).toEqual(['rate_limited', 200]),
    );
  });

  test('holds each share link by default, and all below a handle that is named', async () => {
    const [one, other] = [await shareLink(south, ann), await shareLink(south, ann)];
    await set('kind: LINK, connections: 1');
    const outcomes = (...all) => Promise.all(all.map((held) => attempt(url(), held)));
    await whileBusy(one, async () => expect(await outcomes(one, other, ann)).toEqual(['rate_limited', 200, 200]), {
      at: `${south.urls.dc1}/s/${one.secret}/busy`,
    });
    const given = delegate(bob, {});
    await set(`kind: LINK, name: "${handleOf(given)}", connections: 1`);
    await whileBusy(delegate(given, {}), async () =>
      expect(await outcomes(delegate(given, {}), bob)).toEqual(['rate_limited', 200]),
    );
  });

  test('holds an address whatever it claims, and behind a proxy the one that the proxy reports', async () => {
    await set('kind: ADDRESS, connections: 1');
    const from = (address) => attempt(url(), undefined, { headers: { 'x-forwarded-for': address } });
    await whileBusy(ann, async () => expect(await from('192.0.2.1')).toBe('rate_limited'));
    await south.addDc('dc2', {}, { behindProxy: true });
    await manage('mutation { createNamespace(input: { name: "far", dcs: ["dc2"] }) { name } }');
    const [far, at] = [await south.credential('admin', south, 'far'), south.dataUrl('far', 'none', 'dc2')];
    const ask = (address) => attempt(at, far, { headers: { 'x-forwarded-for': address } });
    await eventually(async () => expect(await ask('192.0.2.1')).toBe('not_found'));
    await whileBusy(
      far,
      async () =>
        expect([await ask('192.0.2.2, 2001:db8::2'), await ask('192.0.2.2')]).toEqual(['rate_limited', 'not_found']),
      { at, headers: { 'x-forwarded-for': '2001:db8::1' } },
    );
  });

  test("closes an address's silent connections once it has far too many", async () => {
    await set('kind: ADDRESS, name: "127.0.0.1", connections: 1');
    const { port } = new URL(south.urls.dc1);
    const sockets = Array.from({ length: 70 }, () =>
      connect(port, '127.0.0.1')
        .on('error', () => undefined)
        .resume(),
    );
    await eventually(() => expect(sockets.filter(({ closed }) => closed)).toHaveLength(5)).finally(() =>
      sockets.forEach((socket) => socket.destroy()),
    );
    await eventually(async () => expect(await attempt(url())).toBe(200));
  });

  test('on requests is not used up by an expired credential, and the library waits for it', async () => {
    await set('kind: SUBJECT, name: "ann", requestsPerSecond: 2');
    const expired = delegate(ann, { exp: 1 });
    const burst = (held) => Promise.all(Array.from({ length: 30 }, () => attempt(url(), held)));
    expect(new Set(await burst(expired))).toEqual(new Set(['expired']));
    expect(new Set(await burst(ann))).toEqual(new Set([200, 'rate_limited']));
    const client = new Client({ credential: ann });
    const found = Promise.all([1, 2].map(() => statObject(client, 'hansa://south.example/store/file')));
    expect(await found.finally(() => client.close())).toMatchObject([{ size: 4 }, { size: 4 }]);
  });

  test('on bytes paces every byte in both directions, and without one nothing is paced', async () => {
    const wait = jest.spyOn(BytePace.prototype, 'wait');
    const paced = () => wait.mock.calls.splice(0).reduce((sum, [bytes]) => sum + bytes, 0);
    const content = randomBytes(1_200_000);
    await put('unpaced', content);
    expect(wait).not.toHaveBeenCalled();
    await set('kind: SUBJECT, bytesPerSecond: 2000000');
    expect([(await put('paced', content)).status, paced()]).toEqual([201, content.length]);
    const { bytes } = await s3Request(south.urls['dc1.s3'], admin, 'GET', '/store/paced');
    expect([bytes.equals(content), paced()]).toEqual([true, content.length - 1]);
  });

  test('on bytes counts listings too', async () => {
    await put('x'.repeat(1000), '');
    await set('kind: SUBJECT, name: "bob", bytesPerSecond: 1024');
    jest.spyOn(BytePace.prototype, 'wait').mockResolvedValue(undefined);
    const outcomes = [];
    while (outcomes.length < 40) outcomes.push(await attempt(`${url('')}?list`, bob));
    expect(new Set(outcomes)).toEqual(new Set([200, 'rate_limited']));
  });

  test('is changed by administrators alone, with sound values, and journalled', async () => {
    await set('kind: DOMAIN, connections: 5');
    for (const user of ['ann', 'auditor'])
      for (const change of [set, remove])
        await expect(change('kind: DOMAIN', user)).rejects.toMatchObject({ code: 'forbidden' });
    await expect(list('ann')).rejects.toMatchObject({ code: 'forbidden' });
    for (const [args, code] of [
      ['kind: SUBJECT, connections: 0', 'invalid_request'],
      ['kind: SUBJECT, bytesPerSecond: 1', 'invalid_request'],
      ['kind: SUBJECT, name: "group:lab"', 'invalid_name'],
      ['kind: ADDRESS, name: "10.0.0.0/8"', 'invalid_name'],
      ['kind: LINK, name: "short"', 'invalid_name'],
    ])
      await expect(set(args)).rejects.toMatchObject({ code });
    await expect(remove('kind: LINK')).rejects.toMatchObject({ code: 'not_found' });
    expect(await list('auditor')).toEqual([{ kind: 'DOMAIN', name: null }]);
    expect(
      await south.sql('securityManager', `SELECT actor, action FROM changes WHERE target = 'limit:domain'`),
    ).toEqual([{ actor: 'user:admin@south.example', action: 'limit.set' }]);
  });

  test('is set, listed and removed with the command', async () => {
    const user = 'admin@south.example';
    const manifest = { domains: { 'south.example': south.urls }, passwords: { [user]: south.password } };
    const person = await new Person().login(manifest, user);
    const hansa = (line) => person.ok(line.split(' '));
    expect(await hansa('limit set subject ann --requests 9 --bytes 1MiB')).toContain('user:ann@south.example');
    expect(await hansa('limit list')).toMatch(/subject +user:ann@south.example +9 +1.* MiB +any/);
    await set('kind: ADDRESS, connections: 99');
    expect(await hansa('limit remove address')).toBe('Removed the default limit of each address.\n');
  });
});

describe('with no limit set,', () => {
  const heavy = (count) =>
    delegate(ann, {
      rules: Array.from({ length: 64 }, (_, at) => ({
        ops: ['read', 'list'],
        objects: { pattern: `(?:.?){${999 - (at % count)}}\\d` },
      })),
    });

  test('a chain with costly patterns is decided, in slices between which others are served', async () => {
    const name = `${'a'.repeat(1023)}b`;
    const order = [];
    let other;
    const { worked } = Rests.prototype;
    jest.spyOn(Rests.prototype, 'worked').mockImplementation(function (ms) {
      worked.call(this, ms);
      if (other) return;
      other = attempt(url(), bob).then((status) => order.push(status));
      this.current = Promise.all([this.current, other]).then(() => (this.current = undefined));
    });
    order.push(await attempt(url(name), heavy(3)));
    expect(order).toEqual([200, 'out_of_scope']);
  });

  test('a listing whose patterns are slow comes in short pages that leave nothing out', async () => {
    const names = ['slow/1', 'slow/2', 'slow/a', 'slow/b3'];
    for (const name of names) await put(name, '');
    jest.spyOn(Asker.prototype, 'pageBudget').mockReturnValue(() => true);
    const [pages, token] = [[], bearerToken(heavy(1))];
    for (let query = ''; query !== undefined;) {
      const { json } = await http(`${url('')}?list&prefix=slow/${query}`, { token });
      pages.push(json.objects.map(({ name }) => name));
      query = json.cursor === null ? undefined : `&cursor=${json.cursor}`;
    }
    expect(pages).toEqual([['slow/1'], ['slow/2'], [], ['slow/b3']]);
  });

  test('a writer that waited for one folder goes before the next folder', async () => {
    for (const name of ['one/a', 'two/a']) await put(name, 'a');
    const order = [];
    const { hold } = Change.prototype;
    const [queued, tried] = [jest.spyOn(Slots.prototype, 'run'), jest.fn()];
    const drop = (name) => davRequest(url(name), admin, 'DELETE');
    let others;
    jest.spyOn(Change.prototype, 'hold').mockImplementation(async function (name) {
      if (name === 'one/' && !others) {
        others = Promise.all([drop('two/'), put('between', '')]);
        await eventually(() => expect([queued.mock.calls.length, tried.mock.calls.length > 3]).toEqual([2, true]));
      }
      const held = await hold.call(this, name).finally(() => name === 'between' && tried());
      order.push(name);
      return held;
    });
    await drop('one/');
    await others;
    expect([...new Set(order)]).toEqual(['one/', 'one/a', 'between', 'two/', 'two/a']);
  });

  test('many who want one digest have it computed once', async () => {
    await put('summed', 'content');
    const contents = south.provider('dc1', Contents);
    const [chunks, asked] = [contents.chunks.bind(contents), jest.spyOn(Computations.prototype, 'of')];
    const read = jest.spyOn(contents, 'chunks').mockImplementation(async function* (...args) {
      await eventually(() => expect(asked).toHaveBeenCalledTimes(40));
      yield* chunks(...args);
    });
    const head = (held) =>
      http(url('summed'), { method: 'HEAD', token: bearerToken(held), headers: { 'want-digest': 'sha-512' } });
    const answers = await Promise.all([...Array(39).fill(ann), bob].map(head));
    expect([...new Set(answers.map(({ headers }) => headers.digest))]).toEqual([expect.stringMatching(/^sha-512=/)]);
    expect(read).toHaveBeenCalledTimes(1);
  });

  test('a PROPFIND repeats no long namespace, and XML that would swell is refused', async () => {
    const space = '"'.repeat(250);
    const ask = (inner) =>
      davRequest(url('slow/'), ann, 'PROPFIND', {
        headers: { depth: '1' },
        body: `<propfind xmlns="DAV:" xmlns:x='${space}'><prop>${inner}</prop></propfind>`,
      });
    const many = (count, make) => Array.from({ length: count }, (_, at) => make(at)).join('');
    const { text } = await ask(many(60, (at) => `<x:p${at}/>`));
    expect([text.split('&quot;'.repeat(250)).length - 1, text.split('<n0:p59/>').length - 1]).toEqual([1, 5]);
    expect((await ask(many(40, () => `<p${many(30, (at) => ` x:a${at}=""`)}/>`))).code).toBe('limit_exceeded');
  });
});
