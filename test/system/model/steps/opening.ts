import { observerOf, renewObserver } from '../checks/contents.js';
import { checkAfter } from '../checks/index.js';
import { ADMIN, domainOf, DOMAINS, groupsOf, PEOPLE, usersOf, VGROUPS } from '../rules/federation.js';
import { NAMESPACES } from '../rules/policy.js';
import { CURRENT_OPS, FILES, OPS } from '../rules/rights.js';
import type { Run } from '../run-state.js';
import { knock } from '../world/doors.js';
import { settle } from '../world/settle.js';
import { DIRECTIONS, moveSeat, pair } from './domains.js';
import { mint } from './minting.js';
import { setContributed, setMember } from './people.js';
import { grant } from './policy.js';

async function fill(run: Run, namespace: string): Promise<void> {
  const [entrance, names] = [{ door: 'REST', dc: 'dc1' }, run.some(FILES, 4)];
  for (const name of names) {
    await knock(run.world, await observerOf(run, namespace), entrance, name, { method: 'PUT', body: name });
    run.store.write(namespace, { name, content: name, label: 'plain' }, ADMIN);
  }
  await checkAfter(run, { files: { namespace, names, dc: entrance.dc } });
}

/** A history begins with a federation that works, so that there is something to lose. */
export async function open(run: Run): Promise<void> {
  for (const [domain, peer] of DIRECTIONS) await pair(run, domain, peer);
  for (const domain of DOMAINS) await setMember(run, groupsOf(domain)[0], usersOf(domain)[0], true);
  for (const seat of run.federation.seats) {
    if (seat.domain !== domainOf(seat.vgroup)) {
      await moveSeat(run, seat, 'invite');
      await settle(run.world);
      await moveSeat(run, seat, 'join');
    }
    await setContributed(run, seat, run.pick([groupsOf(seat.domain)[0], ...usersOf(seat.domain)]), true);
  }
  await settle(run.world);
  for (const [at, namespace] of NAMESPACES.entries()) {
    await renewObserver(run, namespace);
    const terms = { namespace, principal: VGROUPS[at], ops: CURRENT_OPS, objects: {} };
    await grant(run, terms, ADMIN);
    await fill(run, namespace);
    for (const user of PEOPLE.filter((one) => run.policy.rightsOf(one, namespace)))
      await mint(run, user, namespace, { ops: OPS, objects: {} });
  }
}
