import { renewObserver } from '../checks/contents.js';
import { domainOf, DOMAINS, PAIRS, type Seat, SOUTH, usersOf } from '../rules/federation.js';
import { NAMESPACES } from '../rules/policy.js';
import type { Effect, Run, Step } from '../run-state.js';
import { settle } from '../world/settle.js';
import { FEDERATED } from './people.js';

async function unpair(run: Run, domain: string, peer: string): Promise<Effect> {
  run.say(`${domain} unpairs ${peer}`);
  await run.world.administer(domain, `unpairPeer(domain: "${peer}")`);
  run.federation.unpair(domain, peer);
  return FEDERATED;
}

export async function pair(run: Run, domain: string, peer: string): Promise<Effect> {
  run.say(`${domain} pairs with ${peer}`);
  const { url, fingerprint } = await run.world.demand(`user:admin@${peer}`, 'uas', '{ domain { url fingerprint } }');
  const input = `{ domain: "${peer}", url: "${url}", fingerprint: "${fingerprint}" }`;
  await run.world.administer(domain, `pairPeer(input: ${input}) { name }`);
  run.federation.pair(domain, peer);
  return FEDERATED;
}

const MOVES = {
  invite: { byOwner: true, to: 'invited', mutation: 'inviteDomain(SEAT) { name }' },
  join: { byOwner: false, to: 'joined', mutation: 'approveInvitation(SEAT) { name }' },
  decline: { byOwner: false, to: 'out', mutation: 'declineInvitation(SEAT)' },
  leave: { byOwner: false, to: 'out', mutation: 'leaveVirtualGroup(SEAT)' },
  expel: { byOwner: true, to: 'out', mutation: 'removeDomain(SEAT) { name }' },
};

export async function moveSeat(run: Run, seat: Seat, move: keyof typeof MOVES): Promise<Effect> {
  const { vgroup, domain } = seat;
  const { byOwner, to, mutation } = MOVES[move];
  run.say(`${move}: ${domain} in ${vgroup}`);
  const fields = `virtualGroup: "${vgroup}"${byOwner ? `, domain: "${domain}"` : ''}`;
  await run.world.administer(byOwner ? domainOf(vgroup) : domain, mutation.replace('SEAT', fields));
  Object.assign(seat, { status: to, isCounted: to === 'joined' });
  if (move === 'leave' || move === 'decline') seat.contribution.clear();
  return FEDERATED;
}

/** The owner must be reachable for all of these. The member need not be, for the owner's own acts. */
const seatStep = (weight: number, move: keyof typeof MOVES, suits: (seat: Seat) => boolean): Step => ({
  weight,
  async take(run) {
    const { federation, world } = run;
    const seat = run.pick(
      federation.seats.filter((one) => {
        const [domain, owner] = [one.domain, domainOf(one.vgroup)];
        const isHeard = MOVES[move].byOwner || (world.isUp(domain) && federation.trusts(domain, owner));
        return domain !== owner && suits(one) && world.isUp(owner) && federation.trusts(owner, domain) && isHeard;
      }),
    );
    return seat && moveSeat(run, seat, move);
  },
});

export const DIRECTIONS = PAIRS.flatMap((both) => [both, both.toReversed()]);

export const DOMAIN_STEPS: Record<string, Step> = {
  invite: seatStep(20, 'invite', ({ status }) => status === 'out'),
  join: seatStep(25, 'join', ({ status, isCounted }) => status !== 'out' && !isCounted),
  decline: seatStep(2, 'decline', ({ status }) => status === 'invited'),
  leave: seatStep(1, 'leave', ({ isCounted }) => isCounted),
  expel: seatStep(2, 'expel', ({ status }) => status !== 'out'),
  unpair: {
    weight: 2,
    async take(run) {
      const chosen = run.pick(
        DIRECTIONS.filter(([one, other]) => run.federation.trusts(one, other) && run.world.isUp(one)),
      );
      return chosen && unpair(run, ...chosen);
    },
  },
  pair: {
    weight: 20,
    async take(run) {
      const chosen = run.pick(DIRECTIONS.filter(([one, other]) => !run.federation.trusts(one, other)));
      return chosen && pair(run, ...chosen);
    },
  },
  'rotate signing key': {
    weight: 2,
    async take(run) {
      const [domain, immediate] = [run.pick(DOMAINS), run.chance(60)];
      run.say(`${domain} rotates its signing key${immediate ? ' at once' : ''}`);
      await run.world.administer(domain, `rotateSigningKey(immediate: ${immediate}) { id }`);
      if (!immediate) return FEDERATED;
      await settle(run.world);
      for (const user of [...usersOf(domain), `user:admin@${domain}`]) {
        run.holdings.endIssuedTo(user);
        run.visitors.forget(user);
      }
      for (const namespace of domain === SOUTH ? NAMESPACES : []) await renewObserver(run, namespace);
      for (const [user, assertion] of run.assertions) {
        if (domainOf(user) !== domain) continue;
        const { outcome } = await run.world.post('credentials', { assertion, namespace: `${NAMESPACES[0]}@${SOUTH}` });
        run.judge('mint', `${user} under a retired key`, outcome, ['bad_assertion']);
        run.assertions.delete(user);
      }
      return { policy: true };
    },
  },
};
