import { existsSync, realpathSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { formatFields, shellWord } from '../../program/terminal/format.js';
import { FEDSTORE, NORTH, reportOf, SOUTH, WEST } from './cast.js';
import type { DemoFolder } from './demo-folder.js';
import type { Tour } from './tour.js';

/** Defines `hansa` for a shell that lacks it. What npm and npx add to PATH is not in the user's own. */
function definition(): string[] {
  const script = realpathSync(process.argv[1] ?? '');
  const found = (process.env.PATH ?? '')
    .split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .map((folder) => join(folder, 'hansa'))
    .find((file) => existsSync(file));
  return found !== undefined && realpathSync(found) === script ? [] : [`hansa() { node ${shellWord(script)} "$@"; }`];
}

function suggestions(folder: DemoFolder): string[] {
  const password = shellWord(folder.passwordFile(`member@${NORTH}`));
  const narrowed = shellWord(join(folder.path, 'narrowed.json'));
  return [
    ...definition(),
    `hansa login member@${NORTH} --server ${folder.domains[NORTH].uas} --password-stdin < ${password}`,
    `hansa ls ${FEDSTORE}/reports`,
    `hansa get ${reportOf(2010)} -`,
    `echo hello | hansa put - ${FEDSTORE}/shared/hello.txt`,
    `hansa credential get ${FEDSTORE} | hansa credential delegate - --pattern '200[89]' -o ${narrowed}`,
    `hansa ls ${FEDSTORE}/reports --credential ${narrowed}`,
  ];
}

function tourLines({ steps, failure }: Tour): string[] {
  const lines = formatFields(steps.map(({ title, outcome }, at) => [`${at + 1}. ${title}`, outcome]));
  if (!failure) return lines;
  return [
    ...lines,
    `The download failed: ${failure.detail} (${failure.code})`,
    'Its users, grants or files may have been changed since the demo was set up. It runs all the same.',
  ];
}

export function welcome(folder: DemoFolder, tour: Tour): string[] {
  const { domains, state } = folder;
  const { ports } = state;
  const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);
  const storage = `AAS :${ports['south.aas']}, Security Manager :${ports['south.securityManager']}`;
  return [
    '',
    'Three domains are running, each with the users admin, member and outsider:',
    ...indented(
      formatFields([
        [NORTH, `UAS ${domains[NORTH].uas}`],
        [WEST, `UAS ${domains[WEST].uas}`],
        [SOUTH, `UAS ${domains[SOUTH].uas}, ${storage}, DCs :${ports['south.dc1']} and :${ports['south.dc2']}`],
      ]),
    ),
    '',
    `member@${NORTH}, who has no account at ${SOUTH}, downloads a report from there:`,
    ...indented(tourLines(tour)),
    '',
    'Try it in another terminal. The last two lines narrow a credential, offline, to two of the three reports:',
    ...indented(suggestions(folder)),
    '',
    ...formatFields([
      [`The console of ${SOUTH}:`, `${domains[SOUTH].uas}/console/`],
      ['Addresses and passwords:', folder.manifestFile],
      ["The services' log:", folder.logFile],
    ]),
    'Press Ctrl-C to stop. The next start has the same data.',
  ];
}
