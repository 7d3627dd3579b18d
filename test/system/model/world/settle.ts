import { FeedLags } from '#service';
import { SETTLE, signServiceToken } from '#service-api';
import { TrustFeeds } from '../../../../apps/aas/src/trust/domains/trust-feeds.js';
import { PeerFollowers } from '../../../../apps/uas/src/federation/exchange/peer-followers.js';
import { eventually, type TestDomain } from '../../../harness/index.js';
import type { World } from './world.js';

// The only place that looks inside the services, and only to know when what is on its way has arrived.

const followersOf = (domain: TestDomain, service: string) => [...domain.provider(service, FeedLags).followed];

/** A feed that its writer withholds cannot be read. What follows from that is for the checks to judge. */
const readAll = (followers): Promise<unknown> => Promise.allSettled(followers.map((follower) => follower.catchUp()));

async function countPublished(domains: TestDomain[]): Promise<string> {
  const query = 'SELECT head + (SELECT count(*) FROM feed_pending) AS count FROM feed_state';
  return JSON.stringify(await Promise.all(domains.map((domain) => domain.sql('uas', query))));
}

async function settleDomains(domains: TestDomain[]): Promise<void> {
  for (let before = '', now = await countPublished(domains); now !== before; now = await countPublished(domains)) {
    before = now;
    await Promise.all(domains.map((domain) => domain.provider('uas', PeerFollowers).reconcile()));
    await readAll(domains.flatMap((domain) => followersOf(domain, 'uas')));
  }
}

/** Reading one domain's feed can introduce another. */
async function settleTrust(south: TestDomain): Promise<void> {
  const read = new Set();
  for (let unread = followersOf(south, 'aas'); unread.length > 0;) {
    await readAll(unread);
    for (const follower of unread) read.add(follower);
    await south.provider('aas', TrustFeeds).reconcile();
    unread = followersOf(south, 'aas').filter((follower) => !read.has(follower));
  }
}

/** Returns once every feed has been read to its end, every review made, and every running DC told. */
export async function settle(world: World): Promise<void> {
  const { south } = world;
  await settleDomains([...world.domains.values()]);
  await settleTrust(south);
  const authorization = `Bearer ${await signServiceToken(south.settings.aas, 'aas', 'securityManager')}`;
  await eventually(async () => {
    const call = { method: 'POST', headers: { authorization, 'content-type': 'application/json' }, body: '{}' };
    const { json } = await world.send(south.urls.securityManager + SETTLE.path, call);
    expect(json.pendingDcs.filter((dc: string) => world.dcs.includes(dc))).toEqual([]);
  });
}

/** Returns once `dc` has all of the other's changes to a namespace. */
export async function replicateTo(world: World, dc: string, namespace: string): Promise<void> {
  await eventually(async () => {
    const followers = followersOf(world.south, dc).filter(({ name }) => name.includes(`${namespace}@`));
    expect(followers).toHaveLength(1);
    await followers[0].catchUp();
  });
}

/** Returns once `dc` could serve every file without the other. */
export async function fetchContents(world: World, dc: string): Promise<void> {
  await eventually(async () => expect(await world.south.sql(dc, 'SELECT FROM wanted_blobs')).toEqual([]));
}
