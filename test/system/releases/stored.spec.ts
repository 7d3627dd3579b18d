import { createHash } from 'node:crypto';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { bearerToken } from 'hansa';
import { eventually } from '../../harness/eventually.js';
import { listReleases, readJson, TODAY } from './releases.mjs';
import { Stage } from './stored/stage.mjs';

jest.setTimeout(180_000);

const STORE = 'hansa://south.example/store';
const REPORT = 'reports/2008.txt';
const MINUTE = 60_000;
const YEAR = 365 * 24 * 60 * MINUTE;
const sha256 = (content) => createHash('sha256').update(content).digest('hex');

describe.each(listReleases())('what release $number stored', ({ folder }) => {
  const stored = join(folder, 'stored');
  const { ports, urls, takenAt, installations, password, token, objects, ...held } = readJson(stored, 'contents.json');
  let stage;

  const at = (dc, name) => `${urls[dc]}/data/south.example/store/${encodeURI(name)}`;
  const hansa = (person, line, input = undefined) => stage.as(person, line.split(' '), input);
  const textAt = async (url) => (await stage.ok(url, { token })).bytes.toString();
  const withCredential = (name) => `--credential credentials/${name}.json`;
  const post = (url, json, token = undefined) =>
    stage.http(url, {
      method: 'POST',
      token,
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(json),
    });

  /** In turn, since a restored DC must hear from its Security Manager before it serves. */
  async function serveAll() {
    for (const name of installations) await stage.serve(name);
  }

  let downloads = 0;
  async function expectReport(person, ...options) {
    const file = `download-${++downloads}`;
    await hansa(person, [`get ${STORE}/${REPORT} ${file}`, ...options].join(' '));
    expect(sha256(readFileSync(stage.path(file)))).toBe(objects[REPORT].sha256);
  }

  async function expectObjects(dc, token) {
    for (const [name, { sha256: digest, size, type, metadata, etag }] of Object.entries(objects)) {
      const { bytes, headers } = await stage.ok(at(dc, name), { token });
      expect([name, sha256(bytes), bytes.length]).toEqual([name, digest, size]);
      const told = Object.entries(metadata).map(([key, value]) => [`hansa-meta-${key}`, value]);
      expect(headers).toMatchObject({ etag, 'content-type': type, ...Object.fromEntries(told) });
    }
  }

  beforeAll(async () => {
    stage = new Stage();
    await stage.open({ product: TODAY, time: Date.parse(takenAt) + MINUTE, ports });
    for (const name of ['homes', 'credentials']) cpSync(join(stored, name), stage.path(name), { recursive: true });
    for (const name of installations) {
      await stage.at(name, ['restore', join(stored, 'backups', name), '--credentials', 'keep']);
      // A restore writes this file in today's words, and an upgrade finds the release's.
      cpSync(join(stored, 'settings', `${name}.yaml`), stage.path(name, 'hansa.yaml'));
    }
    await serveAll();
    for (const dc of ['dc1', 'dc2']) await eventually(() => textAt(at(dc, REPORT)));
  });

  afterAll(() => stage.close());

  describe('is restored and served on the day of its backup:', () => {
    test('the audit trail holds every access that it held', async () => {
      expect(held.accesses.records.length).toBeGreaterThan(3);
      const before = new Date(Date.parse(takenAt) + MINUTE / 2).toISOString().replace(/\.\d+/, '');
      expect(await hansa('south', `audit search ${STORE}/${REPORT} --to ${before}`)).toMatchObject(held.accesses);
    });

    test.each(['dc1', 'dc2'])('%s has each object, with its bytes, type and metadata, and no other', async (dc) => {
      await expectObjects(dc, token);
      const { json } = await stage.ok(`${at(dc, '')}?list`, { token });
      expect(json.objects.map(({ name }) => name).sort()).toEqual([...Object.keys(objects), held.conflict.name].sort());
    });

    test.each(['dc1', 'dc2'])('%s has both sides of the conflict', async (dc) => {
      const { name, current, lost } = held.conflict;
      const { conflicts } = (await stage.ok(`${at(dc, '')}?conflicts`, { token })).json;
      expect(conflicts).toMatchObject([{ name }]);
      expect(await textAt(at(dc, name))).toBe(current);
      expect(await textAt(`${at(dc, name)}?version=${encodeURIComponent(conflicts[0].version)}`)).toBe(lost);
    });

    test('the open upload can be finished, and reaches the other replica', async () => {
      const { url, firstPart } = held.upload;
      const whole = `${firstPart}The rest.`;
      await stage.ok(`${url}&part=2`, { method: 'PUT', token, body: 'The rest.' });
      const { name } = (await stage.ok(`${url}&parts=2&sha256=${sha256(whole)}`, { method: 'POST', token })).json;
      expect(await textAt(at('dc1', name))).toBe(whole);
      expect(await eventually(() => textAt(at('dc2', name)))).toBe(whole);
    });

    test('the lock holds, and its token opens it', async () => {
      const { url, token: lock } = held.lock;
      expect((await stage.http(url, { method: 'DELETE', token })).code).toBe('locked');
      expect((await stage.http(url, { method: 'UNLOCK', token, headers: { 'lock-token': lock } })).status).toBe(204);
    });

    test('share links work, but for the revoked one', async () => {
      const { file, folder, revoked } = held.links;
      for (const url of [`${file}?download`, `${folder.replace(/\/$/, '')}/2008.txt?download`])
        expect(sha256((await stage.ok(url)).bytes)).toBe(objects[REPORT].sha256);
      expect((await stage.http(revoked)).code).toBe('revoked');
    });

    test('a delegated credential works within its scope', async () => {
      await expectReport('stranger', withCredential('delegated'));
      const listing = hansa('stranger', `ls ${STORE}/reports/ ${withCredential('delegated')}`);
      await expect(listing).rejects.toMatchObject({ code: 'out_of_scope' });
    });

    test('a confined credential works for its recipient alone', async () => {
      await expectReport('north', withCredential('confined'));
      await expect(expectReport('south', withCredential('confined'))).rejects.toMatchObject({
        code: 'identity_mismatch',
      });
    });

    test.each(['revoked', 'banned', 'disabled'])('the credential %s.json stays revoked', async (name) => {
      await expect(expectReport('stranger', withCredential(name))).rejects.toMatchObject({ code: 'revoked' });
    });

    test("the command's stored session gets a new credential through groups, a virtual group, a peer and a grant", async () => {
      await hansa('member', `credential get ${STORE} -o credentials/new.json`);
      await expectReport('stranger', withCredential('new'));
      const outside = hansa('stranger', `stat ${STORE}/empty ${withCredential('new')}`);
      await expect(outside).rejects.toMatchObject({ code: 'out_of_scope' });
    });

    test('the ban holds', async () => {
      await expect(hansa('banned', `credential get ${STORE}`)).rejects.toMatchObject({ code: 'not_granted' });
    });

    test('passwords and the service secret sign in, and a disabled user and an ended session are refused', async () => {
      const signIn = (uas, username, password) => post(`${uas}/v1/sessions`, { username, password });
      expect((await signIn(urls.north, 'member', password)).json.user).toBe('user:member@north.example');
      expect((await signIn(urls.south, 'robot', held.serviceSecret)).json.user).toBe('user:robot@south.example');
      expect((await signIn(urls.north, 'disabled', password)).code).toBe('bad_login');
      const asked = await post(`${urls.north}/v1/assertions`, { audience: 'south.example' }, held.endedSession);
      expect(asked.code).toBe('bad_login');
    });

    test.each(['north', 'south'])("%s's audit trail verifies", async (domain) => {
      expect(await hansa(domain, 'audit verify')).toMatchObject({ intact: true, complete: true });
    });

    test("the command's cached credential works while the user's own domain is down", async () => {
      await stage.stop('north');
      await expectReport('member');
    });
  });

  describe('is served a year later:', () => {
    beforeAll(async () => {
      await stage.stopAll();
      await stage.setClock(Date.parse(takenAt) + YEAR);
      await serveAll();
    });

    test('its credentials and sessions have ended', async () => {
      await eventually(async () => expect((await stage.http(at('dc1', REPORT), { token })).code).toBe('expired'));
      await expect(hansa('member', 'whoami')).rejects.toMatchObject({ code: 'bad_login' });
    });

    test("a peer's user signs in again, and reads through the virtual group", async () => {
      await hansa('member', 'login member@north.example --password-stdin', password);
      // The lease has ended too, and is renewed in the background.
      await eventually(() => expectReport('member'));
    });

    test('every object is whole, and the audit trail verifies', async () => {
      await hansa('south', 'login admin@south.example --password-stdin', password);
      await hansa('south', `credential get ${STORE} -o credentials/later.json`);
      await expectObjects('dc1', bearerToken(readJson(stage.path('credentials/later.json'))));
      expect(await hansa('south', 'audit verify')).toMatchObject({ intact: true, complete: true });
    });
  });
});
