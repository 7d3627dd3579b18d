import { foldersAbove } from '#names';
import { ALL_OPERATIONS, type Operation, type Rule, type Selector } from '../format/vocabulary.js';
import { folderPrefix } from './matcher.js';
import { intersectSelectors, normalContains, normalSelector } from './selector-algebra.js';

export interface NarrowedRules {
  /** Always inside what was granted. Empty when nothing overlaps. */
  rules: Rule[];
  /** If false, `rules` may allow more than was requested: append the requested rules as a second link. */
  exact: boolean;
}

/** A rule in normal form, with one bit for each operation. */
interface Entry {
  ops: number;
  selector: Selector;
}

// Missing a redundant rule is harmless, so the search for one is cut short before it turns quadratic.
const MAX_WIDER_RULES_TRIED = 32;

function entryOf({ ops, objects }: Rule): Entry {
  return {
    ops: ops.reduce((bits, op) => bits | (1 << ALL_OPERATIONS.indexOf(op)), 0),
    selector: normalSelector(objects),
  };
}

function ruleOf({ ops, selector }: Entry): Rule {
  const named = ALL_OPERATIONS.filter((_, bit) => ops & (1 << bit));
  return Object.keys(selector).length > 0 ? { ops: named, objects: selector } : { ops: named };
}

function merged(entries: Entry[]): Entry[] {
  const bySelector = new Map<string, Entry>();
  for (const { ops, selector } of entries) {
    const key = JSON.stringify(selector);
    bySelector.set(key, { ops: ops | (bySelector.get(key)?.ops ?? 0), selector });
  }
  return [...bySelector.values()];
}

function placeOf({ name, under = '' }: Selector): string {
  return name ?? folderPrefix(under);
}

/** Finds the entries whose name or folder is that of a selector or above it: no others can contain it. */
function indexByPlace(entries: Entry[]): (selector: Selector, mostPerPlace?: number) => Entry[] {
  const places = new Map<string, Entry[]>();
  for (const entry of entries) {
    const place = placeOf(entry.selector);
    const here = places.get(place);
    if (here) here.push(entry);
    else places.set(place, [entry]);
  }
  return (selector, mostPerPlace) => {
    const place = placeOf(selector);
    const above = place === '' ? [''] : ['', ...foldersAbove(place), place];
    return above.flatMap((one) => places.get(one)?.slice(0, mostPerPlace) ?? []);
  };
}

function covers(granted: Entry[], held: Entry[]): boolean {
  const above = indexByPlace(granted);
  return held.every(({ ops, selector }) => {
    let missing = ops;
    for (const wider of above(selector)) {
      if (missing & wider.ops && normalContains(wider.selector, selector)) missing &= ~wider.ops;
    }
    return missing === 0;
  });
}

/** True only if each operation of each held rule is inside some granted rule. */
export function rulesCover(granted: readonly Rule[], held: readonly Rule[]): boolean {
  return covers(granted.map(entryOf), held.map(entryOf));
}

function withoutRedundant(entries: Entry[]): Entry[] {
  const fields = (entry: Entry): number => Object.keys(entry.selector).length;
  const above = indexByPlace(entries.toSorted((a, b) => fields(a) - fields(b)));
  // Operations are struck out as we go, so of two rules that contain each other, one survives.
  for (const entry of entries) {
    for (const wider of above(entry.selector, MAX_WIDER_RULES_TRIED)) {
      if (wider !== entry && entry.ops & wider.ops && normalContains(wider.selector, entry.selector)) {
        entry.ops &= ~wider.ops;
      }
    }
  }
  return entries.filter(({ ops }) => ops !== 0);
}

/** Calls `meet` with each pair of entries that can have an object in common. */
function eachPair(ones: Entry[], others: Entry[], meet: (one: Entry, other: Entry) => void): void {
  const [onesAbove, othersAbove] = [indexByPlace(ones), indexByPlace(others)];
  for (const one of ones) for (const other of othersAbove(one.selector)) meet(one, other);
  for (const other of others) {
    for (const one of onesAbove(other.selector)) {
      if (placeOf(one.selector) !== placeOf(other.selector)) meet(one, other);
    }
  }
}

/** The part of what is granted that was requested. */
export function narrowRules(granted: readonly Rule[], requested: readonly Rule[]): NarrowedRules {
  const [grants, requests] = [merged(granted.map(entryOf)), merged(requested.map(entryOf))];
  const overlaps: Entry[] = [];
  let exact = true;

  const meet = (grant: Entry, request: Entry): void => {
    const ops = grant.ops & request.ops;
    if (ops === 0) return;
    let both = intersectSelectors(grant.selector, request.selector);
    if (both.kind === 'inexpressible') {
      exact = false;
      both = intersectSelectors(grant.selector, { ...request.selector, pattern: undefined });
    }
    if (both.kind !== 'disjoint')
      overlaps.push({ ops, selector: both.kind === 'exact' ? both.selector : grant.selector });
  };

  eachPair(grants, requests, meet);

  const kept = withoutRedundant(merged(overlaps));
  return { rules: kept.map(ruleOf), exact: exact || covers(requests, kept) };
}

/** The operations from which `undo` follows. */
export const GROUNDS_OF_UNDO: readonly Operation[] = ['read', 'delete', 'update'];

/**
 * The rules, and `undo` wherever they give `read` together with `delete` or `update`. Where two different patterns meet
 * no selector can say what both cover, so nothing follows there.
 */
export function withUndo(rules: readonly Rule[]): Rule[] {
  const giving = (...wanted: Operation[]): Entry[] =>
    withoutRedundant(
      merged(
        rules
          .filter(({ ops }) => wanted.some((op) => ops.includes(op)))
          .map(({ objects }) => entryOf({ ops: ['undo'], objects })),
      ),
    );
  const overlaps: Entry[] = [];
  eachPair(giving('read'), giving('delete', 'update'), ({ ops, selector }, ending) => {
    const both = intersectSelectors(selector, ending.selector);
    if (both.kind === 'exact') overlaps.push({ ops, selector: both.selector });
  });
  return [...rules, ...withoutRedundant(merged(overlaps)).map(ruleOf)];
}
