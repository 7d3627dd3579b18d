import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { build } from 'rolldown';
import { inRoot, root } from './root.mjs';

const { dependencies } = JSON.parse(readFileSync(inRoot('package.json'), 'utf8'));

/** What every command loads. Node takes far longer to find and link their hundreds of files than to run them. */
const INLINED = ['commander', 'jose', 'p-map', 'p-retry', 'picomatch', 're2js', 'structured-headers', 'undici', 'zod'];
/** Inlined packages must use the same copy of these as Hansa does. */
const SHARED = ['graphql', 'pino', 'reflect-metadata'];
/** Optional parts of Nest and `ws`, which they load only on demand. */
const UNUSED =
  /^(@apollo\/|@mercuriusjs\/|@nestjs\/(microservices|platform-express|websockets)|@fastify\/(multipart|view)|class-(transformer|validator)|ts-morph|typescript|file-type|bufferutil|utf-8-validate)/;

function isExternal(specifier, importer = '') {
  if (/^[.#]/.test(specifier) || isAbsolute(specifier)) return false;
  const [name] = /^(@[^/]+\/)?[^/]+/.exec(specifier);
  if (!importer.startsWith(inRoot('dist'))) return SHARED.includes(name) || UNUSED.test(name);
  return name in dependencies && !INLINED.includes(name);
}

/**
 * Joins the compiled `hansa` command into a few files, with every package it uses that is not among `dependencies`.
 * Nest and Fastify are such packages: they ask for helpers that have given up Node 20, and the `overrides` that put
 * this right do not reach those who install Hansa.
 */
export async function bundleCommand(folder) {
  const { output } = await build({
    cwd: root,
    input: inRoot('dist/apps/cli/src/main.js'),
    platform: 'node',
    external: isExternal,
    // Nest, TypeORM and GraphQL take names from classes.
    output: { dir: folder, format: 'esm', keepNames: true, cleanDir: true },
    onLog: (level, log, report) => report(log.code === 'UNRESOLVED_IMPORT' ? 'error' : level, log),
  });
  const packages = output.flatMap(({ moduleIds = [] }) => moduleIds).flatMap((id) => packageOf(id) ?? []);
  writeFileSync(join(folder, 'NOTICES.txt'), [...new Set(packages)].sort().map(noticeOf).join('\n\n'));
}

/** The folder of the installed package that holds a file. */
function packageOf(file) {
  return /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(file)?.[0];
}

function noticeOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const licence = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
  return `${name} ${version}\n\n${licence ? readFileSync(join(folder, licence), 'utf8') : `Licence: ${license}`}`;
}
