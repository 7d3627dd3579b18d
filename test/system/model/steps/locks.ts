import { refusalsOf } from '../rules/access.js';
import { NAMESPACES } from '../rules/policy.js';
import { covers, FILES, FOLDERS, on } from '../rules/rights.js';
import { continues, stands } from '../rules/store.js';
import type { Step } from '../run-state.js';
import { knock } from '../world/doors.js';
import { pickCaller } from './acting.js';

const MOST_LOCKS = 4;
const BODY = '<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype></lockinfo>';

export const LOCK_STEPS: Record<string, Step> = {
  lock: {
    weight: 35,
    async take(run) {
      const { store, world } = run;
      const [namespace, dc] = [run.pick(NAMESPACES), run.pick(world.dcs)];
      const path = run.pick([...FILES, ...FOLDERS.slice(1)].filter((one) => store.within(namespace, one).length > 0));
      if (!path || [...store.locks].filter(stands).length >= MOST_LOCKS) return undefined;
      const file = store.find(namespace, path);
      const needed = on('update', path, file?.label);
      const caller = await pickCaller(run, () => needed, namespace);
      // A visitor's lock would end with a ticket, at a time that the seed does not fix.
      if (!caller || caller.ticket) return undefined;
      run.say(`${caller.name} locks ${namespace}/${path} at ${dc}`);
      const request = { method: 'LOCK', body: BODY, headers: { timeout: 'Second-3600' } };
      const { outcome, text, headers } = await knock(world, caller, { door: 'WebDAV', dc }, path, request);
      const refusals = refusalsOf(caller, path, needed);
      const others = store.locksAt(dc, namespace, path);
      const clashes = others.some((lock) => lock.held.usable & caller.rights & needed & on('update', lock.path));
      // Where two locks would forbid different things, the manual does not say whether they may overlap.
      if (others.length > 0) refusals.push('locked', ...(clashes || refusals.length > 0 ? [] : ['ok']));
      if (run.judge('lock', text, outcome, refusals))
        store.locks.add({ dc, namespace, path, held: caller.held, token: headers['lock-token'] });
      return { files: { namespace, names: file ? [path] : [], dc } };
    },
  },
  unlock: {
    weight: 30,
    async take(run) {
      const { store, world, holdings } = run;
      const lock = run.pick(world.dcs.flatMap((dc) => NAMESPACES.flatMap((one) => store.locksAt(dc, one, ''))));
      if (!lock) return undefined;
      const { dc, namespace, path, token } = lock;
      const others = holdings.live.filter((held) => held.namespace === namespace);
      const held = run.chance(50) ? run.prefer(others, ({ user }) => user === lock.held.user) : lock.held;
      const caller = await run.visitors.callerOf(held);
      run.say(`${caller.name} unlocks ${namespace}/${path} at ${dc}`);
      const request = { method: 'UNLOCK', headers: { 'lock-token': token } };
      const { outcome, text } = await knock(world, caller, { door: 'WebDAV', dc }, path, request);
      const may = (continues(held, lock) || covers(held.rights, on('purge', path))) && stands({ ...lock, held });
      const refusals = may ? caller.barred : [...caller.barred, 'forbidden', 'out_of_scope', 'revoked'];
      if (run.judge('unlock', text, outcome, refusals)) store.locks.delete(lock);
      return {};
    },
  },
};
