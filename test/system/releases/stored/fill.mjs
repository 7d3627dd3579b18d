import { createHash, randomBytes } from 'node:crypto';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Stage } from './stage.mjs';

/** Long past, so that whatever would expire under the test has done so already, and not on some day to come. */
const TIME = Date.parse('2015-06-01T12:00Z');
const PASSWORD = 'only-for-this-test';
const [NORTH, SOUTH, DC1, DC2] = [7500, 7510, 7513, 7523].map((port) => `http://127.0.0.1:${port}`);
const PORTS = [7500, 7510, 7511, 7512, 7513, 7514, 7523];
/** In the order in which they are backed up: a DC's log must not be older than the Security Manager's checkpoints. */
const INSTALLATIONS = ['north', 'south', 'dc2'];
const STORE = 'hansa://south.example/store';

const sha256 = (content) => createHash('sha256').update(content).digest('hex');
const dataUrl = (name, dc = DC1) => `${dc}/data/south.example/store/${encodeURI(name)}`;

async function until(what, check) {
  const deadline = Date.now() + 120_000;
  while (!(await check())) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting until ${what}.`);
    await sleep(200);
  }
}

/** Runs commands as one person, each given as its words, and gives the last one's result. */
function commandsOf(stage, person) {
  return async (...lines) => {
    let result;
    for (const line of lines) result = await stage.as(person, line.split(' '), PASSWORD);
    return result;
  };
}

async function formFederation(stage, { north, south }) {
  await stage.at('north', 'init north.example --services uas --port 7500 --password-stdin'.split(' '), PASSWORD);
  await stage.at('south', 'init south.example --port 7510 --password-stdin'.split(' '), PASSWORD);
  await Promise.all([stage.serve('north'), stage.serve('south')]);
  const fingerprintOf = async (uas) => (await stage.ok(`${uas}/.well-known/hansa`)).json.fingerprint;
  await south(
    `login admin@south.example --server ${SOUTH} --password-stdin`,
    `peer add north.example --url ${NORTH} --fingerprint ${await fingerprintOf(NORTH)}`,
  );
  await north(
    `login admin@north.example --server ${NORTH} --password-stdin`,
    `peer add south.example --url ${SOUTH} --fingerprint ${await fingerprintOf(SOUTH)}`,
    'vgroup create scientists',
    'vgroup invite scientists south.example',
    'user add member --password-stdin --display-name Zoë --email member@north.example',
    'user add banned --password-stdin',
    'user add disabled --password-stdin',
    'group create lab',
    'group add lab member banned disabled',
    'group create research',
    'group add research group:lab',
    'vgroup add scientists group:research',
  );
  await until('south is invited', async () => (await south('vgroup list --status invited')).length > 0);
  await south('vgroup approve scientists@north.example');
}

async function addStorage(stage, { south }) {
  const { enrolmentToken } = await south('dc add dc2');
  const settings = {
    domain: 'south.example',
    masterKey: randomBytes(32).toString('base64'),
    securityManager: { url: 'http://127.0.0.1:7512' },
    dc: { id: 'dc2', port: 7523, enrolmentToken, blobs: { directory: 'data/blobs' } },
  };
  mkdirSync(stage.path('dc2'));
  writeFileSync(stage.path('dc2', 'hansa.yaml'), JSON.stringify(settings, null, 2));
  await stage.serve('dc2');
  await south(
    'namespace create store',
    'namespace quota store 1GB',
    'grant add store vgroup:scientists@north.example --ops read,list --under reports',
    'user add robot --service',
    'grant add store user:robot@south.example --ops read',
  );
  return { serviceSecret: (await south('user secret add robot')).secret };
}

async function addObjects(stage, { south }, token) {
  const objects = {};
  const write = async (url, body, headers) => (await stage.ok(url, { method: 'PUT', token, body, headers })).json;
  const put = async (name, content, type, metadata = {}) => {
    const headers = Object.fromEntries(Object.entries(metadata).map(([key, value]) => [`hansa-meta-${key}`, value]));
    const { etag } = await write(dataUrl(name), content, { 'content-type': type, ...headers });
    objects[name] = { sha256: sha256(content), size: Buffer.byteLength(content), type, metadata, etag };
  };
  const begin = async (name, ...parts) => {
    const headers = { 'content-type': 'application/x-tar' };
    const { uploadId } = (await stage.ok(`${dataUrl(name)}?uploads`, { method: 'POST', token, headers })).json;
    const url = `${dataUrl(name)}?uploadId=${uploadId}`;
    for (const [at, part] of parts.entries()) await write(`${url}&part=${at + 1}`, part);
    return url;
  };

  await put('reports/2008.txt', 'The report for 2008.\n', 'text/plain', { year: '2008', state: 'final' });
  await put('reports/größe 100%.bin', randomBytes(2000), 'application/octet-stream');
  await put('empty', '', 'text/plain');
  await put('locked.txt', 'Somebody is editing this.\n', 'text/plain');
  await put('compressed.log', 'The same line, again and again.\n'.repeat(2000), 'text/plain');
  await south(`compress ${STORE}/compressed.log`);
  await write(dataUrl('deleted.txt'), 'Gone.\n');
  await south(`rm ${STORE}/deleted.txt`);

  const parts = [randomBytes(1500), randomBytes(700)];
  const whole = Buffer.concat(parts);
  const joining = `${await begin('multipart.tar', ...parts)}&parts=2&sha256=${sha256(whole)}`;
  const { etag } = (await stage.ok(joining, { method: 'POST', token })).json;
  objects['multipart.tar'] = { sha256: sha256(whole), size: 2200, type: 'application/x-tar', metadata: {}, etag };

  const firstPart = 'The part that was sent before the backup.\n';
  const { headers } = await stage.ok(dataUrl('locked.txt'), {
    method: 'LOCK',
    token,
    headers: { timeout: 'Second-3600', 'content-type': 'application/xml' },
    body: '<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype></lockinfo>',
  });
  return {
    objects,
    upload: { url: await begin('unfinished.tar', firstPart), firstPart },
    lock: { url: dataUrl('locked.txt'), token: headers['lock-token'] },
  };
}

/** Each DC takes a write while the other is down. */
async function addConflict(stage, token) {
  const conflict = { name: 'contested.txt', lost: 'Written at dc1.\n', current: 'Written later, at dc2.\n' };
  const put = (dc, body) => stage.ok(dataUrl(conflict.name, dc), { method: 'PUT', token, body });
  await until('dc2 serves', async () => (await stage.http(dataUrl('empty', DC2), { token })).status === 200);
  await stage.stop('dc2');
  await put(DC1, conflict.lost);
  await stage.stop('south');
  await stage.serve('dc2');
  await put(DC2, conflict.current);
  await stage.serve('south');
  return conflict;
}

async function addAccess(stage, { north, south, member, banned, disabled }) {
  for (const [name, person] of Object.entries({ member, banned, disabled })) {
    await person(
      `login ${name}@north.example --server ${NORTH} --password-stdin`,
      `get ${STORE}/reports/2008.txt ${name}.txt`,
      `credential get ${STORE}/reports --expires 1d -o credentials/${name}.json`,
    );
  }
  await member(
    'credential delegate credentials/member.json --pattern 200[89] --ops read --audit accountant -o credentials/delegated.json',
    'credential delegate credentials/member.json --to admin@north.example -o credentials/confined.json',
    'credential delegate credentials/member.json --ops read -o credentials/revoked.json',
    'credential revoke credentials/revoked.json',
  );
  await south('ban add user:banned@north.example --reason test');
  await north('user disable disabled');
  await until('south has heard of the disabled user', () =>
    disabled(`stat ${STORE}/reports/2008.txt --credential credentials/disabled.json`).then(
      () => false,
      ({ code }) => code === 'revoked',
    ),
  );

  const share = async (what) => (await south(`share ${STORE}/${what}`)).url;
  const links = {
    file: await share('reports/2008.txt'),
    folder: await share('reports/'),
    revoked: await share('empty'),
  };
  await south(`share --revoke ${links.revoked}`);

  const body = JSON.stringify({ username: 'member', password: PASSWORD });
  const signIn = { method: 'POST', headers: { 'content-type': 'application/json' }, body };
  const endedSession = (await stage.ok(`${NORTH}/v1/sessions`, signIn)).json.token;
  await stage.ok(`${NORTH}/v1/sessions/current`, { method: 'DELETE', token: endedSession });
  return { links, endedSession };
}

async function untilReplicated(stage, { south }, token) {
  for (const dc of [DC1, DC2]) {
    const conflicts = async () => (await stage.ok(`${dataUrl('', dc)}?conflicts`, { token })).json.conflicts;
    await until(`${dc} has the conflict`, async () => (await conflicts()).length === 1);
  }
  await until('both DCs have every content', async () => {
    const { replicas } = await south('namespace show store');
    return replicas.every(({ missingBlobs }) => missingBlobs === 0);
  });
}

/**
 * Has the built checkout `product` store one of everything, and writes into `folder` its backups, its users' own files,
 * and contents.json, which says what they hold. `library` is that checkout's package.
 */
export async function recordStored(product, library, folder) {
  const stage = new Stage();
  try {
    await stage.open({ product, time: TIME, ports: PORTS });
    const people = Object.fromEntries(
      ['north', 'south', 'member', 'banned', 'disabled'].map((name) => [name, commandsOf(stage, name)]),
    );
    await formFederation(stage, people);
    const secrets = await addStorage(stage, people);
    mkdirSync(stage.path('credentials'));
    await people.south(`credential get ${STORE} --expires 1d -o credentials/owner.json`);
    const token = library.bearerToken(JSON.parse(readFileSync(stage.path('credentials/owner.json'), 'utf8')));
    const contents = {
      ports: PORTS,
      urls: { north: NORTH, south: SOUTH, dc1: DC1, dc2: DC2 },
      installations: INSTALLATIONS,
      password: PASSWORD,
      token,
      ...secrets,
      ...(await addObjects(stage, people, token)),
      conflict: await addConflict(stage, token),
      ...(await addAccess(stage, people)),
    };
    await untilReplicated(stage, people, token);
    // This seals what has been logged so far, so that the backups hold blocks and checkpoints.
    await people.north('audit verify');
    await people.south('audit verify');
    contents.accesses = await people.south(`audit search ${STORE}/reports/2008.txt`);

    for (const name of INSTALLATIONS) {
      ({ takenAt: contents.takenAt } = await stage.at(name, ['backup', join(folder, 'backups', name)]));
      cpSync(stage.path(name, 'hansa.yaml'), join(folder, 'settings', `${name}.yaml`));
    }
    for (const name of ['homes', 'credentials']) cpSync(stage.path(name), join(folder, name), { recursive: true });
    writeFileSync(join(folder, 'contents.json'), `${JSON.stringify(contents, null, 2)}\n`);
  } finally {
    await stage.close();
  }
}
