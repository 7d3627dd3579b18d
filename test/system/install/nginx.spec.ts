import dns from 'node:dns';
import { readFileSync, writeFileSync } from 'node:fs';
import { Agent as HttpsAgent } from 'node:https';
import { join, resolve } from 'node:path';
import { Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { GetObjectCommand, ListObjectsV2Command, PutObjectCommand } from '@aws-sdk/client-s3';
import { getSignedUrl } from '@aws-sdk/s3-request-presigner';
import { Agent } from 'undici';
import { bearerToken } from '#capability';
import * as hansa from '#client';
import { createCa, issueServerCertificate } from '#pki';
import { COMPRESSIBLE, outcomesOfLongWork } from '../../apps/storage-dc/doors/long-work.js';
import { cleanUp, Person } from '../../harness/command.js';
import { encode, s3Client, sha256, textsOf } from '../../harness/doors.js';
import { eventually, freshDatabase, http } from '../../harness/index.js';
import { serve } from '../../harness/processes.js';
import { needing } from '../../harness/programs.js';
import { loopbackLookup } from './loopback-names.cjs';
import { movePorts, onLoopback } from './loopback.js';
import { SITE, startNginx } from './nginx.js';

const STORE = 'hansa://south.example/fedstore';
const ODD_NAMES = ['a b+c&d=e.txt', '100%25 %2F?#;.txt', 'naïve/日本語 🦊', `"'<>\\|*:@[]{}~`, '.../. .'];
const metadata = { run_id: '42', 'v1.2': 'yes' };

let server, nginx, session, client, credential, dispatcher, s3, trustedCas, urls, dc;

needing('nginx').describe('behind nginx', () => {
  beforeAll(async () => {
    const hosts = /server_name (.*);/.exec(SITE)[1].split(' ');
    jest.spyOn(dns, 'lookup').mockImplementation(loopbackLookup(hosts));
    const moved = await movePorts([443, 8443, 7500, 7501, 7502, 7503, 7504]);
    const manual = readFileSync(resolve(__dirname, '../../../docs/operate/tls.md'), 'utf8');
    const withPort = (url) => moved(/:\d+$/.test(url) ? url : `${url}:443`);
    urls = Object.fromEntries(
      [...manual.matchAll(/^export (\w+)=(https:.*)/gm)].map(([, key, url]) => [key, withPort(url)]),
    );

    const admin = new Person();
    const init = /^hansa (init .*--behind-proxy)$/m.exec(manual)[1].split(' ');
    const [publicCa, { passwordFile }] = await Promise.all([createCa({ domain: 'public.example' }), admin.json(init)]);
    trustedCas = [publicCa.certificate];
    nginx = await startNginx(moved, await issueServerCertificate(publicCa, { hosts }));
    const config = join(admin.cwd, 'hansa.yaml');
    writeFileSync(config, moved(readFileSync(config, 'utf8')));
    const { url, schema } = freshDatabase();
    const database = { HANSA_DATABASE_URL: url, HANSA_DATABASE_SCHEMA_PREFIX: schema };
    dc = { url: `http://${moved('127.0.0.1:7503')}`, database: { url, schema: `${schema}_dc_dc1` } };
    const env = { ...urls, ...database, ...onLoopback(hosts), HANSA_TRUSTED_CAS: publicCa.certificate };
    server = await serve([], { cwd: admin.cwd, env });

    const password = readFileSync(passwordFile, 'utf8').trim();
    session = await hansa.signIn({ server: urls.HANSA_UAS_URL, username: 'admin', password, trustedCas });
    client = new hansa.Client({ session, trustedCas, method: 'msgh' });
    await hansa.graphql(
      client,
      'securityManager',
      'mutation { createNamespace(input: { name: "fedstore" }) { name } }',
    );
    credential = await hansa.getCredential(client, { namespace: 'fedstore@south.example' });
    dispatcher = new Agent({ connect: { ca: trustedCas } });
    const requestHandler = { httpsAgent: new HttpsAgent({ ca: trustedCas }) };
    s3 = s3Client(urls.HANSA_DC_S3_URL, credential, { requestHandler });
  }, 120_000);

  afterAll(async () => {
    client?.close();
    s3?.destroy();
    await dispatcher?.close();
    await server?.stop();
    await cleanUp();
    jest.restoreAllMocks();
  });

  const dataUrl = (name) => `${urls.HANSA_DC_URL}/data/south.example/fedstore/${encode(name)}`;
  const read = async (name, reader = client) => (await hansa.getObject(reader, `${STORE}/${name}`)).body;

  function dav(method, name, { headers = {}, body = undefined } = {}) {
    const authorization = `Basic ${btoa(`anyone:${bearerToken(credential)}`)}`;
    return http(dataUrl(name), { method, body, headers: { authorization, ...headers }, dispatcher });
  }

  test('the console is at the public address, and the metrics are not', async () => {
    const { headers } = await http(`${urls.HANSA_UAS_URL}/console`, { dispatcher });
    expect(headers.location).toBe(`${urls.HANSA_UAS_URL}/console/`);
    expect((await http(headers.location, { dispatcher })).text).toContain('<title>Hansa');
    const claim = { 'x-forwarded-for': '127.0.0.1' };
    expect((await http(`${urls.HANSA_DC_URL}/metrics`, { dispatcher, headers: claim })).code).toBe('forbidden');
  });

  test.each(ODD_NAMES)('a signature over the name %s and its metadata holds', async (name) => {
    await hansa.putObject(client, `${STORE}/msgh/${name}`, name, { metadata });
    expect(await hansa.statObject(client, `${STORE}/msgh/${name}`)).toMatchObject({ name: `msgh/${name}`, metadata });
    expect(await text(await read(`msgh/${name}`))).toBe(name);
  });

  test.each(ODD_NAMES)('S3 stores, lists and presigns %s', async (name) => {
    const object = { Bucket: 'fedstore', Key: `s3/${name}` };
    await s3.send(new PutObjectCommand({ ...object, Body: name, Metadata: metadata }));
    const { Contents } = await s3.send(new ListObjectsV2Command({ Bucket: 'fedstore', Prefix: object.Key }));
    expect(Contents.map(({ Key }) => Key)).toEqual([object.Key]);
    const answer = await http(await getSignedUrl(s3, new GetObjectCommand(object)), { dispatcher });
    expect(answer).toMatchObject({ text: name, headers: { 'x-amz-meta-run_id': '42' } });
  });

  test('a credential is exported with the public S3 address', async () => {
    expect(JSON.stringify(await hansa.exportCredential(client, credential, 's3'))).toContain(urls.HANSA_DC_S3_URL);
  });

  test('WebDAV makes a folder, moves a file into it and lists it', async () => {
    const name = `dav/${ODD_NAMES[1]}`;
    expect((await dav('MKCOL', 'dav/')).status).toBe(201);
    expect((await dav('PUT', 'draft', { body: Readable.from(['sent ', 'in chunks']) })).status).toBe(201);
    expect((await dav('MOVE', 'draft', { headers: { destination: dataUrl(name) } })).status).toBe(201);
    const listing = await dav('PROPFIND', 'dav/', { headers: { depth: '1' } });
    expect(textsOf(listing.text, 'D:href').map(decodeURIComponent)).toContain(`/data/south.example/fedstore/${name}`);
    expect(await dav('GET', name, { headers: { range: 'bytes=5-' } })).toMatchObject({
      status: 206,
      text: 'in chunks',
    });
  });

  test('a large upload arrives whole, in parts and as one S3 stream', async () => {
    const content = Buffer.alloc(12 * 1024 ** 2, 'seventeen letters');
    await hansa.putObject(client, `${STORE}/parts`, content, { partSize: 5 * 1024 ** 2 });
    const Body = Readable.from([content]);
    await s3.send(new PutObjectCommand({ Bucket: 'fedstore', Key: 'stream', Body, ContentLength: content.length }));
    for (const name of ['parts', 'stream']) expect(sha256(await buffer(await read(name)))).toBe(sha256(content));
  });

  test('long work is answered, since nginx is sent no 102 to take for the answer', async () => {
    for (const name of ['proxied', 'direct']) await hansa.putObject(client, `${STORE}/${name}`, COMPRESSIBLE);
    const headers = { authorization: `Bearer ${bearerToken(credential)}` };
    expect(
      await outcomesOfLongWork(dc.database, {
        proxied: { url: dataUrl('proxied'), headers, ca: trustedCas },
        direct: { url: dataUrl('direct').replace(urls.HANSA_DC_URL, dc.url), headers },
      }),
    ).toEqual({
      proxied: { interim: [], status: 200, name: 'proxied' },
      direct: { interim: [102], status: 200, name: 'direct' },
    });
  });

  test("a chain longer than nginx's usual limit on a header is accepted", async () => {
    await hansa.putObject(client, `${STORE}/far`, 'reached');
    const names = [...Array.from({ length: 40 }, (_, at) => `${at}`.padEnd(160, 'x')), 'far'];
    const long = hansa.delegate(credential, { rules: names.map((name) => ({ ops: ['read'], objects: { name } })) });
    expect(long.chain.length).toBeGreaterThan(8192);
    const holder = new hansa.Client({ credential: long, trustedCas });
    expect(await text(await read('far', holder)).finally(() => holder.close())).toBe('reached');
  });

  test('a proof that is bound to the TLS connection is refused', async () => {
    const bound = new hansa.Client({ credential, trustedCas, method: 'chid' });
    await expect(read('far', bound).finally(() => bound.close())).rejects.toMatchObject({ code: 'bad_proof' });
  });

  test("a token in a URL works, and stays out of nginx's log", async () => {
    const token = bearerToken(credential);
    expect((await http(`${dataUrl('absent')}?token=${token}`, { method: 'DELETE', dispatcher })).code).toBe(
      'not_found',
    );
    await eventually(() => expect(nginx.log()).toContain('DELETE 404'));
    expect(nginx.log()).not.toContain(token);
  });
});
