import { isFolder } from '#names';
import type { Operation, Rule, Selector } from '../format/vocabulary.js';
import {
  ignoresAttributes,
  labelsHold,
  nameHolds,
  type ObjectContent,
  type ObjectFacts,
  selectorMatches,
  timesHold,
} from './matcher.js';
import { type NameRange, nameRanges, reachesInto } from './name-ranges.js';
import { selectorContains } from './selector-algebra.js';

/** What some links allow together at one moment: in every link, some rule must agree. */
export class Scope {
  constructor(
    private readonly links: readonly { rules: readonly Rule[] }[],
    private readonly now: number,
  ) {}

  covers(operation: Operation, object: ObjectFacts): boolean {
    return this.inEveryLink(operation, (selector) => selectorMatches(selector, object, this.now));
  }

  coversName(operation: Operation, name: string): boolean {
    return this.inEveryLink(operation, (selector) => ignoresAttributes(selector) && nameHolds(selector, name));
  }

  coversFolder(operation: Operation, folder: string): boolean {
    return this.inEveryLink(operation, (selector) => selectorContains(selector, { under: folder }));
  }

  /** Negative if no size is allowed. One and the same rule must hold before and after. */
  largestWrite(before: ObjectFacts | undefined, after: Omit<ObjectContent, 'size'>): number {
    if (before && before.name !== after.name) return -1;
    const holds = (selector: Selector): boolean =>
      labelsHold(selector, after) &&
      (before
        ? selectorMatches(selector, before, this.now)
        : this.admitsNew(selector) && nameHolds(selector, after.name));
    const largest = Math.min(
      ...this.selectors(before ? 'update' : 'create').map((selectors) =>
        selectors.filter(holds).reduce((most, { maxSize = Infinity }) => Math.max(most, maxSize), -1),
      ),
    );
    // A folder made on the way to something else carries nothing, or it would be a way round the selector.
    const isBare = !before && Object.keys(after.metadata).length === 0;
    return largest < 0 && isBare && this.leadsToCreatable(after.name) ? 0 : largest;
  }

  leadsToCreatable(name: string): boolean {
    if (!isFolder(name)) return false;
    const creating = this.selectors('create').map((selectors) => selectors.filter((one) => this.admitsNew(one)));
    return reachesInto(nameRanges(creating), name);
  }

  /** Times and size are left out: an object relabelled today would otherwise enter a rule's scope as it ages. */
  isMovedBy(before: ObjectFacts, after: Pick<ObjectContent, 'type' | 'metadata'>): boolean {
    return this.inAnyRule((one) => labelsHold(one, before) !== labelsHold(one, after) && nameHolds(one, before.name));
  }

  /** Outside them, none of the operations is allowed. */
  ranges(...operations: Operation[]): NameRange[] {
    return nameRanges(this.selectors(...operations));
  }

  needsLastAccess(): boolean {
    return this.inAnyRule(({ idleFor }) => idleFor !== undefined);
  }

  private admitsNew(selector: Selector): boolean {
    return timesHold(selector, { createdAt: this.now, lastAccessAt: this.now }, this.now);
  }

  private selectors(...operations: Operation[]): Selector[][] {
    return this.links.map(({ rules }) =>
      rules.filter(({ ops }) => operations.some((op) => ops.includes(op))).map(({ objects }) => objects ?? {}),
    );
  }

  private inEveryLink(operation: Operation, holds: (selector: Selector) => boolean): boolean {
    return this.links.every(({ rules }) =>
      rules.some(({ ops, objects }) => ops.includes(operation) && (!objects || holds(objects))),
    );
  }

  private inAnyRule(holds: (selector: Selector) => boolean): boolean {
    return this.links.some(({ rules }) => rules.some(({ objects }) => objects !== undefined && holds(objects)));
  }
}
