import { authorOf, type Caller, neededToWrite, refusalsOf, refusalsOfWrite } from '../rules/access.js';
import { NAMESPACES } from '../rules/policy.js';
import { dependsOnLabel, FILES, FOLDERS, LABELS, on, opsIn } from '../rules/rights.js';
import { type File, isWithin } from '../rules/store.js';
import type { Effect, Run, Step } from '../run-state.js';
import { doorsFor, knock, labelHeaders } from '../world/doors.js';
import { may, meetLocks, pickCaller } from './acting.js';

const pickFile = (run: Run): [string, File?] => {
  const namespace = run.pick(NAMESPACES);
  return [namespace, run.pick(run.store.within(namespace, ''))];
};

/** A lock goes with the file that it was on. */
function endLocks(run: Run, { namespace }: Caller, dc: string, path: string): void {
  for (const lock of run.store.locksAt(dc, namespace, path))
    if (isWithin(lock.path, path)) run.store.locks.delete(lock);
}

async function write(run: Run, caller: Caller, door: string, name: string, wanted: string): Promise<Effect> {
  const [{ store, world }, { namespace }, dc] = [run, caller, run.pick(run.world.dcs)];
  const [label, content] = [door === 'share' ? 'plain' : wanted, `step ${run.step}`];
  run.say(`${caller.name} writes ${namespace}/${name} as ${label} at ${door} of ${dc}`);
  const before = store.find(namespace, name);
  const locks = meetLocks(
    run,
    caller,
    door,
    store.locksAgainst(dc, namespace, name, neededToWrite(name, label, before)),
  );
  const request = { method: 'PUT', body: content, headers: { ...labelHeaders(door, label), ...locks.headers } };
  const { outcome, text } = await knock(world, caller, { door, dc }, name, request);
  const refusals = [...refusalsOfWrite(caller, name, label, before), ...locks.refusals];
  if (run.judge(`write at ${door}`, text, outcome, refusals))
    store.write(namespace, { name, content, label }, authorOf(caller));
  return { files: { namespace, names: [name], dc } };
}

export const FILE_STEPS: Record<string, Step> = {
  write: {
    weight: 150,
    async take(run) {
      const [name, label] = [run.pick(FILES), run.pick(LABELS)];
      const caller = await pickCaller(run, (namespace) => neededToWrite(name, label, run.store.find(namespace, name)));
      return caller && write(run, caller, run.pick(doorsFor(caller, name)), name, label);
    },
  },
  'send to a link': {
    weight: 40,
    async take(run) {
      const link = run.pick(
        run.holdings.live.filter(({ secret, rights }) => secret && opsIn(rights).includes('create')),
      );
      if (!link) return undefined;
      const name = run.prefer(
        FILES.filter((one) => isWithin(one, link.path)),
        (one) => !run.store.find(link.namespace, one),
      );
      return write(run, await run.visitors.callerOf(link), 'share', name, 'plain');
    },
  },
  delete: {
    weight: 70,
    async take(run) {
      const { store, world } = run;
      const [namespace, file] = pickFile(run);
      if (!file) return undefined;
      const [{ name, label }, dc] = [file, run.pick(world.dcs)];
      const caller = await pickCaller(run, () => on('delete', name, label), namespace);
      if (!caller) return undefined;
      const door = run.pick(doorsFor(caller, name).filter((one) => one !== 'share'));
      run.say(`${caller.name} deletes ${namespace}/${name} at ${door} of ${dc}`);
      const locks = meetLocks(run, caller, door, store.locksAgainst(dc, namespace, name, on('delete', name, label)));
      const { outcome, text } = await knock(world, caller, { door, dc }, name, {
        method: 'DELETE',
        headers: locks.headers,
      });
      if (
        run.judge('delete', text, outcome, [...refusalsOf(caller, name, on('delete', name, label)), ...locks.refusals])
      ) {
        store.remove(namespace, name, authorOf(caller));
        endLocks(run, caller, dc, name);
      }
      return { files: { namespace, names: [name], dc } };
    },
  },
  'delete folder': {
    weight: 12,
    async take(run) {
      const { store, world } = run;
      const [folder, dc] = [run.pick(FOLDERS.slice(1)), run.pick(world.dcs)];
      const caller = await pickCaller(run, () => on('list', folder) | on('delete', folder));
      if (!caller) return undefined;
      const { namespace } = caller;
      const inside = store.within(namespace, folder);
      const listed = inside.filter(({ name, label }) => may(caller, on('list', name, label)));
      run.say(`${caller.name} deletes ${namespace}/${folder} at WebDAV of ${dc}`);
      const request = { method: 'DELETE', headers: { depth: 'infinity' } };
      const { outcome, text } = await knock(world, caller, { door: 'WebDAV', dc }, folder, request);
      const refusals = [
        ...listed.flatMap(({ name, label }) => refusalsOf(caller, name, on('delete', name, label))),
        ...listed
          .flatMap(({ name, label }) => store.locksAgainst(dc, namespace, name, on('delete', name, label)))
          .map(() => 'locked'),
        // With nothing to act on it may answer as it likes, but changes nothing.
        ...(listed.length > 0
          ? []
          : [...caller.barred, 'ok', 'not_found', 'out_of_scope', 'revoked', 'credential_required']),
      ];
      for (const { name } of run.judge('delete', text, outcome, refusals) ? listed : []) {
        store.remove(namespace, name, authorOf(caller));
        endLocks(run, caller, dc, name);
      }
      return { files: { namespace, names: inside.map(({ name }) => name), dc } };
    },
  },
  relabel: {
    weight: 45,
    async take(run) {
      const { store, world } = run;
      const [namespace, file] = pickFile(run);
      if (!file) return undefined;
      const [{ name }, dc, label] = [file, run.pick(world.dcs), LABELS.find((one) => one !== file.label)];
      const caller = await pickCaller(run, () => on('updateMetadata', name, file.label), namespace);
      if (!caller) return undefined;
      run.say(`${caller.name} relabels ${namespace}/${name} as ${label} at ${dc}`);
      const request = { method: 'PATCH', headers: labelHeaders('REST', label) };
      const { outcome, text } = await knock(world, caller, { door: 'REST', dc }, name, request);
      const refusals = refusalsOf(caller, name, on('updateMetadata', name));
      if (caller.held?.guards.some((rights) => dependsOnLabel(rights, name))) refusals.push('out_of_scope');
      if (store.locksAgainst(dc, namespace, name, on('updateMetadata', name, file.label)).length > 0)
        refusals.push('locked');
      // A rule that adds nothing may or may not have been minted.
      if (caller.held?.mentionsLabel) refusals.push('out_of_scope', ...(refusals.length === 0 ? ['ok'] : []));
      if (run.judge('relabel', text, outcome, refusals)) store.relabel(namespace, file, label);
      return { files: { namespace, names: [name], dc } };
    },
  },
};
