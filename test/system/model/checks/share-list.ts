import type { Run } from '../run-state.js';

/** A user's working links, and those passed on from them. */
export async function checkShareList(run: Run, user: string): Promise<void> {
  const { world, holdings, federation, policy } = run;
  if (!federation.isRecognised(user) || policy.isBanned(user, undefined)) return;
  const { outcome, json } = await world.post('share-links/lookups', { assertion: await world.assertion(user) });
  run.same(`share --list for ${user}`, outcome, 'ok');
  const nameOf = ({ handle }): string => holdings.all.find((held) => held.handle === handle)?.name ?? handle;
  const links = holdings.all.filter(({ secret }) => secret);
  const expected = links.filter(({ usable, makers }) => usable !== 0n && makers.includes(user));
  run.same(`share --list for ${user}`, json.links.map(nameOf).sort(), expected.map(nameOf).sort());
  for (const link of links) run.seen.noteCheck('share --list', expected.includes(link));
}
