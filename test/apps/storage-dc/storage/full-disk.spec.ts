import { randomBytes } from 'node:crypto';
import { statfsSync } from 'node:fs';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { cleanUp, HANSA, scratch, start, until } from '../../../harness/command.js';
import { eventually, freePort, http, keptLog, TestDomain } from '../../../harness/index.js';
import { needing, programPath } from '../../../harness/programs.js';
import { namespaceOn } from '../replication/site.js';

const MB = 1024 * 1024;
const DISK_MB = 352;
const RESERVE = 96 * MB;
const megabyte = randomBytes(MB);

jest.setTimeout(300_000);

// The mount is the server's own, and ends with it.
needing('unshare').describe('a DC whose blobs and embedded database share a small disk', () => {
  const domain = new TestDomain('south.example');
  const spaces = {};
  let server, disk;

  const free = () => {
    const { bavail, bsize } = statfsSync(`/proc/${server.child.pid}/root${disk}`);
    return bavail * bsize;
  };
  const content = (bytes) => Buffer.concat([randomBytes(16), ...Array(Math.ceil(bytes / MB)).fill(megabyte)], bytes);
  const names = async (space) =>
    (await space.at('dc1', '', {}, '?list&prefix=fill/')).json.objects.map(({ name }) => name);

  /** Sends until something is not taken, and gives the statuses that ended it. */
  async function fill(send, atOnce = 1) {
    for (let n = 0; ; n += atOnce) {
      const answers = await Promise.all(Array.from({ length: atOnce }, (_, at) => send(`fill/${n + at}`, n + at)));
      const refusals = answers.map(({ status }) => status).filter((status) => status >= 300);
      if (refusals.length > 0) return [...new Set(refusals)];
    }
  }

  async function expectServing(space) {
    expect(free()).toBeGreaterThan(RESERVE / 3);
    expect((await http(`${domain.urls.dc1}/readyz`)).status).toBe(200);
    expect((await space.at('dc1', 'there')).text).toBe('there');
    expect((await space.at('dc1', '', {}, '?list')).status).toBe(200);
  }

  async function expectRoomFromDeleting(space) {
    for (const name of await names(space)) expect((await space.at('dc1', name, { method: 'DELETE' })).status).toBe(204);
    expect((await space.put('dc1', 'fill/again', content(40 * MB))).status).toBe(201);
    await space.at('dc1', 'fill/again', { method: 'DELETE' });
  }

  beforeAll(async () => {
    disk = scratch();
    const env = {};
    for (const name of ['UAS', 'AAS', 'SECURITY_MANAGER', 'DC', 'DC_S3'])
      env[`HANSA_${name}_PORT`] = `${await freePort()}`;
    const script = `mount -t tmpfs -o size=${DISK_MB}m tmpfs "$0" && cd "$0" &&
      "$@" init ${domain.name} --password-stdin >&2 && exec "$@" serve --json`;
    const asSelf = process.getuid() === 0 ? [] : ['--map-current-user', '--keep-caps'];
    const command = [
      programPath('unshare'),
      ...asSelf,
      '--mount',
      'sh',
      '-c',
      script,
      disk,
      process.execPath,
      ...HANSA,
    ];
    server = start(command, { env, input: domain.password });
    await until(server, () => server.stdout.includes('\n'));
    const { dc, ...services } = JSON.parse(server.stdout).urls;
    Object.assign(domain.urls, services, { dc1: dc });
    domain.settings.uas = { services, log: keptLog() };
    for (const days of [0, 30]) {
      spaces[days] = await namespaceOn(domain, `trash${days}`, ['dc1']);
      await spaces[days].set('Trash', `days: ${days}`);
      await eventually(async () => expect((await spaces[days].put('dc1', 'there', 'there')).code).toBeUndefined());
    }
  });
  afterAll(async () => {
    await domain.close();
    await cleanUp();
  });

  async function* slowly(bytes) {
    yield content(bytes);
    await sleep(1500);
  }
  const ways = {
    declared: (space) => fill((name) => space.put('dc1', name, content(30 * MB))),
    chunked: (space) => fill((name) => space.put('dc1', name, Readable.from([content(30 * MB)]))),
    'many slow': (space) => fill((name) => space.put('dc1', name, Readable.from(slowly(0.875 * MB))), 150),
    async tiny(space) {
      await fill((name) => space.put('dc1', `${name}-large`, content(20 * MB)));
      await fill((name) => space.put('dc1', `${name}-small`, content(MB)));
      return fill((name) => space.put('dc1', name, randomBytes(10)), 16);
    },
    async multipart(space) {
      const { uploadId } = (await space.at('dc1', 'parts', { method: 'POST' }, '?uploads')).json;
      const call = (method, query = '', body = undefined) =>
        space.at('dc1', 'parts', { method, body }, `?uploadId=${uploadId}${query}`);
      const refusals = await fill((_name, n) => call('PUT', `&part=${n + 1}`, content(20 * MB)));
      const { status } = await call('POST', '&parts=2');
      await expectServing(space);
      expect((await call('DELETE')).status).toBe(204);
      return [...new Set([...refusals, status])];
    },
  };

  test.each(Object.keys(ways).flatMap((way) => [0, 30].map((days) => [way, days])))(
    '%s uploads end in 507 while all else goes on, and deleting makes room, with a trash of %i days',
    async (way, days) => {
      expect(await ways[way](spaces[days])).toEqual([507]);
      await expectServing(spaces[days]);
      await expectRoomFromDeleting(spaces[days]);
    },
  );

  test("the database's log stays within the reserve, however much passes through it", async () => {
    const space = spaces[0];
    await fill((name) => space.put('dc1', name, content(10 * MB)));
    // Labels that do not compress, each written to the catalog and to the feed.
    for (let n = 0; n < 400; n++) {
      const label = () => ({ 'hansa-meta-noise': randomBytes(5900).toString('base64') });
      const patch = (name) => space.at('dc1', name, { method: 'PATCH', headers: label() });
      const answers = await Promise.all([0, 1, 2, 3, 4, 5, 6, 7].map((at) => patch(`fill/${at}`)));
      expect(answers.filter(({ status }) => status !== 200 && status !== 507)).toEqual([]);
    }
    await expectServing(space);
    await expectRoomFromDeleting(space);
  });

  test('replication stops at the reserve, and goes on once there is room', async () => {
    await domain.addDc('dc2');
    const space = await namespaceOn(domain, 'replicated', ['dc1', 'dc2']);
    const missing = async () => (await space.replicas('dc missingBlobs')).find(({ dc }) => dc === 'dc1').missingBlobs;
    await fill((name) => spaces[0].put('dc1', name, content(10 * MB)));
    for (const name of ['a', 'b', 'c'])
      await eventually(async () => expect((await space.put('dc2', name, content(30 * MB))).code).toBeUndefined());
    await eventually(async () => expect(await missing()).toBe(3));
    await expectServing(spaces[0]);
    await expectRoomFromDeleting(spaces[0]);
    await eventually(async () => expect(await missing()).toBe(0), 90_000);
  });
});
