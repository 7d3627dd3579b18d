import { resolve } from 'node:path';
import { cleanUp, start } from '../../harness/command.js';

afterAll(cleanUp);

test('the package gives the client and offline delegation, and loads no service', async () => {
  const script = `
    import { createRequire } from 'node:module';
    import { Client, delegate, signIn } from 'hansa';
    const loaded = Object.keys(createRequire(import.meta.url).cache);
    console.log(JSON.stringify({ kinds: [Client, delegate, signIn].map((one) => typeof one), loaded }));`;
  const options = { cwd: resolve(__dirname, '../../..'), input: script };
  const { stdout, stderr } = await start([process.execPath, '--input-type=module'], options).ended;
  expect(stderr).toBe('');
  const { kinds, loaded } = JSON.parse(stdout);
  expect(kinds).toEqual(['function', 'function', 'function']);
  expect(loaded.join()).toContain('/undici/');
  expect(loaded.join()).not.toMatch(/node_modules\/(typeorm|pg|fastify|reflect-metadata)\//);
});
