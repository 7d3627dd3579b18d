import {
  type ObjectFacts,
  type Operation,
  type Rule,
  narrowRules,
  OPERATIONS,
  selectorContains,
  selectorMatches,
} from '#capability';
import { isFolder } from '#names';
import { selectorAt } from '#service-api';
import { Coverage } from './report.types.js';

export interface Resource {
  namespace: string;
  path: string;
  kind: 'object' | 'folder' | 'namespace';
  /** Of an object: null if there is none, absent if that is not known. */
  facts?: ObjectFacts | null;
}

export function resourceAt(namespace: string, path: string): Resource {
  return { namespace, path, kind: path === '' ? 'namespace' : isFolder(path) ? 'folder' : 'object' };
}

/** Past this many pieces, an intersection is rounded up to the whole resource. */
const MAX_PIECES = 128;

/** What some links leave of a resource: in each link, some rule must agree. */
export class Remainder {
  private constructor(
    private readonly resource: Resource,
    private readonly now: number,
    private readonly whole: Operation[],
    private readonly pieces: Rule[],
  ) {}

  /** `now` is in Unix seconds. */
  static of(resource: Resource, now: number): Remainder {
    // `create` never overwrites, so it gives nothing on an object that exists.
    const ops = OPERATIONS.filter((op) => !(resource.facts && op === 'create'));
    return new Remainder(resource, now, ops, [{ ops, objects: selectorAt(resource.path) }]);
  }

  get isEmpty(): boolean {
    return this.whole.length === 0 && this.pieces.length === 0;
  }

  get coverage(): Coverage {
    return sumOf([{ operations: this.whole, partialOperations: this.pieces.flatMap(({ ops }) => ops) }]);
  }

  narrowedBy(rules: readonly Rule[]): Remainder {
    const { resource, now } = this;
    const { facts } = resource;
    const objects = selectorAt(resource.path);
    const covering = rules.filter((rule) =>
      facts ? selectorMatches(rule.objects, facts, now) : selectorContains(rule.objects, objects),
    );
    const whole = this.whole.filter((op) => covering.some(({ ops }) => ops.includes(op)));
    const pieces = facts ? [] : narrowRules(rules, this.pieces).rules;
    return new Remainder(
      resource,
      now,
      whole,
      pieces.length > MAX_PIECES ? [{ ops: [...new Set(pieces.flatMap(({ ops }) => ops))], objects }] : pieces,
    );
  }
}

export function sumOf(parts: readonly Coverage[]): Coverage {
  const operations = OPERATIONS.filter((op) => parts.some((part) => part.operations.includes(op)));
  const partialOperations = OPERATIONS.filter(
    (op) => !operations.includes(op) && parts.some((part) => part.partialOperations.includes(op)),
  );
  return { operations, partialOperations };
}

/** A link may name a time that no date can hold. */
export function dateOf(seconds: number): Date {
  return new Date(Math.max(0, Math.min(seconds, 253_402_300_799)) * 1000);
}
