import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import pg from 'pg';
import { request } from 'undici';
import { startEmbeddedPostgres } from '#embedded-postgres';
import { atEnd, eventually, freePort, startServer } from './processes.mjs';

const BIN = fileURLToPath(new URL('../../bin/hansa.js', import.meta.url));
const key = () => randomBytes(32).toString('base64');
const urlAt = (port) => `http://127.0.0.1:${port}`;

async function post(url, body, token) {
  const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
  const answer = await request(url, { method: 'POST', headers, body: JSON.stringify(body) });
  const json = await answer.body.json();
  assert.ok(answer.statusCode < 300 && !json.errors, `${url}: ${JSON.stringify(json)}`);
  return json;
}

/** A domain whose services are `hansa serve` processes with their default settings. */
class Domain {
  password = key();
  urls = {};
  dcs = {};
  #tokens = new Map();

  constructor(name, folder, databaseUrl) {
    Object.assign(this, { name, folder, databaseUrl, prefix: name.split('.')[0] });
  }

  async #serve(title, sections, url) {
    const file = join(this.folder, `${this.prefix}-${title}.yaml`);
    const database = { url: this.databaseUrl, schemaPrefix: this.prefix };
    writeFileSync(
      file,
      JSON.stringify({
        domain: this.name,
        masterKey: key(),
        allowedPrivateRanges: ['127.0.0.0/8'],
        database,
        ...sections,
      }),
      { mode: 0o600 },
    );
    return startServer(process.execPath, [BIN, 'serve', '--config', file], `${url}/readyz`, {
      env: { NODE_OPTIONS: process.env.NODE_OPTIONS },
    });
  }

  async start(services) {
    const sections = {};
    for (const service of services) this.urls[service] = urlAt((sections[service] = { port: await freePort() }).port);
    sections.uas.firstAdministrator = { name: 'admin', password: this.password };
    await this.#serve('control', { serviceSecret: key(), ...sections }, this.urls[services.at(-1)]);
    return this;
  }

  async addDc(id) {
    const { enrolmentToken } = await this.run('securityManager', `createDc(input: { id: "${id}" }) { enrolmentToken }`);
    const [port, s3Port, blobs] = [await freePort(), await freePort(), join(this.folder, `blobs-${id}`)];
    const dc = { id, port, enrolmentToken, s3: { port: s3Port }, blobs: { directory: blobs } };
    const { pid } = await this.#serve(id, { dc, securityManager: { url: this.urls.securityManager } }, urlAt(port));
    this.dcs[id] = { id, pid, blobs, url: urlAt(port), s3Url: urlAt(s3Port) };
  }

  async token(username = 'admin') {
    if (!this.#tokens.has(username))
      this.#tokens.set(
        username,
        (await post(`${this.urls.uas}/v1/sessions`, { username, password: this.password })).token,
      );
    return this.#tokens.get(username);
  }

  async ask(service, query) {
    return (await post(`${this.urls[service]}/graphql`, { query }, await this.token())).data.result;
  }

  run(service, mutation) {
    return this.ask(service, `mutation { result: ${mutation} }`);
  }

  addUser(name) {
    return this.run('uas', `createUser(input: { name: "${name}", password: "${this.password}" }) { name }`);
  }

  async assertion(user, audience) {
    return (await post(`${this.urls.uas}/v1/assertions`, { audience }, await this.token(user))).assertion;
  }

  mint(assertion, bucket, more) {
    return post(`${this.urls.securityManager}/v1/credentials`, {
      assertion,
      namespace: `${bucket}@${this.name}`,
      ...more,
    });
  }

  /** Gives its owner's credential. */
  async addNamespace(bucket, dcs) {
    await this.run(
      'securityManager',
      `createNamespace(input: { name: "${bucket}", dcs: ${JSON.stringify(dcs)} }) { name }`,
    );
    return this.mint(await this.assertion('admin', this.name), bucket, { ttl: 86_400 });
  }

  /** For fixtures that would take too long through the API. `schema` is the end of a service's, as in `dc_dc1`. */
  async sql(schema, text, values) {
    const client = new pg.Client({
      connectionString: this.databaseUrl,
      options: `-c search_path=${this.prefix}_${schema}`,
    });
    await client.connect();
    return (await client.query(text, values).finally(() => client.end())).rows;
  }
}

/** North has users. South stores, on two DCs. They are paired, and share one embedded Postgres. */
export async function startHansa(folder) {
  const directory = join(folder, 'postgres');
  const postgres = await startEmbeddedPostgres({ directory });
  atEnd(() => postgres.stop());
  const pidFile = readdirSync(directory, { recursive: true }).find((name) => name.endsWith('postmaster.pid'));
  const [north, south] = await Promise.all([
    new Domain('north.example', folder, postgres.url).start(['uas']),
    new Domain('south.example', folder, postgres.url).start(['uas', 'aas', 'securityManager']),
  ]);
  for (const [own, peer] of [
    [north, south],
    [south, north],
  ]) {
    const { fingerprint } = await (await fetch(`${peer.urls.uas}/.well-known/hansa`)).json();
    await own.run(
      'uas',
      `pairPeer(input: { domain: "${peer.name}", url: "${peer.urls.uas}", fingerprint: "${fingerprint}" }) { name }`,
    );
  }
  await eventually(() => south.assertion('admin', south.name));
  await Promise.all(['dc1', 'dc2'].map((id) => south.addDc(id)));
  return { north, south, postgres: parseInt(readFileSync(join(directory, pidFile), 'utf8')) };
}
