import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const PROGRAMS = JSON.parse(readFileSync(join(__dirname, 'programs.json'), 'utf8'));

/** The distribution's programs come first, with the servers that it keeps off an ordinary user's PATH. */
const onPath = process.env.PATH.split(delimiter);
const folders = onPath.includes('/usr/bin') ? ['/usr/bin', '/usr/sbin', ...onPath] : onPath;

/** The PATH for a script that calls optional programs. */
export const PROGRAM_PATH = folders.join(delimiter);

/** Where a program of `programs.json` is, if it is installed. */
export function programPath(name) {
  if (!(name in PROGRAMS)) throw new Error(`Add ${name} to test/harness/programs.json.`);
  const [file, ...probe] = PROGRAMS[name].probe ?? [name];
  const path = folders.map((folder) => join(folder, file)).find(existsSync);
  return path && (probe.length === 0 || spawnSync(path, probe).status === 0) ? path : undefined;
}

/**
 * The only way to skip: `describe` and `test` for what needs more than Node and a POSIX shell. Their names end in
 * `[needs …]`, by which the run lists what it skipped, and `npm run test:programs` picks them. So they must not rely on
 * the tests before them.
 */
export function needing(...names) {
  const installed = names.map(programPath).every(Boolean);
  const marked = (declare) => {
    const chosen = installed ? declare : declare.skip;
    const title = (text) => `${text} [needs ${names.join(', ')}]`;
    return Object.assign((text, ...rest) => chosen(title(text), ...rest), {
      each:
        (table) =>
        (text, ...rest) =>
          chosen.each(table)(title(text), ...rest),
    });
  };
  return { describe: marked(describe), test: marked(test) };
}
