import type { Rule, Selector } from '#capability';

type Links = readonly { rules: readonly Rule[] }[];

/** The part of some rules that may be costly to decide. */
export interface Patterned {
  selectors: readonly Selector[];
  /** The objects that the rules name. A listing matches those too, so the first request takes them from here. */
  unmatchedNames: string[];
}

const NONE: Patterned = { selectors: [], unmatchedNames: [] };
const known = new WeakMap<Links | Links[number], Patterned>();

/** Of a chain's links, or of a namespace's public rules. */
export function patternedOf(source: Links | Links[number] | undefined): Patterned {
  if (!source) return NONE;
  let patterned = known.get(source);
  if (!patterned) {
    const all = [source].flat().flatMap(({ rules }) => rules.flatMap(({ objects }) => objects ?? []));
    const selectors = all.filter(({ pattern }) => pattern !== undefined);
    const unmatchedNames = [...new Set(all.flatMap(({ name }) => name ?? []))];
    patterned = selectors.length > 0 ? { selectors, unmatchedNames } : NONE;
    known.set(source, patterned);
  }
  return patterned;
}
