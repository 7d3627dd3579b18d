import { buildIfStale } from './steps/build.mjs';
import { installIfStale } from './steps/install.mjs';
import { run } from './steps/run.mjs';

await installIfStale();
await buildIfStale();
await run([process.execPath, '--test-reporter=spec', 'test/system/install/package.test.mjs', ...process.argv.slice(2)]);
