import {
  ALL_OPERATIONS,
  isKeptOperation,
  KEPT_OPERATIONS,
  type ObjectFacts,
  type Operation,
  type Rule,
  narrowRules,
  OPERATIONS,
  selectorContains,
  selectorMatches,
} from '#capability';
import { isFolder } from '#names';
import { isProblem } from '#problem';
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
    const whole = ALL_OPERATIONS.filter((op) => !(resource.facts && op === 'create'));
    // The object's attributes say nothing of those of its kept versions.
    const undecided = resource.facts ? [...KEPT_OPERATIONS] : whole;
    return new Remainder(resource, now, whole, [{ ops: undecided, objects: selectorAt(resource.path) }]);
  }

  get isEmpty(): boolean {
    return this.whole.length === 0 && this.pieces.length === 0;
  }

  get coverage(): Coverage {
    return coverageOf(
      this.whole,
      this.pieces.flatMap(({ ops }) => ops),
    );
  }

  /** Patterns that cost too much count as giving part of the resource: a holder must not be able to spoil a report. */
  narrowedBy(rules: readonly Rule[]): Remainder {
    try {
      return this.exactlyNarrowedBy(rules);
    } catch (error) {
      if (!isProblem(error, 'limit_exceeded')) throw error;
      const left = new Set([...this.whole, ...this.pieces.flatMap(({ ops }) => ops)]);
      const ops = [...left].filter((op) => rules.some((rule) => rule.ops.includes(op)));
      const pieces = ops.length > 0 ? [{ ops, objects: selectorAt(this.resource.path) }] : [];
      return new Remainder(this.resource, this.now, [], pieces);
    }
  }

  private exactlyNarrowedBy(rules: readonly Rule[]): Remainder {
    const { resource, now } = this;
    const { facts } = resource;
    const objects = selectorAt(resource.path);
    const covers = (rule: Rule, op: Operation): boolean =>
      rule.ops.includes(op) &&
      (facts && !isKeptOperation(op)
        ? selectorMatches(rule.objects, facts, now)
        : selectorContains(rule.objects, objects));
    const whole = this.whole.filter((op) => rules.some((rule) => covers(rule, op)));
    const pieces = narrowRules(rules, this.pieces).rules;
    return new Remainder(
      resource,
      now,
      whole,
      pieces.length > MAX_PIECES ? [{ ops: [...new Set(pieces.flatMap(({ ops }) => ops))], objects }] : pieces,
    );
  }
}

/** The operations on kept versions have fields of their own, since programs take all eight others for "everything". */
function coverageOf(whole: readonly Operation[], partial: readonly Operation[]): Coverage {
  const isWhole = (op: Operation): boolean => whole.includes(op);
  const isPartial = (op: Operation): boolean => !isWhole(op) && partial.includes(op);
  return {
    operations: OPERATIONS.filter(isWhole),
    partialOperations: OPERATIONS.filter(isPartial),
    keptOperations: KEPT_OPERATIONS.filter(isWhole),
    partialKeptOperations: KEPT_OPERATIONS.filter(isPartial),
  };
}

export function sumOf(parts: readonly Coverage[]): Coverage {
  return coverageOf(
    parts.flatMap((part) => [...part.operations, ...part.keptOperations]),
    parts.flatMap((part) => [...part.partialOperations, ...part.partialKeptOperations]),
  );
}

/** A link may name a time that no date can hold. */
export function dateOf(seconds: number): Date {
  return new Date(Math.max(0, Math.min(seconds, 253_402_300_799)) * 1000);
}
