import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { request } from 'undici';
import { publicKeyOf, signStatement, unixNow } from '#federation';
import {
  DC_ENROLMENT_PATH,
  DC_FEED_PATH,
  DC_PROCESSES_PATH,
  DC_TOKEN,
  securityManagerAudience,
  unsealNamespaceKey,
} from '#service-api';
import { DcProcesses } from '../../../../apps/security-manager/src/storage/dcs/dc-processes.js';
import { eventually, http, ok, startDomain } from '../../../harness/index.js';

let south;

const gql = (query, user) => south.gql('securityManager', query, {}, user);
const at = (path) => south.urls.securityManager + path;
const newKey = () => generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey;
const createDc = async (id, user) =>
  (await gql(`mutation { createDc(input: { id: "${id}" }) { enrolmentToken } }`, user)).createDc.enrolmentToken;
const place = async (name, dc) =>
  (await gql(`mutation { createNamespace(input: { name: "${name}", dcs: ["${dc}"] }) { pendingDcs } }`)).createNamespace
    .pendingDcs;
const refused = (promise, code) => expect(promise).rejects.toMatchObject({ code });

const placementOf = (name) => ({ key: `placement/${name}@south.example` });
const TICKET_KEY = { key: expect.stringMatching(/^ticket-key\//) };

/** Speaks a DC's side of the protocol, one step at a time. */
function dcNamed(id) {
  const [signing, encryption] = [newKey(), newKey()];
  const keys = { signingKey: publicKeyOf(signing), encryptionKey: publicKeyOf(encryption) };
  const token = (changes) => {
    const claims = {
      iss: south.name,
      sub: id,
      aud: securityManagerAudience(south.name),
      iat: unixNow(),
      exp: unixNow() + 60,
    };
    return signStatement(DC_TOKEN, { ...claims, ...changes }, { kid: id, privateKey: signing });
  };
  return {
    encryption,
    token,
    enrol: (enrolmentToken, changes) =>
      http(at(DC_ENROLMENT_PATH), {
        json: { token: enrolmentToken, url: `https://${id}.south.example`, ...keys, ...changes },
      }),
    read: async (query, claims) =>
      ok(at(`${DC_FEED_PATH}?${new URLSearchParams({ process: randomUUID(), ...query })}`), {
        token: await token(claims),
      }),
  };
}

async function enrolled(id) {
  const dc = dcNamed(id);
  expect((await dc.enrol(await createDc(id))).json).toEqual({ id, domain: south.name });
  return dc;
}

beforeAll(async () => {
  south = await startDomain('south.example', { resources: true, dcs: 0 });
  await south.addUser('ann');
  await south.addUser('auditor', ['AUDITOR']);
});
afterAll(() => south?.close());

describe('enrolment', () => {
  it('gives the first DC the namespaces that were waiting for one', async () => {
    await south.addNamespace('early');
    const [first, second] = [await enrolled('first'), await enrolled('second')];
    expect((await first.read()).entries).toMatchObject([
      TICKET_KEY,
      placementOf('early'),
      { key: 'namespace/early@south.example' },
    ]);
    expect((await second.read()).entries).toMatchObject([TICKET_KEY, placementOf('early')]);
  });

  it('is offered only by administrators, once for each id', async () => {
    await createDc('taken');
    await refused(createDc('taken'), 'already_exists');
    await refused(createDc('no good'), 'invalid_name');
    await refused(createDc('other', 'auditor'), 'forbidden');
    await refused(gql('mutation { renewEnrolmentToken(dc: "taken") { expiresAt } }', 'auditor'), 'forbidden');
    await refused(gql('{ dcs { totalCount } }', 'ann'), 'forbidden');
  });

  it('takes a token once, is harmless to repeat, and stores no token', async () => {
    const [token, dc] = [await createDc('once'), dcNamed('once')];
    const offCurve = { ...publicKeyOf(newKey()), x: 'A'.repeat(43) };
    expect((await dc.enrol(token, { encryptionKey: offCurve })).code).toBe('invalid_request');
    expect((await dc.enrol(`${token}x`)).code).toBe('forbidden');
    expect((await dc.enrol(token)).status).toBe(200);
    expect((await dc.enrol(token, { url: 'https://elsewhere.example' })).status).toBe(200);
    expect((await dcNamed('once').enrol(token)).code).toBe('forbidden');
    expect(await gql('{ dc(id: "once") { url } }')).toEqual({ dc: { url: 'https://once.south.example' } });
    await refused(gql('mutation { renewEnrolmentToken(dc: "once") { expiresAt } }'), 'conflict');
    const stored = await south.sql('securityManager', `SELECT dcs::text, encode(token_digest, 'escape') FROM dcs`);
    expect(JSON.stringify(stored) + south.logLines.join()).not.toContain(token);
  });

  it('refuses an expired token, and takes its replacement', async () => {
    const [token, dc] = [await createDc('late'), dcNamed('late')];
    await south.sql('securityManager', `UPDATE dcs SET token_expires_at = now() WHERE id = 'late'`);
    expect((await dc.enrol(token)).json.detail).toMatch(/has expired/);
    const { renewEnrolmentToken } = await gql('mutation { renewEnrolmentToken(dc: "late") { enrolmentToken } }');
    expect((await dc.enrol(token)).code).toBe('forbidden');
    expect((await dc.enrol(renewEnrolmentToken.enrolmentToken)).status).toBe(200);
  });
});

describe('the feed', () => {
  it('gives a DC the keys of its own namespaces only, sealed to it', async () => {
    const [holder, other] = [await enrolled('holder'), await enrolled('bystander')];
    await place('held', 'holder');
    expect((await other.read()).entries).toMatchObject([TICKET_KEY, placementOf('early'), placementOf('held')]);
    const [{ sealed }] = (await holder.read()).entries.at(-1).value.keys;
    const key = await unsealNamespaceKey(sealed, holder.encryption);
    expect(key).toHaveLength(32);
    await expect(unsealNamespaceKey(sealed, other.encryption)).rejects.toThrow();
    const stored = await south.sql('securityManager', 'SELECT sealed FROM namespace_keys');
    expect(stored.filter((row) => row.sealed.includes(key))).toEqual([]);
    for (const claims of [
      { sub: 'holder' },
      { sub: 'unknown' },
      { aud: 'aas@south.example' },
      { exp: unixNow() - 61 },
    ]) {
      await refused(other.read({}, claims), 'forbidden');
    }
  });

  it('is awaited until every live process of a DC has read it', async () => {
    const dc = await enrolled('twin');
    const processes = south.provider('securityManager', DcProcesses);
    const [a, b] = [randomUUID(), randomUUID()];
    const { cursor: start } = await dc.read({ process: a });
    await dc.read({ process: b, cursor: start });
    const creating = place('awaited', 'twin');
    const { cursor } = await dc.read({ process: a, cursor: start, wait: 20 });
    await dc.read({ process: a, cursor });
    expect(await processes.awaitDelivery(['twin'], 0)).toEqual(['twin']);
    await dc.read({ process: b, cursor });
    expect(await creating).toEqual([]);
  });

  it('names a DC whose process is lost, without waiting for it, and forgets one that said it stopped', async () => {
    const dc = await enrolled('flaky');
    const [lost, live] = [randomUUID(), randomUUID()];
    const known = async () => (await gql('{ dc(id: "flaky") { processes { id reachable } } }')).dc.processes;
    const { cursor } = await dc.read({ process: live });
    const abort = new AbortController();
    const polling = request(at(`${DC_FEED_PATH}?process=${lost}&cursor=${cursor}&wait=20`), {
      headers: { authorization: `Bearer ${await dc.token()}` },
      signal: abort.signal,
    }).catch(() => undefined);
    await eventually(async () => expect(await known()).toContainEqual({ id: lost, reachable: true }));
    abort.abort();
    await polling;
    await eventually(async () => expect(await known()).toContainEqual({ id: lost, reachable: false }));

    const creating = place('partial', 'flaky');
    await dc.read({ process: live, cursor: (await dc.read({ process: live, cursor, wait: 20 })).cursor });
    expect(await creating).toEqual(['flaky']);
    const processes = south.provider('securityManager', DcProcesses);
    expect(await processes.awaitDelivery(['flaky'], Infinity)).toEqual(['flaky']);

    await ok(at(`${DC_PROCESSES_PATH}/${lost}`), { method: 'DELETE', token: await dc.token() });
    await dc.read({ process: lost, cursor });
    expect(await processes.awaitDelivery(['flaky'], Infinity)).toEqual([]);
  });
});
