import { decodeJwt } from 'jose';
import { Database } from '#database';
import { MEMBERSHIP_CERTIFICATE } from '#federation';
import { FeedLog } from '#feed';
import { OwnDomain } from '../../../../apps/uas/src/domain/own-domain.js';
import { contribute, eventually, formVirtualGroup, http, join, ok, pair, startDomain } from '../../../harness/index.js';

let north, south, west, falseWest, scientists;
const own = (domain) => domain.provider('uas', OwnDomain);
const vgroupsOf = async (domain, audience, user = 'member') =>
  decodeJwt(await domain.assertion(user, audience)).vgroups;
const locate = async (from, name) => http(`${from.urls.uas}/v1/domains/${name}`, { token: await from.token('member') });
const readFeed = async (reader, host, audience = host.name) =>
  http(`${host.urls.uas}/federation/v1/feed`, { token: (await own(reader).tokenFor(audience)).token });
const seenBy = async (domain, name) =>
  (
    await domain.gql(
      'uas',
      `{ virtualGroup(name: "${name}") { status description leaseExpiresAt domains { nodes { name status } } contribution { nodes } } }`,
    )
  ).virtualGroup;
const invite = (owner, name, domain) =>
  owner.gql('uas', `mutation { inviteDomain(virtualGroup: "${name}", domain: "${domain}") { name } }`);
const pairWith = (domain, name, { url, fingerprint }) =>
  domain.gql(
    'uas',
    `mutation { pairPeer(input: { domain: "${name}", url: "${url}", fingerprint: "${fingerprint}" }) { name } }`,
  );

let markers = 0;
/** Puts entries in the feed as a faulty peer might, and waits until the reader has got past them. */
async function tell(from, to, entries) {
  const marker = `vgroup:marker${markers++}@${from.name}`;
  const topic = `${to.name} ${own(to).ref.fingerprint}`;
  const all = [...entries, { key: `invitation/${marker}`, value: { description: '' } }].map((entry) => ({
    topic,
    ...entry,
  }));
  await from.provider('uas', Database).transaction((tx) => from.provider('uas', FeedLog).publish(tx, all));
  await eventually(async () => expect(await seenBy(to, marker)).not.toBeNull());
}

async function certificate(signer, sub, domains, asOf = Date.now() * 1000 + 1e6) {
  const signed = await own(signer).sign(MEMBERSHIP_CERTIFICATE, { ...own(signer).lasting(600), sub, asOf, domains });
  return { key: `certificate/${sub}`, value: { signed } };
}

beforeAll(async () => {
  north = await startDomain('north.example');
  south = await startDomain('south.example');
  west = await startDomain('west.example');
  falseWest = await startDomain('west.example', { options: { uas: { leaseSeconds: 2 } } });
  await pair(north, south);
  await pair(north, west);
  scientists = await formVirtualGroup(north, 'scientists', [south, west]);
  for (const domain of [north, south, west]) {
    await domain.addUser('member');
    await domain.addGroup('lab', ['member']);
    await domain.addGroup('research', ['group:lab']);
    await contribute(domain, scientists, ['group:research']);
  }
});
afterAll(() => Promise.all([north, south, west, falseWest].map((domain) => domain?.close())));

describe('pairing', () => {
  test('needs the right name and fingerprint, and never replaces a paired key', async () => {
    const { ref } = own(west);
    await expect(pairWith(south, 'east.example', ref)).rejects.toThrow('is the UAS of west.example');
    await expect(pairWith(south, west.name, { ...ref, url: falseWest.urls.uas })).rejects.toMatchObject({
      code: 'untrusted_domain',
    });
    await expect(pairWith(north, west.name, own(falseWest).ref)).rejects.toMatchObject({ code: 'conflict' });
    await expect(pairWith(west, west.name, own(falseWest).ref)).rejects.toMatchObject({ code: 'invalid_request' });
    await pairWith(north, west.name, ref);
    expect((await north.gql('uas', '{ peers { nodes { name fingerprint url } } }')).peers.nodes).toEqual([
      own(south).ref,
      ref,
    ]);
  });
});

describe('joining', () => {
  test('an invitation arrives by feed and counts for nothing until it is approved', async () => {
    await north.gql('uas', 'mutation { createVirtualGroup(input: { name: "open", description: "Süd" }) { name } }');
    const open = 'vgroup:open@north.example';
    await invite(north, 'open', south.name);
    await eventually(async () =>
      expect(await seenBy(south, open)).toMatchObject({ status: 'INVITED', description: 'Süd', leaseExpiresAt: null }),
    );
    expect((await seenBy(north, 'open')).domains.nodes).toEqual([
      { name: north.name, status: 'JOINED' },
      { name: south.name, status: 'INVITED' },
    ]);
    await expect(contribute(south, open, ['member'])).rejects.toMatchObject({ code: 'conflict' });
    await join(north, open, south);
    await join(north, open, south);
    expect(await seenBy(south, open)).toMatchObject({
      status: 'JOINED',
      description: 'Süd',
      domains: { nodes: [{ status: 'JOINED' }, { status: 'JOINED' }] },
    });
  });

  test('only the owner invites, only its peers, and only the invited get in', async () => {
    const closed = await formVirtualGroup(north, 'closed');
    await expect(invite(north, closed, 'east.example')).rejects.toMatchObject({ code: 'untrusted_domain' });
    await expect(invite(south, scientists, north.name)).rejects.toMatchObject({ code: 'forbidden' });
    await expect(
      south.gql('uas', `mutation { approveInvitation(virtualGroup: "${closed}") { name } }`),
    ).rejects.toMatchObject({ code: 'not_found' });
    const { token } = await own(west).tokenFor(south.name);
    await locate(south, west.name);
    expect(
      (await http(`${south.urls.uas}/federation/v1/approvals`, { token, json: { virtualGroup: closed } })).code,
    ).toBe('untrusted_domain');
  });

  test('a certificate is renewed before its lease ends', async () => {
    await formVirtualGroup(falseWest, 'brief');
    const current = async () => decodeJwt((await readFeed(falseWest, falseWest)).json.entries[0].value.signed);
    const first = await current();
    const [{ left }] = await falseWest.sql(
      'uas',
      'SELECT round(extract(epoch FROM renew_at) * 1000 - as_of / 1000.0)::int AS left FROM certificates',
    );
    expect(Math.abs(left - 500)).toBeLessThanOrEqual(1);
    await eventually(async () => expect((await current()).exp).toBeGreaterThan(first.exp));
  });
});

describe('an assertion', () => {
  test('names the virtual groups that hold the user and both domains', async () => {
    const pairOnly = await formVirtualGroup(north, 'pair-only', [west]);
    await contribute(west, pairOnly, ['member']);
    expect(await vgroupsOf(west, north.name)).toEqual([pairOnly, scientists]);
    expect(await vgroupsOf(west, south.name)).toEqual([scientists]);
    expect(await vgroupsOf(south, west.name)).toEqual([scientists]);
    expect(await vgroupsOf(west, south.name, 'admin')).toEqual([]);
    expect(await vgroupsOf(west, 'east.example')).toEqual([]);
  });

  test('shows another domain only the groups that the user names and is in, and is recorded', async () => {
    await north.addGroup('board');
    expect(decodeJwt(await north.assertion('member', south.name)).groups).toBeUndefined();
    const { assertion } = await ok(`${north.urls.uas}/v1/assertions`, {
      token: await north.token('member'),
      json: { audience: south.name, groups: ['lab', 'board'] },
    });
    expect(decodeJwt(assertion).groups).toEqual(['group:lab@north.example']);
    const told = await north.sql(
      'uas',
      'SELECT domain, principal FROM assertion_audiences JOIN asserted_principals ON id = audience_id ORDER BY 2',
    );
    expect(told).toEqual(
      ['group:lab@north.example', 'user:member@north.example', scientists].map((principal) => ({
        domain: south.name,
        principal,
      })),
    );
  });

  test('keeps a virtual group whose lease has lapsed, for the resource to judge', async () => {
    await west.sql('uas', `UPDATE certificates SET expires_at = now() - interval '1 day'`);
    expect(await vgroupsOf(west, south.name)).toEqual([scientists]);
  });

  test('holds a thousand virtual groups', async () => {
    await north.addUser('busy');
    await north.sql(
      'uas',
      `WITH made AS (
         INSERT INTO virtual_groups SELECT 'vgroup:v' || n || '@north.example', 'v' || n, 'north.example', '', 'joined'
         FROM generate_series(1, 1000) AS n RETURNING principal
       ), certified AS (INSERT INTO certificates SELECT principal, '', 0, now(), NULL, '' FROM made),
       listed AS (INSERT INTO certified_domains SELECT principal, 'south.example', $1, $2 FROM made)
       INSERT INTO contributions SELECT principal, 'user:busy@north.example' FROM made`,
      [own(south).ref.fingerprint, south.urls.uas],
    );
    expect(await vgroupsOf(north, south.name, 'busy')).toHaveLength(1000);
  });
});

describe('the federation feed', () => {
  test('gives each domain its own topic, with no member in it', async () => {
    const { json, text } = await readFeed(south, north);
    const keys = json.entries.map(({ key }) => key);
    expect(keys).toContain(`certificate/${scientists}`);
    expect(keys).not.toContain('certificate/vgroup:closed@north.example');
    const claims = json.entries.filter(({ value }) => value?.signed).map(({ value }) => decodeJwt(value.signed));
    expect(text + JSON.stringify(claims)).not.toMatch(/user:|\bgroup:/);
    expect((await readFeed(west, south)).json.entries).toEqual([]);
  });

  test('refuses another key under a known name, and a token meant for someone else', async () => {
    for (const host of [north, south, west]) expect((await readFeed(falseWest, host)).code).toBe('untrusted_domain');
    expect((await readFeed(south, north, west.name)).code).toBe('untrusted_domain');
  });

  test('a certificate that is older, malformed, misfiled or not from the owner changes nothing', async () => {
    const alone = [own(north).ref, own(south).ref];
    const misfiled = {
      ...(await certificate(north, 'vgroup:closed@north.example', alone)),
      key: `certificate/${scientists}`,
    };
    const malformed = { key: misfiled.key, value: { signed: 'nonsense' } };
    for (const entry of [await certificate(north, scientists, alone, 1), misfiled, malformed])
      await tell(north, south, [entry]);
    await tell(south, north, [
      await certificate(south, scientists, alone),
      { key: 'certificate/vgroup:closed@north.example', value: null },
    ]);
    for (const domain of [north, south]) expect((await seenBy(domain, scientists)).domains.nodes).toHaveLength(3);
    expect((await seenBy(north, 'closed')).status).toBe('JOINED');
  });

  test('a certificate that nobody here approved introduces no one', async () => {
    const unasked = 'vgroup:unasked@north.example';
    await tell(north, south, [
      await certificate(north, unasked, [own(south).ref, { ...own(west).ref, name: 'east.example' }]),
    ]);
    expect((await seenBy(south, unasked)).status).toBe('INVITED');
    expect((await locate(south, 'east.example')).code).toBe('not_found');
  });

  test('a domain whose certificate is taken away stops asserting the virtual group', async () => {
    await tell(north, west, [{ key: 'certificate/vgroup:pair-only@north.example', value: null }]);
    expect(await vgroupsOf(west, north.name)).toEqual([scientists]);
    expect(await seenBy(west, 'pair-only@north.example')).toMatchObject({
      status: 'REMOVED',
      contribution: { nodes: ['user:member@west.example'] },
    });
  });
});

describe('introductions', () => {
  test('lead to a domain, are reported when they disagree, and yield to pairing', async () => {
    expect((await locate(south, 'WEST.example')).json).toEqual({
      name: west.name,
      fingerprint: own(west).ref.fingerprint,
      services: { uas: west.urls.uas },
    });

    await pair(south, falseWest);
    const rival = await formVirtualGroup(south, 'rival', [north, falseWest]);
    await contribute(north, rival, ['member']);
    await eventually(async () => expect((await seenBy(north, rival)).domains.nodes).toHaveLength(3));
    expect((await locate(north, west.name)).json.fingerprint).toBe(own(west).ref.fingerprint);
    expect(await vgroupsOf(north, west.name)).toEqual([scientists]);
    expect((await readFeed(falseWest, north)).code).toBe('untrusted_domain');

    const east = await startDomain('east.example');
    try {
      await east.addUser('member');
      await pair(east, north);
      await pair(east, south);
      await join(north, scientists, east);
      await join(south, rival, east);
      expect((await locate(east, west.name)).code).toBe('conflict');
      expect((await locate(west, east.name)).json.services.uas).toBe(east.urls.uas);
    } finally {
      await east.close();
    }
  });
});
