import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Where a built checkout's package has its code and its declarations. */
export function entryOf(product) {
  const { types, default: code } = JSON.parse(readFileSync(join(product, 'package.json'), 'utf8')).exports['.'];
  return {
    code: join(product, code),
    declarations: join(product, types),
    typeRoot: join(product, 'node_modules/@types'),
  };
}
