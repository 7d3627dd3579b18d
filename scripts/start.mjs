import { buildIfStale } from './steps/build.mjs';
import { installIfStale } from './steps/install.mjs';
import { run } from './steps/run.mjs';
import { refuseWindows } from './steps/windows.mjs';

const given = process.argv.slice(2);
const defaults = given.some((argument) => /^--dir(=|$)/.test(argument)) ? [] : ['--dir', '.hansa-demo'];

refuseWindows('npm start');
await installIfStale();
await buildIfStale();
await run([process.execPath, 'bin/hansa.js', 'demo', ...defaults, ...given]);
