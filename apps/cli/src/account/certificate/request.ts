import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { requestIdentityCertificate, requestServerCertificate } from '#client';
import { quote } from '#names';
import { Problem } from '#problem';
import { accountCommand, type AccountOptions, connect } from '../../program/connect.js';
import { writePrivate } from '../../program/state/private-files.js';
import { formatFields, formatTime } from '../../program/terminal/format.js';
import { readText } from '../../program/terminal/input.js';
import { printResult } from '../../program/terminal/output.js';

interface RequestOptions extends AccountOptions {
  csr?: string;
  host?: string[];
  force?: boolean;
}

async function requestOf({ csr }: RequestOptions): Promise<{ csr: string; key?: string }> {
  if (csr !== undefined) return { csr: await readText(csr, 'a CSR') };
  // Loaded on demand, so that other commands do not wait for node-forge.
  return (await import('#pki')).createRequest();
}

async function request(name: string, options: RequestOptions): Promise<void> {
  const { host, force: replace = false } = options;
  const files = { certificate: `${name}.crt`, key: `${name}.key`, ca: `${name}.ca.crt` };
  const written = [files.certificate, files.ca, ...(options.csr === undefined ? [files.key] : [])];
  const taken = replace ? undefined : written.find((file) => existsSync(file));
  if (taken !== undefined) {
    throw new Problem('already_exists', `${quote(taken)} exists. Choose another name, or replace it with --force.`);
  }
  const { csr, key } = await requestOf(options);
  const { certificate, ca, expiresAt } = await connect(options, (client) =>
    host ? requestServerCertificate(client, csr, host) : requestIdentityCertificate(client, csr),
  );
  if (key !== undefined) await writePrivate(files.key, key, { replace });
  await writePrivate(files.certificate, certificate, { replace });
  await writePrivate(files.ca, ca, { replace });
  const keyFile = key && files.key;
  await printResult(
    options,
    { certificateFile: files.certificate, keyFile: keyFile ?? null, caFile: files.ca, expiresAt },
    formatFields([
      ['Certificate', files.certificate],
      ['Key', keyFile],
      ['CA', files.ca],
      ['Expires', formatTime(expiresAt)],
    ]),
  );
}

export function requestCommand(): Command {
  return accountCommand('request', 'Get a certificate to sign in with, or with --host one for a service.', [
    'hansa certificate request member',
    'hansa certificate request member --csr member.csr',
    'hansa certificate request dc2 --host dc2.south.example --host 192.0.2.7',
  ])
    .argument('<name>', "writes NAME.crt, NAME.key and the CA's certificate, NAME.ca.crt")
    .option('--csr <file>', 'certify the key of this request, and make none; - is stdin')
    .option(
      '--host <host>',
      'a DNS name or IP address of the service; repeat it for more (administrators only)',
      (host: string, earlier: string[] = []) => [...earlier, host],
    )
    .option('--force', 'replace the files if they exist')
    .action(request);
}
