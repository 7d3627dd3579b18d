import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { variablesOf } from './environment.js';
import { layOut } from './layout.js';
import { loadConfiguration } from './load.js';
import { configurationSchema } from './schema.js';
import { settingTree } from './setting-tree.js';

const KEY = randomBytes(32).toString('base64');
const BASE = `domain: north.example\nmasterKey: {file: key}\nserviceSecret: {file: key}\n`;
const S3 = 'endpoint: "https://rgw.example", bucket: hansa, accessKeyId: a';
const folder = mkdtempSync(join(tmpdir(), 'hansa-configuration-'));
writeFileSync(join(folder, 'key'), `${KEY}\r\n`);
writeFileSync(join(folder, 'number'), '77\n');
writeFileSync(join(folder, 'huge'), Buffer.alloc(1024 * 1024 + 1, 'a'));
afterAll(() => rmSync(folder, { recursive: true }));

function load(yaml, environment = {}) {
  writeFileSync(join(folder, 'hansa.yaml'), BASE + yaml);
  return loadConfiguration(join(folder, 'hansa.yaml'), environment).configuration;
}

test('variables override the file, each read as what its setting takes', () => {
  const configuration = load('uas: {port: 1, leaseSeconds: 5, sessionSeconds: 6}', {
    HANSA_UAS_LEASE_SECONDS: '60',
    HANSA_UAS_FIRST_ADMINISTRATOR_NAME: 'admin',
    HANSA_UAS_FIRST_ADMINISTRATOR_PASSWORD: '12345678',
    HANSA_BEHIND_PROXY: 'true',
    HANSA_ALLOWED_PRIVATE_RANGES: '10.0.0.0/8, fd00::/8',
    HANSA_DATABASE_URL: 'postgres://db.example/hansa',
    HANSA_HOST: '',
    HANSA_HOME: 'not a setting',
  });
  expect(configuration).toMatchObject({
    uas: { port: 1, leaseSeconds: 60, sessionSeconds: 6, firstAdministrator: { password: '12345678' } },
    behindProxy: true,
    allowedPrivateRanges: ['10.0.0.0/8', 'fd00::/8'],
    database: { url: 'postgres://db.example/hansa', poolSize: 10 },
    host: '127.0.0.1',
  });
});

test("files and folders are found from the configuration's folder", () => {
  const configuration = load('dc: {port: {file: number}, blobs: {directory: blobs}}', {
    HANSA_STOP_SECONDS_FILE: 'number',
  });
  expect(configuration).toMatchObject({
    stopSeconds: 77,
    dc: { port: 77, blobs: { directory: join(folder, 'blobs') } },
  });
  expect(configuration.masterKey.toString('base64')).toBe(KEY);
});

test("an S3 store's settings come from the file, variables and secret files alike", () => {
  const { dc } = load('dc: {port: 1, blobs: {s3: {endpoint: "https://rgw.example", bucket: hansa}}}', {
    HANSA_DC_BLOBS_S3_ACCESS_KEY_ID: '0123',
    HANSA_DC_BLOBS_S3_SECRET_ACCESS_KEY_FILE: 'key',
  });
  expect(dc.blobs).toMatchObject({ s3: { bucket: 'hansa', accessKeyId: '0123', secretAccessKey: KEY } });
});

test('no two settings share a variable', () => {
  const names = variablesOf(settingTree(configurationSchema)).flatMap(([name]) => [name, `${name}_FILE`]);
  expect(names).toContain('HANSA_SECURITY_MANAGER_FIRST_DC_ID');
  expect(new Set(names).size).toBe(names.length);
});

test.each([
  ['uas: {port: 1, leaseSecond: 5}', {}, 'uas.leaseSecond is not a setting'],
  ['uas: {port: 1, leaseSeconds: 0}', {}, 'uas.leaseSeconds: Too small'],
  ['', { HANSA_UAS_PORT: 'eighty' }, 'uas.port (from HANSA_UAS_PORT): '],
  ['', { HANSA_UAS_LEASE: '5' }, 'HANSA_UAS_LEASE is not a setting'],
  ['', { HANSA_HOST: 'a', HANSA_HOST_FILE: 'b' }, 'HANSA_HOST and HANSA_HOST_FILE are both set'],
  ['', { HANSA_UAS_FIRST_ADMINISTRATOR_NAME: 'a' }, '(HANSA_UAS_FIRST_ADMINISTRATOR_PASSWORD) is missing'],
  ['dc: {blobs: {}}', {}, 'dc.blobs: Give either directory or s3'],
  [`dc: {blobs: {directory: a, s3: {${S3}, secretAccessKey: b}}}`, {}, 'dc.blobs: Give either directory or s3'],
  [`dc: {blobs: {s3: {${S3}}}}`, {}, '(HANSA_DC_BLOBS_S3_SECRET_ACCESS_KEY) is missing'],
  ['dc: {blobs: {s3: {bucket: hansa}}}', {}, '(HANSA_DC_BLOBS_S3_ENDPOINT) is missing'],
  ['', { HANSA_DC_BLOBS_S3_ENDPOINT: 'https://rgw.example/bucket' }, 'URL with no path'],
  ['metricsToken: {file: absent}', {}, 'the file for metricsToken (ENOENT)'],
  ['metricsToken: {file: huge}', {}, 'the file for metricsToken: it is over'],
  ['trustedCas: [ca.pem]', {}, 'trustedCas.0: Give a certificate in PEM'],
  ['host: https://north.example', {}, 'host: Give a host name'],
  ['domain: south.example', {}, 'line 4: duplicate key'],
  ['', {}, 'No service is to run here'],
  ['aas: {port: 1}', {}, 'aas needs uas'],
  ['uas: {port: 1}\naas: {port: 1}', {}, 'uas.port and aas.port are both 1'],
  ['host: north.example\nuas: {port: 1}', {}, 'https://north.example:1 needs a certificate'],
])('%j with %j is refused as "%s"', (yaml, environment, message) => {
  expect(() => layOut(load(yaml, environment))).toThrow(message);
});

test.each([
  ['metricsToken: "hunter2', {}],
  ['metricsToken: *hunter2', {}],
  ['', { HANSA_MASTER_KEY: 'hunter2' }],
  ['', { HANSA_MASTER_KEY_FILE: 'hunter2' }],
  ['', { HANSA_DATABASE_URL: 'mysql://me:hunter2@db.example' }],
])('the refusal of %j with %j does not repeat the secret', (yaml, environment) => {
  expect(() => load(yaml, environment)).toThrow(/^(?![^]*hunter2)/);
});

test('behind a proxy a service has an https URL and listens without TLS on loopback', () => {
  const { local } = layOut(load('host: north.example\nbehindProxy: true\nuas: {port: 443}'));
  expect(local).toEqual([{ name: 'uas', host: '127.0.0.1', port: 443, url: 'https://north.example', secure: false }]);
});
