import { readFile, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { shellWord } from '../../program/terminal/format.js';
import type { LoadedConfiguration } from '../configuration/load.js';
import { failed, type Finding, fine } from './finding.js';

const SECRET_SETTING = /(key|secret|password|token)$/i;
const URL_WITH_PASSWORD = /^postgres(ql)?:\/\/([^/@]*:[^/@]*@|.*[?&]password=)/;
/** The group may read, which is how a key is shared with a service's account. */
const TOO_OPEN = 0o027;

function secretsIn(value: unknown, path: string): [path: string, secret: string][] {
  if (typeof value === 'string')
    return SECRET_SETTING.test(path) || URL_WITH_PASSWORD.test(value) ? [[path, value]] : [];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => secretsIn(inner, path ? `${path}.${key}` : key));
}

/** YAML indents or escapes the lines of a PEM key, so it is looked for by its longest line. */
function holds(text: string, secret: string): boolean {
  return text.includes(secret.split('\n').reduce((a, b) => (b.length > a.length ? b : a)));
}

async function filesWithSecrets(
  { given, files, folder, configuration }: LoadedConfiguration,
  file?: string,
): Promise<Set<string>> {
  const found = new Set<string>();
  const text = file === undefined ? '' : await readFile(file, 'utf8');
  for (const [path, secret] of secretsIn(given, '')) {
    // A whole section or list may have come from one file.
    const [, source] = [...files].findLast(([setting]) => `${path}.`.startsWith(`${setting}.`)) ?? [];
    if (source !== undefined) found.add(source);
    else if (file !== undefined && holds(text, secret)) found.add(resolve(file));
  }
  const { url, directory } = configuration.database;
  return url === undefined ? found.add(join(resolve(folder, directory), 'password')) : found;
}

export async function checkSecretFiles(loaded: LoadedConfiguration, file?: string): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const path of await filesWithSecrets(loaded, file)) {
    // The embedded database has no password before its first start.
    const mode = (await stat(path).catch(() => undefined))?.mode ?? 0;
    if ((mode & TOO_OPEN) === 0) continue;
    const detail = `${path} holds a secret, and has mode ${(mode & 0o777).toString(8)}.`;
    findings.push(
      failed('secrets', detail, `Run "chmod 600 ${shellWord(path)}", and replace it if others had access.`),
    );
  }
  return findings.length > 0 ? findings : [fine('secrets', 'No file that holds one is open to others.')];
}
