import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { scratch, start, until } from '../../harness/command.js';
import { programPath } from '../../harness/programs.js';

export const SITE = readFileSync(resolve(__dirname, '../../../deploy/nginx.conf'), 'utf8');

/** Runs deploy/nginx.conf on loopback, in a folder of its own. Only its ports and its files' paths are changed. */
export async function startNginx(moved, { certificate, key }) {
  const folder = scratch();
  const site = moved(SITE)
    .replaceAll(/listen (?=\d)/g, 'listen 127.0.0.1:')
    .replaceAll(/\/etc\/hansa\/tls|\/var\/log\/nginx/g, folder);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use};`);
  // Debian's own configuration turns gzip on.
  const main = `daemon off; master_process off; pid nginx.pid; lock_file nginx.lock; error_log stderr; events {}
    http { access_log off; gzip on; ${temporary.join(' ')} include hansa.conf; }`;
  const files = { 'nginx.conf': main, 'hansa.conf': site, 'fullchain.pem': certificate, 'key.pem': key };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const running = start([programPath('nginx'), '-e', 'stderr', '-p', folder, '-c', join(folder, 'nginx.conf')]);
  await until(running, () => existsSync(join(folder, 'nginx.pid')));
  return { log: () => ['hansa.log', 'hansa-error.log'].map((name) => readFileSync(join(folder, name))).join('') };
}
