import { type Selector, selectorMatches } from '#capability';

/** What a selector still asks of the attributes of an object of this name. Undefined if the name is outside it. */
export function conditionsOn(selector: Selector | undefined, object: string): Selector | undefined {
  const { name, under, pattern, ...conditions } = selector ?? {};
  const named = { name: object, type: '', metadata: {}, size: 0, createdAt: 0 };
  return selectorMatches({ name, under, pattern }, named, 0) ? conditions : undefined;
}
