import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';
import startPostgres from '../test/harness/start-postgres.mjs';
import { entryOf } from '../test/system/releases/offered/product.mjs';
import { programFor } from '../test/system/releases/offered/program.mjs';
import { buildCommit, listReleases, offeredBy, RELEASES, TODAY } from '../test/system/releases/releases.mjs';
import { recordStored } from '../test/system/releases/stored/fill.mjs';

function refuse(message) {
  console.error(message);
  process.exit(2);
}

function commitNamed(name) {
  try {
    const args = ['rev-parse', '--verify', '--quiet', '--end-of-options', `${name}^{commit}`];
    return execFileSync('git', args, { cwd: TODAY, encoding: 'utf8' }).trim();
  } catch {
    return refuse(`This repository has no commit ${name}. Check the name, or fetch the whole history.`);
  }
}

function write(file, content) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, typeof content === 'string' ? content : `${JSON.stringify(content, null, 2)}\n`);
}

async function recordOffered(product, folder) {
  const { schemas, ...parts } = await offeredBy(product);
  for (const [name, text] of Object.entries(schemas)) write(join(folder, 'schemas', name), text);
  for (const [name, part] of Object.entries(parts)) write(join(folder, `${name}.json`), part);
  const { declarations, typeRoot } = entryOf(product);
  write(join(folder, 'program.mts'), programFor(ts, declarations, typeRoot));
}

const [number = '', name = 'HEAD', ...extra] = process.argv.slice(2);
if (!/^\d+$/.test(number) || extra.length > 0) refuse('Usage: npm run release:record -- NUMBER [COMMIT]');
const next = (listReleases().at(-1)?.number ?? 0) + 1;
if (number !== `${next}`) refuse(`The next release is ${next}. One that has been recorded is never recorded again.`);
const commit = commitNamed(name);

const work = mkdtempSync(join(tmpdir(), 'hansa-release-'));
const [product, draft] = [join(work, 'checkout'), join(work, 'draft')];
try {
  console.error(`Building ${commit}…`);
  await buildCommit(commit, product);
  console.error('Recording what it offers…');
  await recordOffered(product, join(draft, 'offered'));
  console.error('Having it store one of everything…');
  await startPostgres();
  await recordStored(product, await import(pathToFileURL(entryOf(product).code).href), join(draft, 'stored'));
  const { version } = JSON.parse(readFileSync(join(product, 'package.json'), 'utf8'));
  write(join(draft, 'release.json'), { commit, version });
  cpSync(draft, join(RELEASES, number), { recursive: true });
  console.error(`Recorded in ${relative(TODAY, join(RELEASES, number))}. Run the tests, and check it in.`);
} finally {
  await globalThis.stopTestPostgres?.();
  rmSync(work, { recursive: true, force: true });
}
