import { observerOf } from '../checks/contents.js';
import { authorOf, type Caller, neededToWrite, refusalsOf, refusalsOfWrite } from '../rules/access.js';
import { NAMESPACES } from '../rules/policy.js';
import { on, type Rights } from '../rules/rights.js';
import type { Kept } from '../rules/store.js';
import type { Run, Step } from '../run-state.js';
import { knock } from '../world/doors.js';
import { pickCaller } from './acting.js';

const pickKept = (run: Run, namespace: string): Kept | undefined =>
  run.pick([...run.store.kept.get(namespace)].slice(-6));

/** `versions` opens every kept version, and `undo` those that the credential's user ended. */
function keysTo({ held }: Caller, { name, label, endedBy }: Kept): Rights[] {
  return ['versions', ...(held?.user === endedBy ? ['undo'] : [])].map((op) => on(op, name, label));
}

export const TRASH_STEPS: Record<string, Step> = {
  restore: {
    weight: 60,
    async take(run) {
      const { store, world } = run;
      const [namespace, dc] = [run.pick(NAMESPACES), run.pick(world.dcs)];
      const kept = pickKept(run, namespace);
      if (!kept) return undefined;
      const { name, label, version, content } = kept;
      const before = store.find(namespace, name);
      const caller = await pickCaller(
        run,
        () => on('undo', name, label) | neededToWrite(name, label, before),
        namespace,
      );
      if (!caller) return undefined;
      run.say(`${caller.name} restores ${namespace}/${name} of ${content}, ended by ${kept.endedBy}, at ${dc}`);
      const request = { method: 'POST', query: `kept&restore&version=${version}` };
      const { outcome, text } = await knock(world, caller, { door: 'REST', dc }, name, request);
      const hidden = refusalsOf(caller, name, ...keysTo(caller, kept));
      const refusals = [
        ...hidden,
        ...(hidden.length > 0 ? ['not_found'] : []),
        ...refusalsOfWrite(caller, name, label, before),
        ...(store.locksAgainst(dc, namespace, name, neededToWrite(name, label, before)).length > 0 ? ['locked'] : []),
      ];
      if (run.judge('restore', text, outcome, refusals)) store.write(namespace, kept, authorOf(caller));
      return { files: { namespace, names: [name], dc } };
    },
  },
  purge: {
    weight: 8,
    async take(run) {
      const [namespace, dc] = [run.pick(NAMESPACES), run.pick(run.world.dcs)];
      const kept = pickKept(run, namespace);
      if (!kept) return undefined;
      const { name, label, version } = kept;
      const needed = on('purge', name, label);
      const caller = run.chance(30) ? await observerOf(run, namespace) : await pickCaller(run, () => needed, namespace);
      if (!caller) return undefined;
      run.say(`${caller.name} purges ${namespace}/${name} of ${kept.content} at ${dc}`);
      const request = { method: 'POST', query: `purge&version=${version}` };
      const { outcome, text } = await knock(run.world, caller, { door: 'REST', dc }, name, request);
      if (run.judge('purge', text, outcome, refusalsOf(caller, name, needed))) run.store.purge(namespace, kept);
      return { files: { namespace, names: [name], dc } };
    },
  },
};
