import jestConfig from '../jest.config.mjs';
import { startCeph } from './peers/ceph.mjs';
import { installIfStale } from './steps/install.mjs';
import { root } from './steps/root.mjs';
import { run } from './steps/run.mjs';

await installIfStale();
// Importing `run` has taken over these signals, so a start that is interrupted must be ended here.
const leave = () => process.exit(1);
const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'];
for (const signal of signals) process.on(signal, leave);
console.error('Starting a one-node Ceph on loopback.');
const { endpoint, accessKeyId, secretAccessKey, user, admin, stop } = await startCeph();
for (const signal of signals) process.off(signal, leave);

// The suite's bucket called `full` takes no object, for the test of a store with no room.
const { S3 } = await import('@aws-sdk/client-s3');
const credentials = { accessKeyId, secretAccessKey };
const s3 = new S3({ endpoint, credentials, region: 'us-east-1', forcePathStyle: true, defaultsMode: 'standard' });
for (const Bucket of ['hansa', 'full']) await s3.createBucket({ Bucket });
s3.destroy();
const quota = ['--quota-scope=bucket', `--uid=${user}`, '--bucket=full'];
await admin('quota', 'set', ...quota, '--max-size=1024');
await admin('quota', 'enable', ...quota);

const e2e = jestConfig.projects.find(({ displayName }) => displayName === 'e2e');
const config = JSON.stringify({
  ...e2e,
  rootDir: root,
  testMatch: ['<rootDir>/test/apps/storage-dc/storage/blobs/*.ceph.ts'],
});
const jest = [process.execPath, 'node_modules/jest/bin/jest.js', '--maxWorkers=1', '--testTimeout=180000'];
await run([...jest, '--config', config, ...process.argv.slice(2)], {
  env: { NODE_ENV: 'test', HANSA_TEST_S3: JSON.stringify({ endpoint, accessKeyId, secretAccessKey }) },
});
await stop();
