import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Agent, setGlobalDispatcher } from 'undici';
import { createCa, issueServerCertificate } from '#pki';
import { scratch } from './command.js';
import { freePort, freshSettings, keptLog, TestDomain } from './index.js';

const cas = [];

async function httpsAddress() {
  const port = await freePort();
  return { listen: { host: '127.0.0.1', port }, url: `https://127.0.0.1:${port}` };
}

/** A domain whose services speak TLS and trust only its own CA. The harness's own calls trust every such domain. */
export async function startTlsDomain(name, { resources = false } = {}) {
  const ca = await createCa({ domain: name });
  cas.push(ca.certificate);
  setGlobalDispatcher(new Agent({ connect: { ca: [...cas] } }));
  const secure = { tls: await issueServerCertificate(ca, { hosts: ['127.0.0.1'] }), trustedCas: [ca.certificate] };
  const domain = Object.assign(new TestDomain(name), { ca });
  const services = {};
  const shared = { domain: name, services, serviceSecret: randomBytes(32), log: keptLog(domain.logLines), ...secure };
  const names = resources ? ['uas', 'aas', 'securityManager'] : ['uas'];
  for (const service of names) {
    domain.settings[service] = await freshSettings({ ...shared, ...(await httpsAddress()) });
    domain.urls[service] = services[service] = domain.settings[service].url;
  }
  domain.options.uas = { ca, firstAdministrator: { name: 'admin', password: domain.password } };
  for (const service of names) await domain.start(service);
  if (resources) await domain.addDc('dc1', {}, { ...secure, ...(await httpsAddress()) });
  return domain;
}

export const P256 = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256'];

/** A key and a CSR from `openssl req`, which asks for much more than it should get. */
export function opensslRequest(args = P256) {
  const keyFile = join(scratch(), 'key.pem');
  const wishes = ['basicConstraints=CA:TRUE', 'subjectAltName=URI:urn:hansa:user:admin@north.example'];
  const asked = ['-utf8', '-subj', '/O=Zürich/CN=admin@north.example', ...wishes.flatMap((wish) => ['-addext', wish])];
  const csr = execFileSync('openssl', ['req', '-new', '-nodes', '-keyout', keyFile, ...asked, ...args], {
    stdio: 'pipe',
  });
  return { csr: csr.toString(), keyFile, key: readFileSync(keyFile, 'utf8') };
}
