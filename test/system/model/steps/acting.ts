import { type Caller, usableBy } from '../rules/access.js';
import { NAMESPACES } from '../rules/policy.js';
import { covers, type Rights } from '../rules/rights.js';
import { continues, type Lock } from '../rules/store.js';
import type { Run } from '../run-state.js';

/**
 * Someone to try what `needs` those rights in their namespace: mostly one who has them, and sometimes one who had. If there
 * is none, mostly nobody tries.
 */
export async function pickCaller(
  run: Run,
  needs: (namespace: string) => Rights,
  only?: string,
): Promise<Caller | undefined> {
  const { live, dead } = run.holdings;
  if (run.chance(2)) return run.visitors.anyone(only ?? run.pick(NAMESPACES));
  const pool = (run.chance(92) ? live : dead).filter(({ namespace }) => namespace === (only ?? namespace));
  const held = run.pick(
    run.chance(15) ? pool : pool.filter(({ rights, namespace }) => covers(rights, needs(namespace))),
  );
  return held && run.visitors.callerOf(held);
}

/** Whoever knows a lock's token may try it. */
export function meetLocks(run: Run, caller: Caller, door: string, locks: Lock[]) {
  const shown = door === 'WebDAV' && locks.length === 1 && run.chance(60) ? locks[0] : undefined;
  const isOpened = locks.length === 0 || (shown !== undefined && continues(caller.held, shown));
  if (shown) run.say('  showing the token of the lock');
  return { headers: shown ? { if: `(${shown.token})` } : {}, refusals: isOpened ? [] : ['locked'] };
}

export const may = (caller: Caller, needed: Rights): boolean => covers(usableBy(caller), needed);
