import { handleOf, possession } from '../../../harness/index.js';
import { renewObserver } from '../checks/contents.js';
import { probe } from '../checks/doors.js';
import { ADMIN, domainOf, PEOPLE, SOUTH } from '../rules/federation.js';
import type { Held } from '../rules/holdings.js';
import { NAMESPACES } from '../rules/policy.js';
import { FILES, FOLDERS, OPS, rightsOf, selectorOf } from '../rules/rights.js';
import type { Effect, Run, Step } from '../run-state.js';
import { heedPending, manage } from './manage.js';

async function revoke(run: Run, target: Held, who: string, request: object, may: boolean): Promise<Effect> {
  run.say(`${who} ${may ? 'revokes' : 'may not revoke'} ${target.name}`);
  const { outcome, json } = await run.world.post('revocations', request);
  if (!run.judge('revoke', json.detail, outcome, may ? [] : ['forbidden'])) return { held: [target] };
  target.isRevoked = true;
  await heedPending(run, json.pendingDcs, false);
  return { held: target.parent ? [target.parent] : [], user: target.user };
}

function revokeAsHolder(run: Run, target: Held, holder: Held): Promise<Effect> {
  const handle = target.credential ? handleOf(target.credential) : target.handle;
  const named = target.credential ? { target: target.credential.chain } : { handle };
  const request = { ...possession(holder.credential, `revoke ${handle}`), ...named };
  return revoke(run, target, holder.name, request, target.chain.includes(holder));
}

const rootsIn = (run: Run, namespace: string): Held[] =>
  run.holdings.live.filter((held) => !held.parent && held.namespace === namespace);

/** An owner's act that `ends` something of each credential issued until now. */
const asOwner = (weight: number, plan: (run: Run) => [string, string, ((root: Held) => void)?]): Step => ({
  weight,
  async take(run) {
    const namespace = run.pick(NAMESPACES);
    const [field, more, ends] = plan(run);
    const roots = rootsIn(run, namespace);
    if (await manage(run, namespace, 'securityManager', `${field}(namespace: "${namespace}"${more}) { pendingDcs }`)) {
      for (const root of roots) ends?.(root);
      await renewObserver(run, namespace);
    }
    return { policy: namespace, held: run.some(roots, 3) };
  },
});

const endAll = (root: Held): void => void (root.isRevoked = true);

const revokePath = (paths: string[]): Step =>
  asOwner(3, (run) => {
    const path = run.pick(paths);
    return ['revokeObject', `, object: "${path}"`, (root) => (root.shutOut |= rightsOf(OPS, selectorOf(path)))];
  });

export const REVOKING_STEPS: Record<string, Step> = {
  'revoke as a holder': {
    weight: 10,
    async take(run) {
      const target = run.pick(run.holdings.live);
      const holders = run.holdings.live.filter(({ credential }) => credential);
      const holder = target && run.prefer(holders, (one) => target.chain.includes(one));
      return holder && revokeAsHolder(run, target, holder);
    },
  },
  'revoke as a maker': {
    weight: 8,
    async take(run) {
      const { federation, policy, world } = run;
      const target = run.pick(run.holdings.live.filter(({ isKnown }) => isKnown));
      const able = PEOPLE.filter((user) => federation.isRecognised(user) && !policy.isBanned(user, undefined));
      const user = target && run.prefer(able, (one) => target.makers.includes(one));
      if (!user) return undefined;
      const named = target.secret ? { secret: target.secret } : { handle: target.handle };
      // Owners revoke with a session. Whoever passed a link on must still be believed by name.
      const may = target.user === user || (target.makers.includes(user) && federation.trusts(SOUTH, domainOf(user)));
      return revoke(run, target, user, { assertion: await world.assertion(user), ...named }, may);
    },
  },
  'revoke as an owner': {
    weight: 5,
    async take(run) {
      const target = run.pick(run.holdings.live.filter(({ isKnown }) => isKnown));
      if (!target) return undefined;
      run.say(`${ADMIN} revokes ${target.name}`);
      const mutation = `mutation { revokeLink(handle: "${target.handle}") { pendingDcs } }`;
      await heedPending(run, (await run.world.demand(ADMIN, 'securityManager', mutation)).pendingDcs, false);
      target.isRevoked = true;
      return { held: [target.root] };
    },
  },
  'revoke object': revokePath(FILES),
  'revoke folder': revokePath(FOLDERS.slice(1)),
  'revoke namespace': asOwner(1, () => ['revokeNamespace', '', endAll]),
  'rotate key': asOwner(2, () => ['rotateNamespaceKey', '']),
  'rotate key at once': asOwner(1, () => ['rotateNamespaceKey', ', immediate: true', endAll]),
  'revoke subject': {
    weight: 3,
    async take(run) {
      const [user, namespace] = [run.pick(PEOPLE), run.pick(NAMESPACES)];
      const mutation = `revokeSubject(namespace: "${namespace}", subject: "${user}") { pendingDcs }`;
      if (await manage(run, namespace, 'securityManager', mutation)) run.holdings.endIssuedTo(user, namespace);
      return { policy: namespace, user };
    },
  },
  'revoke subject everywhere': {
    weight: 2,
    async take(run) {
      const user = run.pick(PEOPLE);
      const confined = run.holdings.live.filter(({ identity }) => identity);
      const callers = [];
      for (const held of confined) callers.push(await run.visitors.callerOf(held, user));
      run.say(`${ADMIN} revokes all that was issued to ${user}`);
      const mutation = `mutation { revokeSubject(subject: "${user}") { pendingDcs } }`;
      await heedPending(run, (await run.world.demand(ADMIN, 'securityManager', mutation)).pendingDcs);
      run.holdings.endIssuedTo(user);
      run.visitors.forget(user);
      for (const caller of callers) await probe(run, { ...caller, barred: ['identity_required', 'revoked'] })();
      return { policy: true, user };
    },
  },
};
