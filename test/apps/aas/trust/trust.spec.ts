import { decodeJwt } from 'jose';
import { Database } from '#database';
import { ASSERTION, formatFederationEntry, MEMBERSHIP_CERTIFICATE } from '#federation';
import { FeedLog } from '#feed';
import { Decider } from '../../../../apps/aas/src/decisions/credentials/decider.js';
import { deriveRules } from '../../../../apps/aas/src/policy/grants/grant-rules.js';
import { TrustFeeds } from '../../../../apps/aas/src/trust/domains/trust-feeds.js';
import { Trust } from '../../../../apps/aas/src/trust/trust.js';
import { OwnDomain } from '../../../../apps/uas/src/domain/own-domain.js';
import { topicOf } from '../../../../apps/uas/src/federation/exchange/topic.js';
import {
  contribute,
  formVirtualGroup,
  http,
  pair,
  startDomain,
  startFederation,
  wordingOf,
} from '../../../harness/index.js';

let north, west, south, scientists, close, east, otherWest;
let [asOf, namespaces] = [0, 0];

const own = (domain) => domain.provider('uas', OwnDomain);
const ref = (domain) => own(domain).ref;

/** Asks for a credential with an assertion that the domain really signs, whatever it claims. */
async function claim(domain, vgroups, namespace) {
  const honest = decodeJwt(await domain.assertion('admin', south.name));
  const assertion = await own(domain).sign(ASSERTION, { ...honest, vgroups });
  return http(`${south.urls.securityManager}/v1/credentials`, { json: { assertion, namespace } });
}

function certificate(signer, sub, domains, changes = {}) {
  return own(signer).sign(MEMBERSHIP_CERTIFICATE, {
    ...own(signer).lasting(3600),
    sub,
    asOf: ++asOf,
    domains,
    ...changes,
  });
}

/** Puts a certificate, or its removal, in the feed that a peer keeps for south. */
async function publish(peer, principal, signed) {
  const entry = formatFederationEntry({ kind: 'certificate', principal, value: signed && { signed } });
  const feed = peer.provider('uas', FeedLog);
  await peer
    .provider('uas', Database)
    .transaction((tx) => feed.publish(tx, [{ topic: topicOf(ref(south)), ...entry }]));
  await south.provider('aas', TrustFeeds).catchUp([peer.name]);
}

async function namespaceFor(principal) {
  const name = `space-${++namespaces}`;
  await south.addNamespace(name);
  await south.grant(name, principal, ['read']);
  return `${name}@south.example`;
}

async function certified(owner, name, domains) {
  const group = `vgroup:${name}@${owner.name}`;
  const signed = await certificate(owner, group, domains);
  await publish(owner, group, signed);
  return { group, signed, namespace: await namespaceFor(group) };
}

const notGranted = (detail) => ({ code: 'not_granted', json: { detail: expect.stringMatching(detail) } });

beforeAll(async () => {
  ({ north, west, south, scientists, close } = await startFederation({ south: { dcs: 0 } }));
  east = await startDomain('east.example');
  otherWest = await startDomain('west.example');
  await pair(east, south);
});
afterAll(() => Promise.all([close?.(), east?.close(), otherWest?.close()]));

describe('a membership certificate', () => {
  it("counts at once for a group that was formed a moment ago, this domain's own too", async () => {
    const group = await formVirtualGroup(south, 'fresh', [east]);
    await contribute(east, group, ['user:admin@east.example']);
    const [name] = (await namespaceFor(group)).split('@');
    await expect(east.credential('admin', south, name)).resolves.toHaveProperty('chain');
  });

  it('must list this domain, and under its own root key', async () => {
    const without = await certified(east, 'no-south', [ref(east)]);
    expect(await claim(east, [without.group], without.namespace)).toMatchObject(
      notGranted(/lists south.example in it/),
    );
    const wrong = await certified(east, 'wrong-south', [ref(east), { ...ref(west), name: south.name }]);
    expect(await claim(east, [wrong.group], wrong.namespace)).toMatchObject(notGranted(/lists south.example in it/));
  });

  it("must list the user's domain, and the refusal says so whether or not the namespace exists", async () => {
    const { group, namespace } = await certified(east, 'no-north', [ref(east), ref(south)]);
    expect((await claim(east, [group], namespace)).status).toBe(200);
    const refusal = await claim(north, [group], namespace);
    expect(refusal).toMatchObject(notGranted(/does not list north.example/));
    const missing = await claim(north, [group], 'absent@south.example');
    expect(wordingOf(missing).replace('absent@south.example', namespace)).toBe(wordingOf(refusal));
  });

  it("is ignored, as is its removal, when it comes from a peer that is not the group's owner", async () => {
    const forged = { asOf: Number.MAX_SAFE_INTEGER };
    for (const changes of [forged, { ...forged, iss: north.name }]) {
      await publish(east, scientists, await certificate(east, scientists, [ref(east), ref(south)], changes));
      expect(await claim(east, [scientists], 'fedstore')).toMatchObject(notGranted(/does not list east.example/));
    }
    await publish(east, scientists, null);
    expect((await claim(west, [scientists], 'fedstore')).status).toBe(200);
  });

  it('is not replaced by an older one, nor brought back after its removal', async () => {
    const { group, namespace, signed } = await certified(east, 'replay', [ref(east), ref(south), ref(north)]);
    expect((await claim(north, [group], namespace)).status).toBe(200);
    const newer = await certificate(east, group, [ref(east), ref(south)]);
    await publish(east, group, newer);
    await publish(east, group, signed);
    expect((await claim(north, [group], namespace)).code).toBe('not_granted');
    expect((await claim(east, [group], namespace)).status).toBe(200);
    await publish(east, group, null);
    await publish(east, group, newer);
    expect((await claim(east, [group], namespace)).code).toBe('not_granted');
  });

  it('stops counting when its lease lapses, says so, and counts again once renewed', async () => {
    const domains = [ref(east), ref(south), ref(otherWest)];
    const { group, namespace } = await certified(east, 'leased', domains);
    await south.sql('aas', `UPDATE certificates SET expires_at = now() - interval '61 s' WHERE virtual_group = $1`, [
      group,
    ]);
    expect(await claim(otherWest, [group], namespace)).toMatchObject(notGranted(/lease .* lapsed/));
    await publish(east, group, await certificate(east, group, domains));
    expect((await claim(otherWest, [group], namespace)).status).toBe(200);
  });
});

describe('an introduction', () => {
  it('by two owners of different keys under one name holds for each in its own group only', async () => {
    const { group, namespace } = await certified(east, 'other-west', [ref(east), ref(south), ref(otherWest)]);
    const both = [group, scientists];
    expect((await claim(otherWest, both, namespace)).status).toBe(200);
    expect((await claim(west, both, 'fedstore')).status).toBe(200);
    expect(await claim(otherWest, both, 'fedstore')).toMatchObject(notGranted(/another root key/));
    expect(await claim(west, both, namespace)).toMatchObject(notGranted(/another root key/));
  });

  it("displaces neither a paired domain's key nor this domain's", async () => {
    for (const name of [north.name, south.name]) {
      const impostor = await startDomain(name);
      try {
        const { group, namespace } = await certified(east, `as-${name}`, [ref(east), ref(south), ref(impostor)]);
        expect((await claim(impostor, [group], namespace)).code).toBe('bad_assertion');
      } finally {
        await impostor.close();
      }
    }
  });

  it('gives no weight to a grant for the user or the domain', async () => {
    const namespace = await namespaceFor('domain:north.example');
    await south.sql(
      'aas',
      `INSERT INTO grants (namespace, principal, operations, selector, anchor, created_by)
       SELECT $1, unnest($2::text[]), '{read}', '{}', '', 'system'`,
      [namespace, ['domain:west.example', 'user:admin@west.example']],
    );
    await deriveRules(south.provider('aas', Database), { namespace });
    expect((await claim(north, [], namespace)).status).toBe(200);
    expect(await claim(west, [scientists], namespace)).toMatchObject(notGranted(/only by introduction/));
  });
});

it('decides again from the standing in the ledger, without the assertion', async () => {
  const { group, namespace } = await certified(east, 'again', [ref(east), ref(south)]);
  await claim(east, [group], namespace);
  const [entry] = await south.sql('securityManager', 'SELECT * FROM credentials WHERE namespace = $1', [namespace]);
  const again = async () =>
    south
      .provider('aas', Decider)
      .decide(await south.provider('aas', Trust).believe(entry.standing), namespace, [], entry.rules);
  expect(await again()).toMatchObject({ rules: [{ ops: ['read'] }], grants: entry.grants, principals: [group] });
  await publish(east, group, null);
  await expect(again()).rejects.toMatchObject({ code: 'not_granted' });
});

it('starts and decides while its own UAS and the owner are down', async () => {
  const assertion = await west.assertion('member', south.name);
  await west.credential('member', south, 'fedstore');
  await Promise.all([north.stop('uas'), south.stop('uas'), south.stop('aas')]);
  const ask = () => http(`${south.urls.securityManager}/v1/credentials/fedstore@south.example`, { token: assertion });
  expect((await ask()).code).toBe('unavailable');
  await south.start('aas');
  expect((await ask()).status).toBe(200);
});
