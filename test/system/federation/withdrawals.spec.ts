import { decodeJwt } from 'jose';
import { bearerToken } from '#capability';
import {
  attempt,
  contribute,
  eventually,
  formVirtualGroup,
  http,
  join,
  ok,
  pair,
  startDomain,
  startFederation,
} from '../../harness/index.js';

let north, west, south, east, scientists, close;
const run = (domain, mutation) => domain.gql('uas', `mutation { ${mutation} }`);
const disable = (domain, user) => run(domain, `disableUser(user: "${user}") { name }`);
const unpair = (domain, peer) => run(domain, `unpairPeer(domain: "${peer.name}")`);
const read = (held, namespace = 'fedstore') => attempt(south.dataUrl(namespace, 'a.txt'), held);
const stops = (held, namespace) => eventually(async () => expect(await read(held, namespace)).toBe('revoked'));
const statusAt = async (domain, group) =>
  (await domain.gql('uas', `{ virtualGroup(name: "${group}") { status } }`)).virtualGroup?.status;

async function fill(namespace) {
  const token = bearerToken(await south.credential('admin', south, namespace));
  await ok(south.dataUrl(namespace, 'a.txt'), { method: 'PUT', token, body: 'a' });
}

async function working(home, user, namespace = 'fedstore') {
  const held = await home.credential(user, south, namespace);
  expect(await read(held, namespace)).toBe(200);
  return held;
}

async function pairOneWay(own, peer) {
  const { fingerprint } = await ok(`${peer.urls.uas}/.well-known/hansa`);
  await run(
    own,
    `pairPeer(input: { domain: "${peer.name}", url: "${peer.urls.uas}", fingerprint: "${fingerprint}" }) { name }`,
  );
}

/** A new user of east with a credential, which rests on a grant to the whole domain. */
async function visitor(name) {
  await east.addUser(name);
  return working(east, name);
}

/** What a domain's feed has for south, read as a release would, which asks in no other way. */
async function feedOf(domain) {
  const { OwnDomain } = await import('../../../apps/uas/src/domain/own-domain.js');
  const { token } = await south.provider('uas', OwnDomain).tokenFor(domain.name);
  const { entries } = await ok(`${domain.urls.uas}/federation/v1/feed`, { token });
  return entries.map(({ key }) => key);
}

beforeAll(async () => {
  ({ north, west, south, scientists, close } = await startFederation());
  east = await startDomain('east.example');
  await fill('fedstore');
  await pairOneWay(south, east);
  await south.grant('fedstore', 'domain:east.example', ['read']);
}, 120_000);
afterAll(() => Promise.all([close?.(), east?.close()]));

describe('a domain that is believed by one that it does not know', () => {
  it('takes back what it said of one user, and of no other', async () => {
    const [ann, bob] = [await visitor('ann'), await visitor('bob')];
    await disable(east, 'ann');
    await stops(ann);
    expect(await read(bob)).toBe(200);
  });

  it('tells of a user only to whoever holds an assertion about that user, for that audience', async () => {
    await east.addUser('cy');
    const receiptFor = async (user, audience) => decodeJwt(await east.assertion(user, audience)).receipt;
    const [cy, elsewhere, bob] = [
      await receiptFor('cy', south.name),
      await receiptFor('cy', 'far.example'),
      await receiptFor('bob', south.name),
    ];
    await disable(east, 'cy');
    const ask = async (receipt, after = 0) => {
      const json = { audience: south.name, held: [{ subject: 'user:cy@east.example', receipt, after }] };
      return (await ok(`${east.urls.uas}/federation/v1/withdrawals`, { json })).lists.map(({ signed }) =>
        decodeJwt(signed),
      );
    };
    const [list] = await ask(cy);
    expect(list).toMatchObject({ aud: south.name, revoked: [{ principal: 'user:cy@east.example' }] });
    expect([await ask(elsewhere), await ask(bob), await ask(cy, list.revoked[0].asOf)]).toEqual([[], [], []]);
  });

  it('remembers only so many unknown audiences for one user', async () => {
    await east.sql(
      'uas',
      `INSERT INTO assertion_audiences (user_principal, domain, fingerprint, last_as_of)
       SELECT 'user:bob@east.example', n || '.example', '', extract(epoch FROM now()) * 1e6 FROM generate_series(1, 999) AS n`,
    );
    await expect(east.assertion('bob', 'one-more.example')).rejects.toMatchObject({ code: 'limit_exceeded' });
    await east.assertion('bob', south.name);
  });

  it('hands its lists to that domain once they have paired, and goes on telling it after they part', async () => {
    const [dee, eve] = [await visitor('dee'), await visitor('eve')];
    await pairOneWay(east, south);
    expect(await feedOf(east)).toContain('revocations/user:ann@east.example');
    await disable(east, 'dee');
    await stops(dee);
    await unpair(east, south);
    await disable(east, 'eve');
    expect(await feedOf(east)).toContain('revocations/user:eve@east.example');
    await stops(eve);
    const { peer } = await south.gql('uas', '{ peer(name: "east.example") { status problem } }');
    expect(peer).toEqual({ status: 'UNREACHABLE', problem: expect.stringMatching(/has not paired/) });
  });
});

describe('a signing key that is retired at once', () => {
  it.each([
    ['an introduced domain', () => west],
    ["the resource's own domain", () => south],
  ])('stops minting, and ends what rests on it, for %s', async (_, domainOf) => {
    const home = domainOf();
    const [held, others] = [await working(home, 'member'), await working(north, 'member')];
    const assertion = await home.assertion('member', south.name);
    const tickets = () =>
      south.sql('securityManager', 'SELECT FROM attestations WHERE subject = $1', [`user:member@${home.name}`]);
    await ok(`${south.urls.securityManager}/v1/identity-tickets`, { json: { assertion, principals: [scientists] } });
    expect(await tickets()).toHaveLength(1);
    await run(home, 'rotateSigningKey(immediate: true) { id }');
    await stops(held);
    await eventually(async () => expect(await tickets()).toEqual([]));
    const minted = await http(`${south.urls.securityManager}/v1/credentials`, {
      json: { assertion, namespace: 'fedstore' },
    });
    expect([minted.code, await read(others)]).toEqual(['bad_assertion', 200]);
    await working(home, 'member');
  });
});

describe('a domain that is no longer in a virtual group', () => {
  it('takes back its members, also from a domain that missed its leaving and rejoining', async () => {
    const group = await formVirtualGroup(north, 'returning', [south, west]);
    await contribute(west, group, ['member']);
    await south.addNamespace('returning');
    await fill('returning');
    await south.grant('returning', group, ['read']);
    const held = await working(west, 'member', 'returning');
    await south.stop('aas');
    await run(west, `leaveVirtualGroup(virtualGroup: "${group}")`);
    await join(north, group, west);
    await south.start('aas');
    await stops(held, 'returning');
  });

  it('takes back its members when it unpairs the owner, who still lists it', async () => {
    const held = await working(west, 'member');
    await unpair(west, north);
    await stops(held);
    expect(await feedOf(west)).toContain('revocations/user:member@west.example');
    await pair(west, north);
    await join(north, scientists, west);
    await working(west, 'member');
  });

  it('learns that it was unpaired while it was away', async () => {
    const held = await working(west, 'member');
    for (const service of ['aas', 'uas']) await south.stop(service);
    await unpair(north, south);
    for (const service of ['uas', 'aas']) await south.start(service);
    await eventually(async () => expect(await statusAt(south, scientists)).toBe('REMOVED'));
    await stops(held);
  });
});
