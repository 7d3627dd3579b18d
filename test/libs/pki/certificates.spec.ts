import { spawnSync } from 'node:child_process';
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  caSchema,
  certifyIdentity,
  certifyServer,
  createCa,
  createRequest,
  issueServerCertificate,
  publicKeyOfRequest,
  verifyIdentity,
} from '#pki';
import { opensslRequest, P256 } from '../../harness/certificates.js';
import { cleanUp, scratch } from '../../harness/command.js';
import { needing } from '../../harness/programs.js';

const user = `user:${'a+b.c'.repeat(25)}@north.example`;
let ca, caFile, publicKey;

beforeAll(async () => {
  ca = await createCa({ domain: 'north.example' });
  writeFileSync((caFile = join(scratch(), 'ca.crt')), ca.certificate);
  publicKey = publicKeyOfRequest((await createRequest()).csr);
});
afterAll(cleanUp);

const withOpenssl = needing('openssl').test;
const openssl = (args, input) => spawnSync('openssl', args, { input, encoding: 'utf8' });
const verifies = (certificate, ...args) =>
  openssl(['verify', '-x509_strict', '-CAfile', caFile, ...args], certificate).status === 0;

withOpenssl.each([
  ['RSA', ['-newkey', 'rsa:2048']],
  ['P-256', P256],
  ['SHA-512 and a text dump', [...P256, '-sha512', '-text']],
])('a CSR with %s gives a client certificate for its key, and none of its wishes', (_kind, args) => {
  const { csr, key } = opensslRequest(args);
  const { certificate, expiresAt } = certifyIdentity(ca, publicKeyOfRequest(csr), { user, seconds: 60 });
  const parsed = new X509Certificate(certificate);
  expect([parsed.checkPrivateKey(createPrivateKey(key)), parsed.ca]).toEqual([true, false]);
  expect(verifyIdentity(ca.certificate, certificate)).toEqual({ user, expiresAt });
  expect(['sslclient', 'sslserver'].map((use) => verifies(certificate, '-purpose', use))).toEqual([true, false]);
});

withOpenssl.each([
  [['-newkey', 'rsa:1024'], /key is not accepted/],
  [['-newkey', 'ed25519'], /key is not accepted/],
  [[...P256, '-sha1'], /algorithm is not accepted/],
])('a CSR made with %j is refused', (args, why) => {
  const { csr } = opensslRequest(args);
  expect(() => publicKeyOfRequest(csr)).toThrow(why);
});

withOpenssl('a CSR with any byte changed is refused with a problem, or still names the same key', () => {
  const { csr } = opensslRequest();
  const der = Buffer.from(csr.replace(/-----.*-----/g, ''), 'base64');
  const outcomes = [...der.keys()].map((at) => {
    const body = Buffer.from(der.map((byte, index) => (index === at ? byte ^ 1 : byte))).toString('base64');
    try {
      const found = publicKeyOfRequest(
        `-----BEGIN CERTIFICATE REQUEST-----\n${body}\n-----END CERTIFICATE REQUEST-----`,
      );
      return found.equals(publicKeyOfRequest(csr)) ? 'same key' : 'other key';
    } catch (error) {
      return error.code;
    }
  });
  expect(outcomes.filter((one) => one !== 'invalid_request' && one !== 'same key')).toEqual([]);
  expect([outcomes[40], outcomes.at(-1)]).toEqual(['invalid_request', 'invalid_request']);
  expect(() => publicKeyOfRequest(csr.padEnd(32_769))).toThrow(/at most 32768/);
});

withOpenssl('openssl accepts our own CSR', async () => {
  expect(openssl(['req', '-verify', '-noout'], (await createRequest()).csr)).toMatchObject({ status: 0 });
});

withOpenssl('a server certificate holds for its hosts alone, and not as a client', async () => {
  const { certificate } = await issueServerCertificate(ca, { hosts: ['Bücher.example', '192.0.2.7', '[2001:db8::7]'] });
  expect(verifies(certificate, '-purpose', 'sslserver', '-verify_hostname', 'xn--bcher-kva.example')).toBe(true);
  const addresses = ['192.0.2.7', '2001:db8::7', '192.0.2.8'];
  expect(addresses.map((address) => verifies(certificate, '-verify_ip', address))).toEqual([true, true, false]);
  expect(verifies(certificate, '-purpose', 'sslclient')).toBe(false);
});

test.each(['', 'a.example:443', 'a.example/b', 'a\0.example', 'a..example'])('%j is not a host', (host) => {
  expect(() => certifyServer(ca, publicKey, { hosts: [host] })).toThrow(/is not a host/);
});

test('no certificate outlasts its CA', () => {
  const { certificate } = certifyServer(ca, publicKey, { hosts: ['a.example'], seconds: 2e9 });
  expect(new X509Certificate(certificate).validTo).toBe(new X509Certificate(ca.certificate).validTo);
});

test("a certificate with the CA's name and another's signature is no identity", async () => {
  const { key } = await createRequest();
  const { certificate } = certifyIdentity({ ...ca, key }, publicKey, { user, seconds: 60 });
  expect(() => verifyIdentity(ca.certificate, certificate)).toThrow(/not from this domain's CA/);
});

test('only the certificate of a CA with its own key is a CA', async () => {
  const server = await issueServerCertificate(ca, { hosts: ['a.example'] });
  const given = [ca, server, { ...ca, key: server.key }, { ...ca, certificate: ca.certificate + ca.key }];
  expect(given.map((one) => caSchema.safeParse(one).success)).toEqual([true, false, false, false]);
});
