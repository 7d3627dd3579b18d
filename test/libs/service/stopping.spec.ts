import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { bearerToken } from '#capability';
import { Connections } from '../../../libs/service/src/connections.js';
import { cleanUp, Person } from '../../harness/command.js';
import { sha256 } from '../../harness/doors.js';
import { eventually, freePort, freshDatabase, graphql, http, ok, serve } from '../../harness/index.js';

/** More than the kernel buffers, so that a client that does not read holds the transfer up. */
const CONTENT = randomBytes(24 * 1024 * 1024);
let server;
afterAll(async () => {
  await server?.stop('SIGKILL');
  await cleanUp();
});

async function unreadAnswer(url, headers = {}) {
  const [response] = await once(request(url, { headers, agent: false }).end(), 'response');
  return response;
}

test('after SIGTERM an upload and a download finish, while /readyz fails', async () => {
  const { config, passwordFile } = await new Person().json(['init', 'south.example']);
  const { url, schema } = freshDatabase();
  const env = { HANSA_DATABASE_URL: url, HANSA_DATABASE_SCHEMA_PREFIX: schema, HANSA_STOP_SECONDS: '600' };
  for (const name of ['UAS', 'AAS', 'SECURITY_MANAGER', 'DC']) env[`HANSA_${name}_PORT`] = String(await freePort());
  server = await serve(['--config', config], { env });
  const { uas, securityManager, dc } = server.urls;
  const password = readFileSync(passwordFile, 'utf8').trim();
  const { token } = await ok(`${uas}/v1/sessions`, { json: { username: 'admin', password } });
  await graphql(securityManager, token, 'mutation { createNamespace(input: { name: "store" }) { name } }');
  const { assertion } = await ok(`${uas}/v1/assertions`, { token, json: { audience: 'south.example' } });
  const credential = await ok(`${securityManager}/v1/credentials/store`, { token: assertion });
  const headers = { authorization: `Bearer ${bearerToken(credential)}` };
  const store = `${dc}/data/south.example/store`;
  await ok(`${store}/old`, { method: 'PUT', headers, body: CONTENT });

  const download = await unreadAnswer(`${store}/old`, headers);
  const announced = { ...headers, expect: '100-continue', 'content-length': CONTENT.length };
  const upload = request(`${store}/new`, { method: 'PUT', headers: announced, agent: false });
  await once(upload, 'continue');
  upload.write(CONTENT.subarray(0, 1000));
  await ok(`${dc}/readyz`);

  server.child.kill('SIGTERM');
  await eventually(() => expect(http(`${dc}/readyz`)).rejects.toThrow('ECONNREFUSED'));
  const [stored] = await once(upload.end(CONTENT.subarray(1000)), 'response');
  expect([stored.statusCode, JSON.parse(String(await buffer(stored))).sha256]).toEqual([201, sha256(CONTENT)]);
  expect(sha256(await buffer(download))).toBe(sha256(CONTENT));
  expect(await server.ended).toBe(0);
}, 120_000);

describe('an answer that is ended but not yet sent', () => {
  async function drainDuringAnswer(graceMs) {
    const plain = createServer((_request, response) => response.end(CONTENT));
    const connections = new Connections(plain);
    const port = await freePort();
    await once(plain.listen(port, '127.0.0.1'), 'listening');
    return { answer: await unreadAnswer(`http://127.0.0.1:${port}`), cut: connections.drain(graceMs) };
  }

  it('reaches a slow client whole', async () => {
    const { answer, cut } = await drainDuringAnswer(600_000);
    expect([(await buffer(answer)).length, await cut]).toEqual([CONTENT.length, 0]);
  });

  it('is cut, and counted, when the grace runs out', async () => {
    const { answer, cut } = await drainDuringAnswer(50);
    expect(await cut).toBe(1);
    await expect(buffer(answer)).rejects.toThrow('aborted');
  });
});
