import { randomBytes } from 'node:crypto';
import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fastify } from 'fastify';
import { bearerToken, mint, OPERATIONS } from '#capability';
import { Database } from '#database';
import { unixNow, verifyStatement } from '#federation';
import { FeedLog, feedMigration, hasReached, steadyClockMigration } from '#feed';
import { Jobs } from '#service';
import * as api from '#service-api';
import { startStorageDc } from '#storage-dc';
import { eventually, freePort, freshDatabase, freshSettings, http, keptLog } from '../../harness/index.js';

export const NAMESPACE = 'store@test.example';

/**
 * A real DC whose feed the test writes, which a Security Manager would not let it do. The test holds the namespace's
 * key, so it can mint any credential.
 */
export async function startRig(options = {}, overrides = {}) {
  const log = keptLog();
  const database = await Database.open(freshDatabase(), {
    entities: [],
    migrations: [feedMigration, steadyClockMigration],
  });
  const jobs = new Jobs(log);
  const feed = new FeedLog(database, jobs);
  const cursors = new Map();
  const source = fastify({ forceCloseConnections: true });
  const namespaceKey = randomBytes(32);
  const rig = { enrolments: [], reachable: true, processes: [] };

  const write = (key, value) => database.transaction((tx) => feed.publish(tx, [{ topic: 'dc', key, value }]));
  rig.namespaceEntry = async ({ tagFloor = 0, retiresAt = null } = {}) => {
    const sealed = await api.sealNamespaceKey(namespaceKey, rig.enrolments[0].encryptionKey);
    return { tagFloor, keys: [{ id: 'k1', sealed, retiresAt }] };
  };
  source.post(api.DC_ENROLMENT_PATH, async ({ body }) => {
    rig.enrolments.push(api.enrolmentRequestSchema.parse(body));
    if (!rig.reachable) throw new Error('down');
    await write(api.DC_FEED_KEYS.namespace(NAMESPACE), await rig.namespaceEntry());
    return { id: 'dc1', domain: 'test.example' };
  });
  source.get(api.DC_FEED_PATH, async ({ query, headers }) => {
    const expected = { issuer: 'test.example', audience: api.securityManagerAudience('test.example') };
    await verifyStatement(api.DC_TOKEN, headers.authorization.slice(7), rig.enrolments[0].signingKey, expected);
    const asked = api.dcFeedQuerySchema.parse(query);
    if (rig.reachable && cursors.get(asked.process) !== 'left') cursors.set(asked.process, asked.cursor);
    const page = await feed.read('dc', asked);
    if (!rig.reachable) throw new Error('down');
    return page;
  });
  source.delete(`${api.DC_PROCESSES_PATH}/:id`, async ({ params }) => void cursors.set(params.id, 'left'));
  const securityManager = await source.listen({ host: '127.0.0.1', port: await freePort() });

  rig.directory = await mkdtemp(join(tmpdir(), 'hansa-blobs-'));
  rig.settings = await freshSettings({ services: { securityManager }, log, ...overrides });
  if (overrides.tls) rig.settings.url = rig.settings.url.replace('http:', 'https:');

  /** Starts a process of the DC, and gives the address that it listens at. */
  rig.start = async (more = {}) => {
    const port = rig.processes.length === 0 ? rig.settings.listen.port : await freePort();
    const own = { blobs: { directory: rig.directory }, enrolmentToken: 'once', ...options, ...more };
    rig.processes.push(await startStorageDc({ ...rig.settings, listen: { host: '127.0.0.1', port } }, own));
    return `http://127.0.0.1:${port}`;
  };
  rig.stop = () => Promise.all(rig.processes.splice(0).map((process) => process.stop(200)));
  rig.close = async () => {
    await rig.stop();
    await jobs.stop();
    await source.close();
    await database.close();
    await rm(rig.directory, { recursive: true, force: true });
  };
  /** Resolves once every process enforces the entry. */
  rig.publish = async (key, value) => {
    await write(key, value);
    const head = await feed.head('dc');
    await eventually(() => {
      expect([...cursors.values()].filter((cursor) => cursor !== 'left' && !hasReached(cursor, head))).toEqual([]);
    });
  };
  rig.provider = (token) => rig.processes[0].app.get(token);
  rig.sql = (text, values) => rig.provider(Database).rows(text, values);
  rig.files = async (folder) => {
    const entries = await readdir(join(rig.directory, folder), { recursive: true, withFileTypes: true });
    return entries.filter((entry) => entry.isFile()).map(({ name }) => name);
  };
  rig.mint = (rules = [{ ops: [...OPERATIONS] }], link = {}) =>
    mint({
      namespaceKey,
      ns: NAMESPACE,
      keyId: 'k1',
      tag: 1,
      exp: unixNow() + 3600,
      audit: 'user:a@test.example',
      rules,
      ...link,
    });
  rig.token = (ops, objects) => bearerToken(rig.mint([{ ops, objects }]));
  rig.owner = bearerToken(rig.mint());
  rig.url = (name, origin = rig.settings.url) =>
    `${origin}/data/test.example/store/${name.split('/').map(encodeURIComponent).join('/')}`;
  rig.call = (method, name, request = {}) =>
    http(rig.url(name, request.origin), { method, token: rig.owner, ...request });
  rig.put = (name, body, request) => rig.call('PUT', name, { body, ...request });
  rig.get = (name, request) => rig.call('GET', name, request);
  return rig;
}
