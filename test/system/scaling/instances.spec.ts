import { randomBytes } from 'node:crypto';
import { cleanUp, scratch } from '../../harness/command.js';
import { attempt, eventually, freePort, freshDatabase, handleOf, serve, TestDomain } from '../../harness/index.js';
import { startBalancer } from './balancer.js';
import { startLoad } from './load.js';

const SERVICES = { uas: 'uas', aas: 'aas', securityManager: 'security-manager', dc1: 'dc' };
const domain = new TestDomain('south.example');
const processes = [];
const balancers = [];
let load;

afterAll(async () => {
  await load?.stop();
  await Promise.all(processes.map((one) => one.stop('SIGKILL')));
  await Promise.all(balancers.map((one) => one.close()));
  await cleanUp();
});

test('with two instances of every service, killing one of each under load loses nothing', async () => {
  const { url, schema } = freshDatabase();
  const enrolmentToken = `hansa_dc_${randomBytes(32).toString('base64url')}`;
  const env = {
    HANSA_DOMAIN: domain.name,
    HANSA_DATABASE_URL: url,
    HANSA_DATABASE_SCHEMA_PREFIX: schema,
    HANSA_DATABASE_POOL_SIZE: '5',
    HANSA_MASTER_KEY: randomBytes(32).toString('base64'),
    HANSA_SERVICE_SECRET: randomBytes(32).toString('base64'),
    HANSA_UAS_FIRST_ADMINISTRATOR_NAME: 'admin',
    HANSA_UAS_FIRST_ADMINISTRATOR_PASSWORD: domain.password,
    HANSA_SECURITY_MANAGER_FIRST_DC_ID: 'dc1',
    HANSA_SECURITY_MANAGER_FIRST_DC_ENROLMENT_TOKEN: enrolmentToken,
    HANSA_DC_ENROLMENT_TOKEN: enrolmentToken,
    HANSA_DC_BLOBS_DIRECTORY: scratch(),
  };
  const variable = (word, setting) => `HANSA_${word.toUpperCase().replace('-', '_')}_${setting}`;
  const ports = {};
  for (const [service, word] of Object.entries(SERVICES)) {
    const front = await freePort();
    ports[word] = [await freePort(), await freePort()];
    balancers.push(await startBalancer(front, ports[word]));
    domain.urls[service] = env[variable(word, 'URL')] = `http://127.0.0.1:${front}`;
  }
  // Both start at once on an empty database, so they also race to migrate, make keys and enrol.
  const starts = [0, 1].map(async (n) => {
    const own = Object.entries(ports).map(([word, pair]) => [variable(word, 'PORT'), `${pair[n]}`]);
    processes.push(await serve([], { cwd: scratch(), env: { ...env, ...Object.fromEntries(own) } }));
  });
  await Promise.allSettled(starts);
  await Promise.all(starts);
  await domain.addNamespace('store');
  const issuedBefore = await domain.credential('admin', domain, 'store');
  load = startLoad(domain);
  await load.steady();

  await processes[0].stop('SIGKILL');

  await load.steady();
  expect(await load.faults()).toEqual([]);
  const read = () => attempt(`${domain.dataUrl('store')}?list`, issuedBefore);
  expect(await read()).toBe(200);
  await domain.gql('securityManager', `mutation { revokeLink(handle: "${handleOf(issuedBefore)}") { pendingDcs } }`);
  await eventually(async () => expect(await read()).toBe('revoked'));
}, 240_000);
