// Prints as JSON what the built checkout in its argument offers. It is a process, so that it loads that checkout alone.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describeCommand } from './commands.mjs';
import { entryOf } from './product.mjs';

const product = process.argv[2];
const load = (file) => import(pathToFileURL(file).href);
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, each]) => [key, change(each)]));

const modules = ['dist/apps', 'dist/libs']
  .flatMap((folder) =>
    readdirSync(join(product, folder), { recursive: true }).map((file) => join(product, folder, file)),
  )
  .filter((file) => file.endsWith('.js'))
  .map((file) => ({ file, text: readFileSync(file, 'utf8') }));

/** Found by its name, since each release lays its files out in its own way. */
async function exported(name) {
  const found = modules.filter(({ text }) => new RegExp(`^export (const|function) ${name}\\b`, 'm').test(text));
  if (found.length === 1) return (await load(found[0].file))[name];
  throw new Error(
    `${found.length} modules export ${name}, where one should. If it was renamed, say so in describe.mjs.`,
  );
}

function describeSchemas() {
  const folder = join(product, 'schemas');
  return Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
}

async function describeExports() {
  const { exports, bin } = JSON.parse(readFileSync(join(product, 'package.json'), 'utf8'));
  const values = mapValues(await load(entryOf(product).code), (value) => (Array.isArray(value) ? value : typeof value));
  return { paths: Object.keys(exports), programs: Object.keys(bin), values };
}

async function describeSettings() {
  const schema = (await exported('settingTree'))(await exported('configurationSchema'));
  const variables = (await exported('variablesOf'))(schema).map(([name, { path }]) => [name, path.join('.')]);
  return { variables: Object.fromEntries(variables), schema };
}

/** In the order in which they run. */
async function describeMigrations(classes) {
  const described = [];
  for (const migration of classes.map((Migration) => new Migration()).sort((a, b) => a.writtenAt - b.writtenAt)) {
    const hash = createHash('sha256');
    await migration.up({ query: (sql) => void hash.update(sql) });
    described.push({ name: migration.name, sha256: hash.digest('hex') });
  }
  return described;
}

const migrations = {};
for (const [service, classes] of Object.entries(await exported('MIGRATIONS')))
  migrations[service] = await describeMigrations(classes);

console.log(
  JSON.stringify({
    schemas: describeSchemas(),
    commands: describeCommand((await exported('buildProgram'))('0')),
    exports: await describeExports(),
    settings: await describeSettings(),
    errors: await exported('STATUS_OF_CODE'),
    migrations,
  }),
);
