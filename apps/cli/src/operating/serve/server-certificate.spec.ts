import { X509Certificate } from 'node:crypto';
import { createCa } from '#pki';
import { issuedCertificate } from './server-certificate.js';

test("a certificate from the CA names every service's host, and is renewed before it ends", async () => {
  const ca = await createCa({ domain: 'north.example' });
  let now = Date.now();
  const source = issuedCertificate(ca, ['https://uas.north.example', 'https://[2001:db8::1]:7501'], () => now);
  const first = await source();
  const certificate = new X509Certificate(first.certificate);
  expect(certificate.checkHost('uas.north.example')).toBeDefined();
  expect(certificate.checkIP('2001:db8::1')).toBeDefined();

  const life = Date.parse(certificate.validTo) - now;
  now += life * 0.4;
  expect(await source()).toBe(first);
  now += life * 0.2;
  expect((await source()).certificate).not.toBe(first.certificate);
});
