import { buildIfStale } from './steps/build.mjs';
import { installIfStale } from './steps/install.mjs';
import { run } from './steps/run.mjs';
import { refuseWindows } from './steps/windows.mjs';

refuseWindows('npm run test:package');
await installIfStale();
await buildIfStale();
await run([process.execPath, '--test-reporter=spec', 'test/system/install/package.test.mjs', ...process.argv.slice(2)]);
