import { Injectable } from '@nestjs/common';
import { Problem } from '#problem';
import { appliesTo } from '../../storage/catalog/locks.js';
import { etagOf } from '../../storage/catalog/stored-object.js';
import type { Admitted } from '../http/capability-holder.js';
import { parseDestination } from '../http/target.js';
import { Locks } from './locks.js';
import { Tree } from './tree.js';

const MAX_CONDITIONS = 64;
const TOKEN = /\s*(?:<([^>]*)>|\[([^\]]*)\]|(not)|([()]))\s*/giy;

interface Condition {
  not: boolean;
  token?: string;
  etag?: string;
}

/** All of a list's conditions must hold, of the resource that it names or else the request's. */
export interface IfList {
  resource?: string;
  conditions: Condition[];
}

/** RFC 4918, section 10.4. */
export function parseIfHeader(header: string): IfList[] {
  const malformed = new Problem(
    'invalid_request',
    `The If header is not well formed, or has over ${MAX_CONDITIONS} conditions. Send it as RFC 4918 describes.`,
  );
  const lists: IfList[] = [];
  let [resource, open]: [string?, IfList?] = [];
  let [not, read, count] = [false, 0, 0];
  for (const [whole, token, etag, negation, bracket] of header.matchAll(TOKEN)) {
    read += whole.length;
    if (!open && bracket === '(') open = { resource, conditions: [] };
    else if (!open && token !== undefined) resource = token;
    else if (!open || bracket === '(') throw malformed;
    else if (negation) not = true;
    else if (bracket === ')') {
      if (not || open.conditions.length === 0) throw malformed;
      lists.push(open);
      open = undefined;
    } else {
      if (++count > MAX_CONDITIONS) throw malformed;
      open.conditions.push({ not, token, etag });
      not = false;
    }
  }
  if (open || read < header.length || lists.length === 0) throw malformed;
  return lists;
}

@Injectable()
export class IfHeader {
  constructor(
    private readonly tree: Tree,
    private readonly locks: Locks,
  ) {}

  /** Throws unless one list holds. The lock tokens that the header names then count as submitted. */
  async check({ permit, name, namespace }: Admitted, header: string): Promise<void> {
    const lists = parseIfHeader(header);
    permit.visit.lockTokens = lists.flatMap(({ conditions }) => conditions.flatMap(({ token }) => token ?? []));
    for (const { resource, conditions } of lists) {
      const asked = resource === undefined ? name : parseDestination(resource, namespace, 'PROPFIND');
      // What may not be seen has no state, so the header tells nothing about it.
      const found = await this.tree.find(permit, asked);
      const target = found?.name ?? asked;
      const locks = found || permit.access().coversName('head', asked) ? await this.locks.on(namespace, [target]) : [];
      const holds = ({ token, etag }: Condition): boolean =>
        token === undefined
          ? found?.object !== undefined && etag?.replace(/^W\//, '') === etagOf(found.object)
          : locks.some((lock) => lock.token === token && appliesTo(lock, target));
      if (conditions.every((condition) => holds(condition) !== condition.not)) return;
    }
    throw new Problem(
      'precondition_failed',
      'No list of the If header holds. Look at the resource and its locks again, and then retry.',
    );
  }
}
