import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { transformFileSync } from '@swc/core';

const root = fileURLToPath(new URL('../../..', import.meta.url));

/** Compiles the launcher alone into `folder`, so that plain Node can load it whatever state the other sources are in. */
export function compileLauncher(folder, nodeModules = join(root, 'node_modules')) {
  for (const lib of ['embedded-postgres', 'problem']) {
    const from = join(root, 'libs', lib, 'src');
    const to = join(folder, 'dist', 'libs', lib, 'src');
    mkdirSync(to, { recursive: true });
    for (const name of readdirSync(from).filter((file) => /(?<!\.spec)\.ts$/.test(file))) {
      const { code } = transformFileSync(join(from, name), {
        jsc: { target: 'es2023', parser: { syntax: 'typescript' } },
      });
      writeFileSync(join(to, name.replace(/ts$/, 'js')), code);
    }
  }
  writeFileSync(join(folder, 'package.json'), readFileSync(join(root, 'package.json')));
  symlinkSync(nodeModules, join(folder, 'node_modules'));
  return join(folder, 'dist', 'libs', 'embedded-postgres', 'src', 'index.js');
}
