import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client } from 'ldapts';
import { eventually, freePort } from '../../../harness/index.js';
import { programPath } from '../../../harness/programs.js';

export const SUFFIX = 'dc=north,dc=example';
export const READER = `cn=reader,${SUFFIX}`;

/** A real OpenLDAP on loopback. Only `READER` may read groups, and a search that is not paged stops at 500 entries. */
export async function startSlapd(tls) {
  const folder = await mkdtemp(join(tmpdir(), 'hansa-slapd-'));
  const [url, secureUrl] = [`ldap://127.0.0.1:${await freePort()}`, `ldaps://127.0.0.1:${await freePort()}`];
  await writeFile(join(folder, 'certificate.pem'), tls.certificate);
  await writeFile(join(folder, 'key.pem'), tls.key);
  const configuration = [
    ...['core', 'cosine', 'inetorgperson', 'nis'].map((name) => `include /etc/ldap/schema/${name}.schema`),
    'modulepath /usr/lib/ldap',
    'moduleload back_mdb',
    'allow bind_anon_dn',
    `TLSCertificateFile ${folder}/certificate.pem`,
    `TLSCertificateKeyFile ${folder}/key.pem`,
    'sizelimit size.soft=500 size.hard=500 size.prtotal=unlimited',
    'database mdb',
    'dbnosync',
    `directory ${folder}`,
    `suffix ${SUFFIX}`,
    `rootdn cn=root,${SUFFIX}`,
    'rootpw root',
    `access to * by dn.exact=${READER} read by * auth`,
  ];
  await writeFile(join(folder, 'slapd.conf'), `${configuration.join('\n')}\n`);
  let child;
  const slapd = {
    url,
    secureUrl,
    async start() {
      child = spawn(programPath('slapd'), ['-d', '0', '-f', join(folder, 'slapd.conf'), '-h', `${url} ${secureUrl}`], {
        stdio: 'inherit',
      });
      slapd.root = new Client({ url });
      await eventually(() => slapd.root.bind(`cn=root,${SUFFIX}`, 'root'));
    },
    async stop() {
      await slapd.root.unbind();
      if (child.kill()) await once(child, 'exit');
    },
    async close() {
      await slapd.stop();
      await rm(folder, { recursive: true });
    },
  };
  await slapd.start();
  await slapd.root.add(SUFFIX, { objectClass: 'domain', dc: 'north' });
  await slapd.root.add(READER, { objectClass: 'person', cn: 'reader', sn: 'reader', userPassword: 'reader-secret' });
  for (const ou of ['people', 'groups', 'gone'])
    await slapd.root.add(`ou=${ou},${SUFFIX}`, { objectClass: 'organizationalUnit', ou });
  return slapd;
}
