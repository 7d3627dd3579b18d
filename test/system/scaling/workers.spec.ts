import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { bearerToken } from '#capability';
import { eventually, http, startProcessDomain } from '../../harness/index.js';

let south, token;
const data = (name, options = {}) => http(south.dataUrl('store', name), { token, ...options });
const primary = () => south.running.dc1.child.pid;
const workers = () =>
  readFileSync(`/proc/${primary()}/task/${primary()}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
const workersScraped = async () =>
  [...new Set((await http(`${south.urls.dc1}/metrics`)).text.match(/worker="\d+"/g))].sort();

beforeAll(async () => {
  south = await startProcessDomain('south.example', {
    resources: true,
    prepare: (domain) => (domain.flags = { dc1: ['--workers', '2'] }),
  });
  await south.addNamespace('store');
  token = bearerToken(await south.credential('admin', south, 'store'));
}, 120_000);
afterAll(() => south?.close());

test('every worker reads the last acknowledged write, and one scrape has the counts of all', async () => {
  const fresh = { headers: { connection: 'close' } };
  for (const body of ['one', 'two', 'three']) {
    await data('changing', { method: 'PUT', body });
    const answers = await Promise.all([1, 2, 3, 4].map(() => data('changing', fresh)));
    expect(answers.map(({ text }) => text)).toEqual(Array(4).fill(body));
  }
  const { text } = await http(`${south.urls.dc1}/metrics`);
  expect(text.match(/^hansa_dc_decisions_total.*code="ok".*/gm)).toHaveLength(2);
});

test('workers that die are replaced, even all at once', async () => {
  for (const pid of workers()) process.kill(pid, 'SIGKILL');
  // Node leaves open a connection that it handed to a worker just as that died.
  await eventually(() => expect(south.logLines.filter((line) => line.includes('starting another'))).toHaveLength(2));
  await eventually(async () => expect(await workersScraped()).toEqual(['worker="3"', 'worker="4"']), 30_000);
  expect((await data('changing')).text).toBe('three');
});

test('a signal to every process lets an upload finish', async () => {
  const body = new PassThrough();
  body.write(randomBytes(1024));
  const upload = data('late', { method: 'PUT', body });
  const staging = `${south.options.dc1.blobs.directory}/staging`;
  await eventually(() => expect(readdirSync(staging)).toHaveLength(1));
  const stopsLogged = () => south.logLines.filter((line) => line.includes('"Stopping"')).length;
  for (const pid of workers()) process.kill(pid, 'SIGTERM');
  const ended = south.running.dc1.stop();
  await eventually(() => expect(stopsLogged()).toBe(3));
  body.end('end');
  expect([(await upload).status, await ended]).toEqual([201, 0]);
});
