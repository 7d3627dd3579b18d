import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { parseDomain, parseLocalName } from '#names';
import { Problem } from '#problem';
import { writePrivate } from '../../program/state/private-files.js';
import { readText } from '../../program/terminal/input.js';
import { printResult } from '../../program/terminal/output.js';
import { type Layout, layOut } from '../configuration/layout.js';
import { resolveConfiguration } from '../configuration/load.js';
import { configurationSchema } from '../configuration/schema.js';
import { CONFIGURATION_FILE } from '../configuration/service-names.js';
import { settingTree } from '../configuration/setting-tree.js';
import { checkKeyPair } from '../serve/server-certificate.js';
import { commentedYaml } from './commented-yaml.js';
import { CA_FILE, type InitOptions, newSecrets, newSettings, PASSWORD_FILE } from './new-domain.js';

/** Writes all of the files or none. */
async function writeAll(folder: string, files: ReadonlyMap<string, string>): Promise<void> {
  // New keys would not open a database that is already there.
  const taken = [CONFIGURATION_FILE, 'data/postgres', ...files.keys()].find((name) => existsSync(join(folder, name)));
  if (taken) {
    throw new Problem(
      'already_exists',
      `${join(folder, taken)} exists, and nothing was written. Choose another --dir.`,
    );
  }
  const written: string[] = [];
  try {
    for (const [name, text] of files) {
      await writePrivate(join(folder, name), `${text}\n`, { replace: false });
      written.push(join(folder, name));
    }
  } catch (error) {
    await Promise.all(written.map((path) => rm(path, { force: true })));
    throw error;
  }
}

function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

function nextSteps(user: string, options: InitOptions, { local, urls }: Layout): string[] {
  const path = (name: string): string => shellWord(join(options.dir, name));
  const ownCa = local.some(({ secure }) => secure) && options.tlsCertificate === undefined;
  const server = `--server ${shellWord(urls.uas ?? '')}${ownCa ? ` --ca ${path(CA_FILE)}` : ''}`;
  const routes = local.map(({ url, host, port }) => `  ${url} to ${host}, port ${port}`);
  return [
    `Wrote ${path(CONFIGURATION_FILE)} and ${path('secrets')}. Back up the secrets: the data is of no use without them.`,
    ...(options.behindProxy ? ['', "Have the proxy pass on these, or set each service's url:", ...routes] : []),
    '',
    'Start the domain:',
    `  hansa serve --config ${path(CONFIGURATION_FILE)}`,
    '',
    'Then sign in, from another terminal:',
    `  hansa login ${user} ${server} --password-stdin < ${path(PASSWORD_FILE)}`,
  ];
}

export async function initialise(name: string, given: InitOptions): Promise<void> {
  const domain = parseDomain(name);
  const options = { ...given, admin: parseLocalName(given.admin) };
  const folder = resolve(options.dir);
  const password = options.passwordStdin ? (await readText('-', 'a password')).replace(/\r?\n$/, '') : undefined;
  const secrets = await newSecrets(domain, password);

  // What `serve` would refuse is refused now, before anything is written.
  const { configuration } = resolveConfiguration(
    newSettings(domain, options, (file) => secrets[file]),
    folder,
    {},
  );
  const layout = layOut(configuration);
  if (configuration.tls) checkKeyPair(configuration.tls);

  const files = new Map<string, string>();
  const settings = newSettings(domain, options, (file) => {
    files.set(file, secrets[file]);
    return { file };
  });
  await writeAll(folder, files.set(CONFIGURATION_FILE, commentedYaml(settingTree(configurationSchema), settings)));

  const administrator = `${options.admin}@${domain}`;
  const paths = { config: join(folder, CONFIGURATION_FILE), passwordFile: join(folder, PASSWORD_FILE) };
  await printResult(
    options,
    { domain, administrator, urls: layout.urls, ...paths },
    nextSteps(administrator, options, layout),
  );
}
