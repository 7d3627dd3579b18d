import { type Method, objectionToLink, type Operation, type Rule } from '#capability/browser';
import { ApiError } from '../../base/api';
import { isFolder } from '../../resources/object-name';
import { type Held, issue } from './issuance';
import { mightAllow } from './offers';

export interface Wanted {
  namespace: string;
  path: string;
  ops: Operation[];
  ttl: number;
}

export function ruleFor({ path, ops }: Wanted): Rule {
  return { ops, objects: isFolder(path) ? { under: path } : { name: path } };
}

/** A credential of its own for what is handed out, so that it outlasts the console's and can be revoked alone. */
export async function issueFor(wanted: Wanted, method: Method, delegable: boolean): Promise<Held> {
  const { namespace, path, ops, ttl } = wanted;
  const held = await issue(namespace, { rules: [ruleFor(wanted)], ttl, methods: [method], delegable });
  // Otherwise it would fail only in its recipient's hands.
  const missing = ops.filter((op) => !mightAllow(held, op, path));
  if (missing.length === 0) return held;
  throw new ApiError(
    'not_granted',
    `You may not ${missing.join(' or ')} there. Choose less, or ask an owner for a grant.`,
  );
}

/** Says in the namespace's own terms why a link would be refused. */
export function requireLinkAllowed(parent: Held, { namespace, ttl }: Wanted, named: boolean): void {
  const objection = parent.sharing && objectionToLink(parent.sharing, namespace, { named, seconds: ttl });
  if (objection !== undefined) throw new ApiError('forbidden', objection);
}
