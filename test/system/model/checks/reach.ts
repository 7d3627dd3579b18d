import { ADMIN, domainOf, SOUTH } from '../rules/federation.js';
import type { Run } from '../run-state.js';

export async function checkReach(run: Run, user: string, namespace: string): Promise<void> {
  const { world, policy, holdings } = run;
  if (domainOf(user) === SOUTH && run.federation.disabled.has(user)) return;
  const { rules, links } = await world.demand(
    ADMIN,
    'securityManager',
    `{ reachReport(principal: "${user}", namespace: "${namespace}") { rules { grant confirmed } links { handle } } }`,
  );
  const about = `reach ${user} in ${namespace}`;
  const principals = policy.principalsIn(user, namespace).filter((principal) => principal !== 'public');
  const compare = (what: string, id: string | null, holds: boolean): void => {
    const found = rules.filter(({ grant }) => grant === id);
    // A rule that the user's own domain has not confirmed is no claim that it holds.
    run.same(`${what} in ${about}`, holds ? found.length > 0 : found.some(({ confirmed }) => confirmed), holds);
    run.seen.noteCheck('reach: rules', holds);
  };
  compare('Ownership', null, policy.isOwner(principals, namespace));
  for (const grant of policy.grants) {
    const holds = grant.namespace === namespace && principals.includes(grant.principal);
    // Whether another domain's user has an account there is not asked.
    const isUnasked = run.federation.disabled.has(user) && [user, `domain:${domainOf(user)}`].includes(grant.principal);
    if (grant.principal !== 'public' && !isUnasked) compare(`The grant to ${grant.principal}`, grant.id, holds);
  }

  for (const held of holdings.all) {
    const isListed = links.some(({ handle }) => handle === held.handle);
    const isHere = held.isLive && held.namespace === namespace;
    const isTheirs = held.user === user || (held.identity !== undefined && principals.includes(held.identity));
    const must = isHere && isTheirs && held.isKnown && held.usable !== 0n;
    const mustNot =
      !isHere || (held.user !== user && !holdings.live.some((one) => one.identity && one.root === held.root));
    if (!must && !mustNot) continue;
    run.same(`${held.name} in ${about}`, isListed, must);
    run.seen.noteCheck('reach: links', must);
  }
}
