import { ADMIN, SOUTH, usersOf } from '../rules/federation.js';
import type { Run } from '../run-state.js';
import { settle } from '../world/settle.js';

/**
 * A DC that is stopped must be named, unless it `mayKnow` all that it needs. One that runs may be named on a busy
 * machine, and only then is there any wait before the doors are tried.
 */
export async function heedPending(run: Run, pendingDcs: string[] | null | undefined, mayKnow = true): Promise<void> {
  const { world } = run;
  if (pendingDcs === undefined) return;
  if (!world.isUp(SOUTH, 'securityManager')) return run.same('The pending DCs', pendingDcs, null);
  const unnamed = world.stoppedDcs.filter((dc) => !mayKnow && !pendingDcs?.includes(dc));
  run.same('The stopped DCs that are not pending', unnamed, []);
  if (pendingDcs === null || pendingDcs.some((dc) => world.dcs.includes(dc))) await settle(world);
}

function pickActor(run: Run, namespace: string | undefined): string {
  const { world, policy, federation } = run;
  const locals = usersOf(SOUTH).filter((user) => !federation.disabled.has(user));
  const isOwner = (user: string): boolean => namespace && policy.isOwner(federation.principalsOf(user), namespace);
  const canTry = world.isUp(SOUTH, 'securityManager') && run.chance(locals.some(isOwner) ? 50 : 20);
  return (canTry && run.prefer(locals, isOwner)) || ADMIN;
}

/**
 * An act of a namespace's owners and the administrator, tried by someone who may or may not. Gives the answer if they
 * may. A refusal leaves no change on record.
 */
export async function manage(
  run: Run,
  namespace: string | undefined,
  service: string,
  mutation: string,
  actor = pickActor(run, namespace),
) {
  const { world, policy } = run;
  const may = policy.mayManage(actor, namespace);
  run.say(`${actor} ${may ? 'does' : 'may not do'} ${mutation.replace(/ {[\w ]+}$/, '')}`);

  const lastChange = () => may || world.demand(ADMIN, service, '{ changes(first: 1) { nodes { id action } } }');
  const before = await lastChange();
  const { outcome, json } = await world.ask(actor, service, `mutation { ${mutation} }`);
  run.judge('administer', JSON.stringify(json), outcome, may ? [] : ['forbidden', 'not_found']);
  run.same('The last change after a refusal', await lastChange(), before);
  if (!may) return undefined;
  await heedPending(run, json.pendingDcs);
  return json;
}
