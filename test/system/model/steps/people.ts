import { domainOf, DOMAINS, groupsOf, PEOPLE, usersOf } from '../rules/federation.js';
import type { Effect, Run, Step } from '../run-state.js';

export const FEDERATED: Effect = { travels: true, policy: true };

const atHome = (run: Run, principals: string[]): string[] => principals.filter((one) => run.world.isUp(domainOf(one)));
const about = (member: string): Effect => ({ ...FEDERATED, user: PEOPLE.includes(member) ? member : undefined });

export async function setMember(run: Run, group: string, member: string, isIn: boolean): Promise<Effect> {
  run.say(`${member} ${isIn ? 'enters' : 'leaves'} ${group}`);
  const mutation = `${isIn ? 'add' : 'remove'}GroupMembers(group: "${group}", members: ["${member}"]) { name }`;
  await run.world.administer(domainOf(group), mutation);
  run.federation.members.get(group)[isIn ? 'add' : 'delete'](member);
  return about(member);
}

export async function setContributed(run: Run, seat, member: string, isIn: boolean): Promise<Effect> {
  run.say(`${member} is ${isIn ? 'contributed to' : 'withdrawn from'} ${seat.vgroup}`);
  const fields = `virtualGroup: "${seat.vgroup}", members: ["${member}"]`;
  await run.world.administer(seat.domain, `${isIn ? 'add' : 'remove'}Contribution(${fields}) { name }`);
  seat.contribution[isIn ? 'add' : 'delete'](member);
  return about(member);
}

const membership = (isIn: boolean): Step => ({
  weight: 6,
  async take(run) {
    const group = run.pick(atHome(run, DOMAINS.flatMap(groupsOf)));
    const [inner] = groupsOf(domainOf(group));
    const possible = [...usersOf(domainOf(group)), ...(group === inner ? [] : [inner])];
    const member = run.pick(possible.filter((one) => run.federation.members.get(group).has(one) !== isIn));
    return member && setMember(run, group, member, isIn);
  },
});

const contribution = (isIn: boolean): Step => ({
  weight: 6,
  async take(run) {
    const seat = run.pick(run.federation.seats.filter(({ domain, isCounted }) => isCounted && run.world.isUp(domain)));
    const possible = [...usersOf(seat.domain), ...groupsOf(seat.domain)];
    const member = run.pick(possible.filter((one) => seat.contribution.has(one) !== isIn));
    return member && setContributed(run, seat, member, isIn);
  },
});

export const PEOPLE_STEPS: Record<string, Step> = {
  'add to group': membership(true),
  'remove from group': membership(false),
  contribute: contribution(true),
  'withdraw contribution': contribution(false),
  'disable user': {
    weight: 2,
    async take(run) {
      const user = run.pick(atHome(run, PEOPLE).filter((one) => !run.federation.disabled.has(one)));
      if (!user) return undefined;
      run.say(`${user} is disabled`);
      await run.world.sessionOf(user);
      await run.world.administer(domainOf(user), `disableUser(user: "${user}") { name }`);
      run.federation.disabled.add(user);
      return about(user);
    },
  },
  'enable user': {
    weight: 12,
    async take(run) {
      const user = run.pick([...run.federation.disabled]);
      if (!user) return undefined;
      run.say(`${user} is enabled`);
      await run.world.administer(domainOf(user), `enableUser(user: "${user}") { name }`);
      run.federation.disabled.delete(user);
      run.same(`An assertion from the old session of ${user}`, await run.world.assertion(user), undefined);
      run.world.forgetSession(user);
      return about(user);
    },
  },
};
