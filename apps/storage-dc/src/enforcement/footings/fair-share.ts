/** How many of something one holder has. A holder is a path, such as a link and then its visitor. */
export interface Holding {
  holder: readonly string[];
  count: number;
}

/**
 * Whether `holder` may have one more. At each step of its path it gets half of what the others there leave, so no one
 * holder can use up the allowance, however many more it makes below itself.
 */
export function isWithinShare(allowance: number, holder: readonly string[], holdings: readonly Holding[]): boolean {
  const countOf = (among: readonly Holding[]): number => among.reduce((sum, { count }) => sum + count, 0);
  let [share, inside] = [allowance, holdings];
  holder.forEach((step, depth) => {
    share = (share - countOf(inside.filter((one) => one.holder[depth] !== step))) / 2;
    inside = inside.filter((one) => one.holder[depth] === step);
  });
  return countOf(inside) < share;
}
