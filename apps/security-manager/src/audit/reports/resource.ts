import {
  type Access,
  accessByLinks,
  ALL_OPERATIONS,
  type Intent,
  isKeptOperation,
  KEPT_OPERATIONS,
  type KeptOperation,
  type ObjectFacts,
  type Operation,
  type Rule,
  narrowRules,
  OPERATIONS,
  selectorContains,
} from '#capability';
import { isFolder } from '#names';
import { isProblem } from '#problem';
import { anchorOf, selectorAt } from '#service-api';
import { Coverage } from './report.types.js';

export interface Resource {
  namespace: string;
  path: string;
  kind: 'object' | 'folder' | 'namespace';
  /** Of an object: null if there is none, absent if that is not known. */
  facts?: ObjectFacts | null;
  /** The handles of the links that were made to an earlier file of this name. */
  withheldFrom?: ReadonlySet<string>;
}

export function resourceAt(namespace: string, path: string): Resource {
  return { namespace, path, kind: path === '' ? 'namespace' : isFolder(path) ? 'folder' : 'object' };
}

/** What revoking objects and folders has taken from one credential. */
export interface RevokedNames {
  /** Whether all that is at an anchor is out of its reach. */
  covers(anchor: string): boolean;
  /** Whether anything inside the resource is. */
  inside: boolean;
}

const NONE_REVOKED: RevokedNames = { covers: () => false, inside: false };

/** Past this many pieces, an intersection is rounded up to the whole resource. */
const MAX_PIECES = 128;

/** Puts to the evaluator the request that a DC would, for an object that exists. A write leaves it as it is. */
function allows(access: Access, intent: Exclude<Intent, KeptOperation>, object: ObjectFacts): boolean {
  try {
    if (intent === 'create' || intent === 'update') return access.authorizeWrite(object, object).operation === intent;
    if (intent === 'updateMetadata') access.authorizeMetadata(object, object);
    else access.authorize(intent, object);
    return true;
  } catch (error) {
    if (isProblem(error, 'out_of_scope')) return false;
    throw error;
  }
}

/** What some links leave of a resource: in each link, some rule must agree. */
export class Remainder {
  private constructor(
    private readonly given: { resource: Resource; now: number; revoked: RevokedNames },
    private readonly links: readonly { rules: readonly Rule[] }[],
    private readonly whole: Operation[],
    /** What is left where no object's attributes decide it. */
    readonly pieces: Rule[],
    private readonly head: boolean,
  ) {}

  /** `now` is in Unix seconds. */
  static of(resource: Resource, now: number, revoked = NONE_REVOKED): Remainder {
    const given = { resource, now, revoked };
    if (revoked.covers(resource.path)) return new Remainder(given, [], [], [], false);
    // The object's attributes say nothing of those of its kept versions.
    const undecided = {
      ops: [...(resource.facts ? KEPT_OPERATIONS : ALL_OPERATIONS)],
      objects: selectorAt(resource.path),
    };
    return new Remainder(given, [], revoked.inside ? [] : [...ALL_OPERATIONS], [undecided], Boolean(resource.facts));
  }

  get isEmpty(): boolean {
    return this.whole.length === 0 && this.pieces.length === 0 && !this.head;
  }

  get coverage(): Coverage {
    return coverageOf(
      this.whole,
      this.pieces.flatMap(({ ops }) => ops),
      this.head,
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
      const pieces = ops.length > 0 ? [{ ops, objects: selectorAt(this.given.resource.path) }] : [];
      return new Remainder(this.given, this.links, [], pieces, false);
    }
  }

  private exactlyNarrowedBy(rules: readonly Rule[]): Remainder {
    const { resource, now, revoked } = this.given;
    const { facts } = resource;
    const objects = selectorAt(resource.path);
    const links = [...this.links, { rules }];
    const access = accessByLinks(resource.namespace, links, now);
    const whole = this.whole.filter((op) => {
      const naming = rules.filter(({ ops }) => ops.includes(op));
      return facts && !isKeptOperation(op)
        ? naming.length > 0 && allows(access, op, facts)
        : naming.some((rule) => selectorContains(rule.objects, objects));
    });
    const pieces = narrowRules(rules, this.pieces).rules.filter((piece) => !revoked.covers(anchorOf(piece.objects)));
    return new Remainder(
      this.given,
      links,
      whole,
      pieces.length > MAX_PIECES ? [{ ops: [...new Set(pieces.flatMap(({ ops }) => ops))], objects }] : pieces,
      this.head && facts != null && allows(access, 'head', facts),
    );
  }

  narrowedByAll(links: readonly { rules: readonly Rule[] }[]): Remainder {
    return links.reduce<Remainder>((left, { rules }) => left.narrowedBy(rules), this);
  }
}

/** The operations on kept versions have fields of their own, since programs take all eight others for "everything". */
function coverageOf(whole: readonly Operation[], partial: readonly Operation[], head: boolean): Coverage {
  const isWhole = (op: Operation): boolean => whole.includes(op);
  const isPartial = (op: Operation): boolean => !isWhole(op) && partial.includes(op);
  return {
    operations: OPERATIONS.filter(isWhole),
    partialOperations: OPERATIONS.filter(isPartial),
    keptOperations: KEPT_OPERATIONS.filter(isWhole),
    partialKeptOperations: KEPT_OPERATIONS.filter(isPartial),
    head: head || OPERATIONS.some((op) => isWhole(op) || isPartial(op)),
  };
}

export function sumOf(parts: readonly Coverage[]): Coverage {
  return coverageOf(
    parts.flatMap((part) => [...part.operations, ...part.keptOperations]),
    parts.flatMap((part) => [...part.partialOperations, ...part.partialKeptOperations]),
    parts.some(({ head }) => head),
  );
}

/** A link may name a time that no date can hold. */
export function dateOf(seconds: number): Date {
  return new Date(Math.max(0, Math.min(seconds, 253_402_300_799)) * 1000);
}
