import { delegate } from '#capability';
import { possession } from '../../../harness/index.js';
import { domainOf, PEOPLE, SOUTH } from '../rules/federation.js';
import { covers, FILES, FOLDERS, OPS, opsIn, rightsOf, selectorOf } from '../rules/rights.js';
import type { Step } from '../run-state.js';

/** What `hansa share` makes of a folder: a download, `--upload` and `--drop-box`. */
const ACCESS = [['read', 'list'], ['read', 'list', 'create'], ['create']];

const share = (isConfined: boolean): Step => ({
  weight: 30,
  async take(run) {
    const { holdings, world, federation, policy } = run;
    const path = run.pick(run.chance(25) ? FILES : FOLDERS);
    const rule = { ops: FILES.includes(path) ? ['read'] : run.pick(ACCESS), objects: selectorOf(path) };
    const own = rightsOf(rule.ops, rule.objects);
    const fit = (run.chance(90) ? holdings.live : holdings.dead).filter(
      ({ credential, isFinal, identity, rights, root }) =>
        credential && !isFinal && !identity && opsIn(rights & own & ~root.shutOut).length === rule.ops.length,
    );
    const parent = run.pick(fit);
    const fileId = parent && run.store.find(parent.namespace, path)?.id;
    if (!parent || (FILES.includes(path) && !fileId)) return undefined;

    // The manual does not say whether a link to a folder of which it covers one name is a link to that file.
    if (!fileId && FILES.some((name) => covers(rightsOf(OPS, { name }), parent.rights & own))) return undefined;

    const identity = isConfined ? run.pick(federation.recipients()) : undefined;
    const reshare = isConfined && run.chance(70);
    run.say(`${parent.name} shares "${path}": ${JSON.stringify({ ops: rule.ops, identity, reshare })}`);
    const terms = { rules: [rule], methods: ['bearer'], identity, delegable: reshare, ...(reshare && { reshare }) };
    const link = delegate(parent.credential, terms);
    const { outcome, json } = await world.post('share-links', { ...possession(link, 'share'), path });
    const isAllowed = policy.sharing.allowsLink(parent.namespace, identity, parent.life);
    const refusals = [...(parent.isLive ? [] : ['revoked']), ...(isAllowed ? [] : ['forbidden'])];
    if (!run.judge('share', json.detail, outcome, refusals)) return { user: parent.user };

    const { handle, secret } = json;
    const held = holdings.addBelow(parent, {
      handle,
      secret,
      path,
      fileId,
      identity,
      reshare,
      rights: parent.rights & own,
    });
    for (const one of held.chain) one.isKnown = true;
    run.say(`  that is ${held.name}`);
    return { held: [held] };
  },
});

export const SHARING_STEPS: Record<string, Step> = {
  'share openly': share(false),
  'share with someone': share(true),
  'pass on': {
    weight: 40,
    async take(run) {
      const { holdings, world, federation, policy } = run;
      const links = holdings.all.filter(({ secret, identity, chain }) => secret && identity && chain.length < 7);
      const parent = run.prefer(links, ({ isLive, reshare }) => isLive && reshare);
      if (!parent || (parent.isLive && parent.usable === 0n)) return undefined;
      if (!(parent.isLive && parent.reshare) && run.chance(70)) return undefined;
      const by = run.prefer(PEOPLE, (user) => policy.admits(user, parent.identity, parent.namespace));
      const { ticket, barred } = await run.visitors.callerOf(parent, by);
      if (!ticket) return undefined;

      const [identity, reshare] = [run.pick(federation.recipients()), run.chance(50)];
      run.say(`${by} passes ${parent.name} on: ${JSON.stringify({ identity, reshare })}`);
      const request = { secret: parent.secret, ticket, to: identity, reshare };
      const { outcome, json } = await world.post('share-links/reshares', request);
      const refusals = [
        ...barred,
        ...(parent.reshare ? [] : ['not_delegable']),
        ...(federation.trusts(SOUTH, domainOf(by)) ? [] : ['forbidden']),
        ...(policy.sharing.allowsLink(parent.namespace, identity, parent.life) ? [] : ['forbidden']),
      ];
      if (!run.judge('pass on', json.detail, outcome, refusals)) return { user: by };

      const [{ handle, secret }, passed] = [json, { by, as: parent.identity }];
      const held = holdings.addBelow(parent, { handle, secret, path: parent.path, identity, reshare, passed });
      held.isKnown = true;
      run.say(`  that is ${held.name}`);
      return { held: [held, parent], user: by };
    },
  },
};
