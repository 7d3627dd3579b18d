import { join } from 'node:path';
import { cleanUp, scratch, start } from '../../../../harness/command.js';

afterAll(cleanUp);

async function readOn(type) {
  const script = join(__dirname, 'read-on-file-system.mjs');
  const { stdout, stderr } = await start([process.execPath, script, scratch(), String(type), 'small']).ended;
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

test.each([
  ['ext4', 0xef53],
  ['XFS', 0x58465342],
])('on %s a small blob is read at once', async (_name, type) => {
  expect(await readOn(type)).toEqual({ atOnce: 'small', inTurn: 'small' });
});

test.each([
  ['NFS', 0x6969],
  ['FUSE', 0x65735546],
])('on %s, which can stall, a blob is never read in the event loop', async (_name, type) => {
  expect(await readOn(type)).toEqual({ atOnce: null, inTurn: 'small' });
});
