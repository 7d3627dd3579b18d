import { readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { BIN, cleanUp, scratch, start, until } from '../../harness/command.js';

const page = readFileSync(resolve(__dirname, '../../../docs/start/join-a-federation.md'), 'utf8');

/** Each block of commands belongs to the administrator whom the paragraph before it starts with. */
const steps = [...page.matchAll(/\n\n(North|South)\b(?:.+\n)+\n```sh\n([^`]+)```/g)].flatMap(([, who, block]) =>
  block
    .trim()
    .split('\n')
    .map((line) => ({ who, line })),
);

afterAll(cleanUp);

test('the how-to takes two new administrators from hansa init to a shared file', async () => {
  expect(steps).toHaveLength(
    [...page.matchAll(/```sh\n([^`]+)\n```/g)].flatMap(([, block]) => block.split('\n')).length,
  );
  const bin = scratch();
  symlinkSync(BIN, join(bin, 'hansa'));
  const PATH = [bin, process.env.PATH].join(':');
  const folders = { North: scratch(), South: scratch() };
  const introductions = [];
  let printed;

  for (const { who, line } of steps) {
    const terminal = { cwd: folders[who], env: { PATH, HANSA_HOME: join(folders[who], 'home') }, input: '' };
    if (line.endsWith(' &')) {
      const server = start(['sh', '-c', `exec ${line.slice(0, -2)}`], terminal);
      await until(server, () => server.stdout.includes('is ready')).catch(() => {
        throw new Error(readFileSync(join(folders[who], 'hansa.log'), 'utf8'));
      });
      continue;
    }
    // The page stands a word in for the fingerprint. All the rest must be what the other administrator was shown.
    const [before, after] = line.split(/[A-Z]+_FINGERPRINT$/);
    const typed = after === undefined ? line : introductions.find((shown) => shown.startsWith(before));
    expect({ line, typed }).toEqual({ line, typed: expect.any(String) });
    const { status, stdout, stderr } = await start(['sh', '-c', typed], terminal).ended;
    if (status !== 0) throw new Error(`${who}: ${line}\n${stderr}`);
    if (line === 'hansa peer show') introductions.push(stdout.trim());
    printed = stdout;
  }

  expect(printed).toBe('Hello from the south\n');
}, 300_000);
