/** As GraphQL gives it. */
export interface TreeLink {
  handle: string;
  parent?: string | null;
  kind: string;
  namespace: string;
  accountable?: string | null;
}

export interface ArrangedLinks<Link> {
  /** Each before those below it. `level` counts the links above it that are shown. */
  trees: { link: Link; level: number }[];
  /** One person's credentials for one namespace, of which nothing is known to have been made. */
  routine: [Link, Link, ...Link[]][];
}

/** Sets routine credentials apart, so that they do not bury the links. */
export function arrangeLinks<Link extends TreeLink>(links: readonly Link[]): ArrangedLinks<Link> {
  const parents = new Set(links.map(({ parent }) => parent));
  const levels = new Map<string | null | undefined, number>();
  const trees: ArrangedLinks<Link>['trees'] = [];
  const byPerson = new Map<string, Link[]>();
  for (const link of links) {
    if (link.kind === 'CREDENTIAL' && !parents.has(link.handle)) {
      const key = `${link.accountable} ${link.namespace}`;
      byPerson.set(key, [...(byPerson.get(key) ?? []), link]);
      continue;
    }
    const level = (levels.get(link.parent) ?? -1) + 1;
    levels.set(link.handle, level);
    trees.push({ link, level });
  }
  const routine: ArrangedLinks<Link>['routine'] = [];
  for (const [first, second, ...more] of byPerson.values()) {
    if (first && second) routine.push([first, second, ...more]);
    else if (first) trees.push({ link: first, level: 0 });
  }
  return { trees, routine };
}

export interface CoverageFields {
  operations: readonly string[];
  partialOperations?: readonly string[];
  keptOperations?: readonly string[];
  partialKeptOperations?: readonly string[];
  head?: boolean;
}

/** What any of them allows. */
export function coverageOfAll(parts: readonly CoverageFields[]): CoverageFields {
  const any = (field: Exclude<keyof CoverageFields, 'head'>, but: readonly string[] = []): string[] =>
    [...new Set(parts.flatMap((part) => part[field] ?? []))].filter((operation) => !but.includes(operation));
  const [operations, keptOperations] = [any('operations'), any('keptOperations')];
  return {
    operations,
    keptOperations,
    partialOperations: any('partialOperations', operations),
    partialKeptOperations: any('partialKeptOperations', keptOperations),
    head: parts.some(({ head }) => head),
  };
}
