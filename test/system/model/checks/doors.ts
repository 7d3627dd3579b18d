import { type Caller, refusalsOfLook, refusalsOfWrite, usableBy } from '../rules/access.js';
import { covers, FILES, FOLDERS, on } from '../rules/rights.js';
import { isShownTo } from '../rules/store.js';
import type { Run } from '../run-state.js';
import { doorsFor, type Entrance, knock, listFolder } from '../world/doors.js';

/** Its random choices are made, so it may run beside others. */
export type Probe = () => Promise<void>;

function look(run: Run, caller: Caller, entrance: Entrance, how: 'read' | 'head', name: string): Probe {
  return async () => {
    const file = run.store.find(caller.namespace, name);
    const what = `${caller.name} on ${caller.namespace}/${name} at ${entrance.dc}`;
    const { outcome, text } = await knock(run.world, caller, entrance, name, {
      method: how === 'read' ? 'GET' : 'HEAD',
    });
    const agreed = run.judge(`${how} at ${entrance.door}`, what, outcome, refusalsOfLook(caller, how, name, file));
    if (agreed && how === 'read') run.same(`The content for ${what}`, text, file.content);
    if (caller.visitor && caller.held.isLive) run.seen.noteCheck('visit', caller.barred.length === 0);
  };
}

/** A door may refuse a listing that would be empty. */
function list(run: Run, caller: Caller, entrance: Entrance, folder: string): Probe {
  return async () => {
    const expected = run.store
      .within(caller.namespace, folder)
      .filter(
        ({ name, label }) => !name.includes('/', folder.length) && covers(usableBy(caller), on('list', name, label)),
      )
      .filter((file) => isShownTo(caller.held, file))
      .map(({ name }) => name);
    const what = `${caller.name} listing ${caller.namespace}/${folder} at ${entrance.door} of ${entrance.dc}`;
    const { outcome, names } = await listFolder(run.world, caller, entrance, folder);
    const empty = ['ok', 'out_of_scope', 'not_found', 'credential_required', 'revoked'];
    const refusals = caller.barred.length > 0 ? caller.barred : expected.length > 0 ? [] : empty;
    run.judge(`list at ${entrance.door}`, what, outcome, refusals);
    run.same(what, names, expected.sort());
    if (refusals === empty) run.seen.noteCheck(`list at ${entrance.door}`, false);
  };
}

/** One request, mostly for something that the caller could once reach. */
export function probe(run: Run, caller: Caller, dc = run.pick(run.world.dcs)): Probe {
  const how = run.pick(['read', 'read', 'head', 'list'] as const);
  const path = run.prefer(how === 'list' ? FOLDERS : FILES, (one) =>
    how === 'head' ? caller.rights & (on('create', one) | on('read', one)) : caller.rights & on(how, one),
  );
  const entrance = { door: run.pick(doorsFor(caller, path)), dc };
  return how === 'list' ? list(run, caller, entrance, path) : look(run, caller, entrance, how, path);
}

/** One who is barred writes at no door. */
export function probeWrites(run: Run, caller: Caller): Probe[] {
  const name = FILES.find((one) => caller.rights & on('create', one)) ?? FILES[0];
  return [...new Set(doorsFor(caller, name))].map((door) => async () => {
    const request = { method: 'PUT', body: 'barred' };
    const { outcome } = await knock(run.world, caller, { door, dc: run.world.dcs[0] }, name, request);
    const refusals = refusalsOfWrite(caller, name, 'plain', run.store.find(caller.namespace, name));
    run.judge(`write at ${door}`, `${caller.name} on ${caller.namespace}/${name}`, outcome, refusals);
  });
}

/** One file at every door. */
export function probeEveryDoor(run: Run, caller: Caller, name: string): Probe[] {
  const doors = [...new Set(doorsFor(caller, name))];
  return doors.map((door) => look(run, caller, { door, dc: run.pick(run.world.dcs) }, 'read', name));
}
