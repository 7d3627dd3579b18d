import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { bearerToken } from '#capability';
import {
  Client,
  copyObject,
  delegate,
  getFile,
  getObject,
  isPartialFile,
  moveObject,
  putFile,
  putObject,
  removeObject,
  statObject,
  updateMetadata,
} from '#client';
import { redirectTarget } from '../../../libs/client/src/replicas/redirects.js';
import { cleanUp, scratch } from '../../harness/command.js';
import { eventually, http, startDomain } from '../../harness/index.js';
import { first, startRelay } from './relay.js';

const MIB = 1024 * 1024;
const partSize = 64 * 1024;
const at = (name, namespace = 'store') => `hansa://south.example/${namespace}/${name}`;
const bytes = (seed, size) => createHash('shake256', { outputLength: size }).update(seed).digest();
const digest = (data) => createHash('sha256').update(data).digest('hex');
const BIG = bytes('big', 3 * MIB);

let south, credential, direct, one, two, folder, local;
const clients = [];

function keep(options) {
  clients.push(new Client(options));
  return clients.at(-1);
}
const through = (relays, options = {}, held = credential) =>
  keep({ credential: { ...held, endpoints: relays.map(({ url }) => url) }, method: 'bearer', ...options });
const straightTo = (...dcs) => keep({ credential: { ...credential, endpoints: dcs.map((dc) => south.urls[dc]) } });
const read = async (client, name) => text((await getObject(client, at(name))).body);
const partsSent = ({ seen }) =>
  seen
    .flatMap(({ url }) => /&part=(\d+)/.exec(url)?.[1] ?? [])
    .map(Number)
    .sort((a, b) => a - b);
const unfinished = async (name) =>
  (await http(`${south.dataUrl('store', name)}?uploads`, { token: bearerToken(credential) })).json.uploads;
const unready = (request, response) => (request.url === '/readyz' ? refuse(response, 503, 'unavailable') : undefined);

function refuse(response, status, code, headers = {}) {
  response.writeHead(status, { ...headers, connection: 'close' }).end(JSON.stringify({ code, detail: 'No.' }));
  return 'answered';
}

async function storeAtBoth(name, data) {
  const { etag } = await putObject(direct, at(name), data);
  await eventually(async () => expect((await statObject(straightTo('dc2'), at(name))).etag).toBe(etag));
}

/** The client's choice of DC is then known. */
async function startingAtOne(client) {
  two.fault = unready;
  await statObject(client, at('big'));
  two.fault = undefined;
  one.seen = [];
  return client;
}

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 2 });
  for (const [name, dcs] of [
    ['store', '"dc1", "dc2"'],
    ['second', '"dc2"'],
  ]) {
    await south.gql(
      'securityManager',
      `mutation { createNamespace(input: { name: "${name}", dcs: [${dcs}] }) { name } }`,
    );
  }
  credential = await south.credential('admin', south, 'store');
  direct = straightTo('dc1');
  [one, two] = [await startRelay(south.urls.dc1), await startRelay(south.urls.dc2)];
  await storeAtBoth('big', BIG);
}, 180_000);

beforeEach(() => {
  for (const relay of [one, two]) Object.assign(relay, { seen: [], fault: undefined, connections: 0 });
  folder = scratch();
  local = join(folder, 'file');
});

afterAll(async () => {
  for (const open of [...clients, one, two]) open.close();
  await south.close();
  await cleanUp();
});

describe('the choice of replica', () => {
  it('passes over one that is slow to answer', async () => {
    one.fault = () => new Promise(() => undefined);
    await statObject(through([one, two]), at('big'));
    expect([one.seen.length, two.seen.length]).toEqual([0, 1]);
  });

  it('stays where it wrote, though a read had to go elsewhere', async () => {
    const client = await startingAtOne(through([one, two]));
    await putObject(client, at('mine'), 'new');
    one.fault = first('HEAD', (_, response) => refuse(response, 503, 'unavailable'));
    await statObject(client, at('big'));
    expect(await read(client, 'mine')).toBe('new');
    expect(two.seen.map(({ method }) => method)).toEqual(['HEAD']);
  });

  it('follows the write of an earlier client with the same cache', async () => {
    const kept = new Map();
    const cache = { get: async (name) => kept.get(name), set: async (name, value) => void kept.set(name, value) };
    one.fault = unready;
    await putObject(through([one, two], { cache }), at('followed'), 'new');
    one.fault = undefined;
    expect([await read(through([one, two], { cache }), 'followed'), one.seen]).toEqual(['new', []]);
  });

  it('follows a redirect with a new signature', async () => {
    const held = await south.credential('admin', south, 'second');
    const client = keep({ credential: { ...held, endpoints: [south.urls.dc1] }, method: 'msgh' });
    await putObject(client, at('a', 'second'), 'moved');
    expect(await text((await getObject(client, at('a', 'second'))).body)).toBe('moved');
  });

  it('follows no redirect from TLS to none, nor round in circles', async () => {
    expect(() =>
      redirectTarget('https://localhost:1', 'store@south.example', `${two.url}/data/south.example/store/big`),
    ).toThrow(/no TLS/);
    one.fault = (request, response) => refuse(response, 307, 'other_replica', { location: two.url + request.url });
    two.fault = (request, response) => refuse(response, 307, 'other_replica', { location: one.url + request.url });
    await expect(read(through([one], { retries: 0 }), 'big')).rejects.toMatchObject({ code: 'unavailable' });
    expect([one.seen.length, two.seen.length]).toEqual([1, 1]);
  });
});

describe('a request is repeated', () => {
  it.each([
    [503, 'unavailable', 2],
    [429, 'rate_limited', 2],
    [507, 'quota_exceeded', 1],
  ])('after %i (%s) to make %i attempts', async (status, code, attempts) => {
    one.fault = (_, response) => refuse(response, status, code);
    await expect(putObject(through([one], { retries: 1 }), at('x'), 'x')).rejects.toMatchObject({ code });
    expect(one.seen).toHaveLength(attempts);
  });

  it('for as long as it meets a limit, unless its client is closed', async () => {
    const client = through([one], { retries: undefined });
    one.fault = (_, response) => {
      if (one.seen.length === 4) client.close();
      return refuse(response, 429, 'rate_limited');
    };
    await expect(read(client, 'big')).rejects.toThrow(/closed/);
    expect(one.seen).toHaveLength(4);
  });

  it('until its client is closed', async () => {
    const client = through([one], { retries: 1000 });
    one.fault = (_, response) => {
      if (one.seen.length === 2) client.close();
      return refuse(response, 503, 'unavailable');
    };
    await expect(read(client, 'big')).rejects.toThrow(/closed/);
  });
});

describe('a write whose answer is lost', () => {
  it('is reported as made, though the second attempt is refused', async () => {
    const client = through([one]);
    const losing = (method, write) => {
      one.fault = first(method, 'lose');
      return write();
    };
    const { etag } = await losing('PUT', () => putObject(client, at('l1'), 'one', { overwrite: false }));
    await losing('PATCH', () => updateMetadata(client, at('l1'), { metadata: { By: 'me' }, ifMatch: etag }));
    await losing('COPY', () => copyObject(client, at('l1'), at('l2'), { overwrite: false }));
    expect(await losing('MOVE', () => moveObject(client, at('l2'), at('l3')))).toMatchObject({
      name: 'l3',
      metadata: { by: 'me' },
    });
    await losing('DELETE', () => removeObject(client, at('l1')));
    expect(one.seen.filter(({ method }) => method !== 'HEAD')).toHaveLength(10);
  });

  it('is reported as made to a holder who may only create', async () => {
    one.fault = first('PUT', 'lose');
    const client = through([one], {}, delegate(credential, { rules: [{ ops: ['create'] }] }));
    expect(await putObject(client, at('dropped'), 'one')).toMatchObject({ sha256: digest('one') });
    await expect(putObject(client, at('dropped'), 'one')).rejects.toMatchObject({ code: 'out_of_scope' });
  });

  it('is not reported as made if it was refused both times', async () => {
    await putObject(direct, at('taken'), 'theirs');
    one.fault = first('PUT', 'lose');
    await expect(putObject(through([one]), at('taken'), 'mine', { overwrite: false })).rejects.toMatchObject({
      code: 'precondition_failed',
    });
    one.fault = first('MOVE', 'lose');
    await expect(moveObject(through([one]), at('absent'), at('taken'))).rejects.toMatchObject({ code: 'not_found' });
  });

  it('is reported as unknown if only another replica says the object is gone', async () => {
    const client = await startingAtOne(through([one, two]));
    one.fault = first('DELETE', 'lose');
    await expect(removeObject(client, at('unheard'))).rejects.toMatchObject({
      code: 'unavailable',
      message: expect.stringContaining('may have been carried out'),
    });
  });
});

describe('a download', () => {
  const breakOff = async (name) => {
    one.fault = (request, response) => (one.seen.length === 1 ? MIB : refuse(response, 503, 'unavailable'));
    await expect(getFile(through([one], { retries: 0 }), at(name), local)).rejects.toMatchObject({
      code: 'unavailable',
    });
    Object.assign(one, { seen: [], fault: undefined });
    expect(readdirSync(folder).map(isPartialFile)).toEqual([true, true]);
    return join(
      folder,
      readdirSync(folder).find((file) => file.endsWith('.part')),
    );
  };
  const result = () => [readdirSync(folder), digest(readFileSync(local))];

  it('goes on at the other replica when its DC stops', async () => {
    const data = bytes('huge', 24 * MIB);
    await storeAtBoth('huge', data);
    const client = keep({ credential: { ...credential, endpoints: [south.urls.dc1, two.url] }, method: 'bearer' });
    await buffer((await getObject(straightTo('dc2'), at('huge'))).body);
    const { body, object } = await getObject(await startingAtOne(client), at('huge'));
    await south.stop('dc1');
    expect(digest(await buffer(body).finally(() => south.start('dc1')))).toBe(digest(data));
    expect(two.seen).toMatchObject([
      { headers: { range: expect.stringMatching(/^bytes=[1-9]/), 'if-match': object.etag } },
    ]);
  });

  it('never joins two versions: a stream fails, and a file begins again', async () => {
    const overwriteOnResume = (request) =>
      request.headers.range
        ? putObject(direct, at('v'), 'new').then(() => undefined)
        : one.seen.length === 1
          ? MIB
          : undefined;
    await putObject(direct, at('v'), BIG);
    one.fault = overwriteOnResume;
    await expect(read(through([one]), 'v')).rejects.toMatchObject({ code: 'precondition_failed' });
    await putObject(direct, at('v'), BIG);
    one.seen = [];
    await getFile(through([one]), at('v'), local);
    expect(result()).toEqual([['file'], digest('new')]);
  });

  it('is continued by a later client', async () => {
    const { size } = statSync(await breakOff('big'));
    await getFile(through([two]), at('big'), local);
    expect([two.seen.map(({ headers }) => headers.range), ...result()]).toEqual([
      [`bytes=${size - 1}-`],
      ['file'],
      digest(BIG),
    ]);
  });

  it('begins again if the object has changed since', async () => {
    await putObject(direct, at('changing'), BIG);
    await breakOff('changing');
    await putObject(direct, at('changing'), 'short');
    await getFile(through([one]), at('changing'), local);
    expect([one.seen.length, ...result()]).toEqual([1, ['file'], digest('short')]);
  });

  it('begins again if the kept bytes are damaged', async () => {
    writeFileSync(await breakOff('big'), 'damage', { flag: 'r+' });
    await getFile(direct, at('big'), local);
    expect(result()).toEqual([['file'], digest(BIG)]);
  });

  it('is not disturbed by another to the same file', async () => {
    let other;
    const onProgress = () => void (other ??= [existsSync(local), getFile(direct, at('big'), local)]);
    await getFile(direct, at('big'), local, { onProgress });
    await other[1];
    expect([other[0], ...result()]).toEqual([false, ['file'], digest(BIG)]);
  });
});

describe('an upload in parts', () => {
  const data = bytes('parts', 8 * partSize + 1);
  const onlyParts = (last) => (request, response) =>
    Number(/&part=(\d+)/.exec(request.url)?.[1]) > last ? refuse(response, 503, 'unavailable') : undefined;
  const stored = async (name, dc = 'dc1') => digest(await buffer((await getObject(straightTo(dc), at(name))).body));

  it.each([
    [2 * partSize, []],
    [2 * partSize + 1, [1, 2, 3]],
    [3 * partSize, [1, 2, 3]],
  ])('of %i bytes has the parts %j', async (size, parts) => {
    const [content, progress] = [data.subarray(0, size), []];
    const options = { partSize, type: 'a/b', metadata: { k: 'é' }, onProgress: (sent) => progress.push(sent) };
    const object = await putObject(through([one]), at('sized'), Readable.from([content]), options);
    expect(object).toMatchObject({ type: 'a/b', metadata: { k: 'é' } });
    expect([partsSent(one), progress.at(-1), await stored('sized')]).toEqual([parts, size, digest(content)]);
  });

  it('is continued by a later client, which sends what is missing or has changed', async () => {
    writeFileSync(local, data);
    const abort = new AbortController();
    one.fault = onlyParts(4);
    const interrupted = putFile(through([one], { retries: 1000 }), at('resumed'), local, {
      partSize,
      signal: abort.signal,
    });
    await eventually(async () => expect(partsSent(one)).toContain(8));
    abort.abort();
    await expect(interrupted).rejects.toMatchObject({ name: 'AbortError' });
    writeFileSync(local, 'changed', { flag: 'r+' });
    const later = await startRelay(south.urls.dc1);
    await putFile(through([later], {}, await south.credential('admin', south, 'store')), at('resumed'), local, {
      partSize,
    }).finally(later.close);
    expect([partsSent(later), await stored('resumed'), await unfinished('resumed')]).toEqual([
      [1, 5, 6, 7, 8, 9],
      digest(readFileSync(local)),
      [],
    ]);
  });

  it('outlasts a restart of its DC', async () => {
    let restart;
    one.fault = async ({ url }) => {
      if (url.endsWith('&part=6'))
        await (restart ??= south.stop('dc1').then(() => void setImmediate(() => (restart = south.start('dc1')))));
    };
    await putObject(through([one]), at('restarted'), data, { partSize });
    await restart;
    expect(await stored('restarted')).toBe(digest(data));
    expect(one.seen.filter(({ method, url }) => method === 'POST' && url.endsWith('?uploads'))).toHaveLength(1);
    expect(partsSent(one).length).toBeGreaterThan(9);
  });

  it('begins again at another replica if its DC stays away', async () => {
    const client = await startingAtOne(through([one, two], { retries: 0 }));
    one.fault = onlyParts(2);
    await putObject(client, at('elsewhere'), data, { partSize });
    expect([partsSent(two).length, await stored('elsewhere', 'dc2')]).toEqual([9, digest(data)]);
  });

  it('creates once though the last answer is lost, and sends nothing to a name that is taken', async () => {
    const lose = first('POST', 'lose');
    one.fault = (request) => (request.url.includes('&parts=') ? lose(request, undefined) : undefined);
    const put = () => putObject(through([one]), at('once'), data, { partSize, overwrite: false });
    expect(await put()).toMatchObject({ sha256: digest(data) });
    await expect(put()).rejects.toMatchObject({ code: 'precondition_failed' });
    expect(partsSent(one)).toHaveLength(9);
  });
});

test('many requests at once share a bounded number of connections', async () => {
  const client = through([one]);
  await Promise.all(Array.from({ length: 300 }, () => statObject(client, at('big'))));
  expect(one.seen).toHaveLength(300);
  expect(one.connections).toBeLessThanOrEqual(128);
});
