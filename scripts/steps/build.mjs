import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { inRoot } from './root.mjs';
import { run } from './run.mjs';

const STAMP = inRoot('dist', '.fingerprint');
const COMMAND = join('dist', 'command');
const GENERATED = join('apps', 'console', 'src', 'generated');
/** The apps that run in a browser. Vite bundles each into dist/NAME. */
const BUNDLES = [
  { name: 'graphiql', outputs: ['graphiql.js', 'graphiql.css'], inputs: [] },
  {
    name: 'console',
    outputs: ['index.html', 'assets'],
    inputs: ['schemas', 'libs/audit', 'libs/capability', 'libs/client'],
    first: 'apps/console/codegen.mjs',
  },
];
const SETTINGS = ['package.json', 'package-lock.json', 'tsconfig.json'];

export async function buildIfStale() {
  const sources = listSources();
  const fresh =
    existsSync(STAMP) &&
    readFileSync(STAMP, 'utf8') === fingerprint(sources) &&
    [...sources.flatMap(outputsOf), join(COMMAND, 'main.js')].every((output) => existsSync(inRoot(output)));
  await (fresh ? bundleIfStale() : build());
}

/** Compiles in place instead of emptying dist first, because a running Hansa may still load from it. */
export async function build() {
  console.error('Building…');
  const sources = listSources();
  // Taken first, so that an edit made during the build leaves it stale.
  const built = fingerprint(sources);
  const outputs = new Set(sources.flatMap(outputsOf));
  for (const file of filesUnder('dist')) if (!outputs.has(file) && !isBundled('dist', file)) rmSync(inRoot(file));
  // `npm run typecheck` checks the types.
  await run([process.execPath, 'node_modules/typescript/bin/tsc', '--noCheck'], {
    failure: 'The build failed. Put right what the compiler reports above, and run this again.',
  });
  // Imported here, since this file is loaded before anything is installed.
  await (await import('./bundle-command.mjs')).bundleCommand(inRoot(COMMAND));
  writeFileSync(STAMP, built);
  await bundleIfStale();
}

/** Each has a stamp of its own, since it seldom changes together with the services. */
async function bundleIfStale() {
  for (const { name, outputs, inputs, first } of BUNDLES) {
    const sources = [join('apps', name), ...inputs].flatMap(filesUnder).filter((file) => !file.startsWith(GENERATED));
    const bundled = fingerprint(sources.sort());
    const stamp = inRoot('dist', name, '.fingerprint');
    const whole = [...outputs, '.fingerprint'].every((file) => existsSync(inRoot('dist', name, file)));
    if (whole && readFileSync(stamp, 'utf8') === bundled) continue;
    const failure = `Bundling apps/${name} failed. Put right what is reported above, and run this again.`;
    if (first) await run([process.execPath, first], { failure });
    const config = `apps/${name}/vite.config.mjs`;
    await run([process.execPath, 'node_modules/vite/bin/vite.js', 'build', '-c', config, '--configLoader', 'native'], {
      env: { NODE_ENV: 'production' },
      failure,
    });
    writeFileSync(stamp, bundled);
  }
}

function isBundled(parent, file) {
  return BUNDLES.some(({ name }) => file.startsWith(join(parent, name) + sep));
}

function listSources() {
  return ['apps', 'libs']
    .flatMap((group) => entriesOf(group).map(({ name }) => join(group, name, 'src')))
    .flatMap(filesUnder)
    .filter((file) => /(?<!\.spec)\.ts$/.test(file) && !isBundled('apps', file))
    .sort();
}

function outputsOf(source) {
  if (source.endsWith('.d.ts')) return [];
  return ['.js', '.js.map', '.d.ts'].map((extension) => join('dist', source.replace(/\.ts$/, extension)));
}

/** Of contents, since a checkout or a copy makes times meaningless. */
function fingerprint(sources) {
  const hash = createHash('sha256');
  for (const file of [...SETTINGS, ...sources]) hash.update(`\0${file}\0`).update(readFileSync(inRoot(file)));
  return hash.digest('hex');
}

function filesUnder(folder) {
  return entriesOf(folder).flatMap((entry) => {
    const path = join(folder, entry.name);
    return entry.isDirectory() ? filesUnder(path) : [path];
  });
}

function entriesOf(folder) {
  if (!existsSync(inRoot(folder))) return [];
  return readdirSync(inRoot(folder), { withFileTypes: true });
}
