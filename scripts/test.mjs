import { buildIfStale } from './steps/build.mjs';
import { installIfStale } from './steps/install.mjs';
import { run } from './steps/run.mjs';
import { refuseWindows } from './steps/windows.mjs';

/** These start many processes. They run when named, and with --long. Every other spec is in `npm test`. */
const LONG = [
  'test/apps/cli/administration/administration',
  'test/apps/cli/operating/demo',
  'test/apps/cli/operating/recovery/backup',
  'test/apps/cli/operating/serve',
  'test/libs/embedded-postgres/lifecycle',
  'test/system/federation/five-domains',
  'test/system/federation/life-cycle',
  'test/system/manual/how-to',
  'test/system/releases/side-by-side',
  'test/system/scaling/',
];

const QUICK = LONG.map((path) => `--testPathIgnorePatterns=${path}`);
/** With --programs: those of `npm test` that `needing` has marked. */
const FLAGS = new Map([
  ['--long', LONG],
  ['--programs', [...QUICK, '--testNamePattern=\\[needs ']],
]);

const given = process.argv.slice(2).flatMap((argument) => FLAGS.get(argument) ?? [argument]);
const choosesWorkers = given.some((argument) =>
  /^(-i$|-w|--(runInBand|run-in-band|maxWorkers|max-workers))/.test(argument),
);
const defaults = [...(choosesWorkers ? [] : ['--maxWorkers=2']), ...(given.length > 0 ? [] : QUICK)];

refuseWindows('npm test');
await installIfStale();
await buildIfStale();
await run([process.execPath, 'node_modules/jest/bin/jest.js', ...defaults, ...given], {
  env: { NODE_ENV: 'test' },
});
