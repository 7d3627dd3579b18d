import type { Held } from './holdings.js';
import { covers, CURRENT_OPS, on, type Rights } from './rights.js';
import { type File, isShownTo } from './store.js';

/** Someone at a door. */
export interface Caller {
  name: string;
  namespace: string;
  rights: Rights;
  held?: Held;
  visitor?: string;
  ticket?: string;
  /** Why they are refused whatever they ask for. */
  barred: string[];
}

/** Who a change is put down to. */
export const authorOf = ({ visitor, held }: Caller): string | undefined => visitor ?? held?.user;

export const usableBy = ({ barred, held, rights }: Caller): Rights =>
  barred.length > 0 ? 0n : (held?.usable ?? rights);

/** Why a request about `path` that needs one of `needs` is refused: "The decision". Empty if it is not. */
export function refusalsOf({ barred, held, rights }: Caller, path: string, ...needs: Rights[]): string[] {
  const refusals = [...barred];
  if (held && covers(held.root.shutOut, on('read', path))) refusals.push('revoked');
  if (!needs.some((needed) => covers(rights, needed))) refusals.push(held ? 'out_of_scope' : 'credential_required');
  return refusals;
}

/** Any operation allows a HEAD. A missing object is 404 only where the name is covered whatever the attributes. */
export function refusalsOfLook(caller: Caller, how: 'read' | 'head', name: string, file: File | undefined): string[] {
  const needs = (how === 'read' ? ['read'] : CURRENT_OPS).map((op) => on(op, name, file?.label));
  const refusals = refusalsOf(caller, name, ...needs);
  if (file && !isShownTo(caller.held, file)) return [...refusalsOfLook(caller, how, name, undefined), 'not_found'];
  return file || refusals.length > 0 ? refusals : ['not_found'];
}

/** `create` never overwrites, and the right must hold both before and after. */
export function neededToWrite(name: string, label: string, before: File | undefined): Rights {
  return before ? on('update', name, before.label) | on('update', name, label) : on('create', name, label);
}

export function refusalsOfWrite(caller: Caller, name: string, label: string, before: File | undefined): string[] {
  const refusals = refusalsOf(caller, name, neededToWrite(name, label, before));
  const isTaken = before && refusals.length > 0 && covers(caller.rights, on('create', name, label));
  return isTaken ? [...refusals, 'already_exists'] : refusals;
}
