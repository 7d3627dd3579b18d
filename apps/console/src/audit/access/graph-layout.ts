import { addPath, type Graph, type GraphNode, type NodeKind, reversed } from '../../resources/reports/graph-model';

export interface PlacedNode extends GraphNode {
  column: number;
  row: number;
}

export interface Layout {
  graph: Graph;
  nodes: PlacedNode[];
  columns: NodeKind[];
  rows: number;
}

export const MOST_IN_COLUMN = 12;
const MOST_ALIKE = 4;
const ORDER: readonly NodeKind[] = ['user', 'group', 'domain', 'vgroup', 'grant'];
const PLURAL: Record<NodeKind, string> = {
  user: 'people',
  public: 'people',
  group: 'groups',
  domain: 'domains',
  vgroup: 'virtual groups',
  grant: 'grants',
  link: 'links',
};

function grouped<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

function replaced(graph: Graph, by: ReadonlyMap<string, GraphNode>): Graph {
  const result: Graph = { nodes: new Map(), next: new Map() };
  const now = (id: string): GraphNode[] => [by.get(id) ?? graph.nodes.get(id) ?? []].flat();
  for (const id of graph.nodes.keys()) {
    addPath(result, now(id));
    for (const to of graph.next.get(id) ?? []) addPath(result, [...now(id), ...now(to)]);
  }
  return result;
}

/** Many that lead to just the same places become one node. That suggests no path which is not there. */
function foldAlike(graph: Graph, kind: 'group' | 'user'): Graph {
  const own = [...graph.nodes.values()].filter((node) => node.kind === kind && !node.summary);
  const by = new Map<string, GraphNode>();
  for (const [way, alike] of grouped(own, ({ id }) => [...(graph.next.get(id) ?? [])].sort().join())) {
    if (alike.length <= MOST_ALIKE) continue;
    const names = alike.slice(0, MOST_ALIKE).map(({ label }) => label);
    const label = `${alike.length.toLocaleString('en')} ${PLURAL[kind]}`;
    const node: GraphNode = { id: `${kind}s ${way}`, kind, label, detail: `${names.join(', ')}, …`, summary: true };
    for (const { id } of alike) by.set(id, node);
  }
  if (by.size === 0) return graph;
  // What is inside groups that have become one is now alike too.
  return foldAlike(replaced(graph, by), kind);
}

/** Orders the columns. A group stands to the left of every group that it is in. */
function ranker(graph: Graph): (node: GraphNode) => number {
  const depths = new Map<string, number>();
  const depthOf = (id: string): number => {
    if (!depths.has(id)) {
      depths.set(id, 1);
      const outer = [...(graph.next.get(id) ?? [])].filter((to) => graph.nodes.get(to)?.kind === 'group');
      depths.set(id, 1 + outer.reduce((most, to) => Math.max(most, depthOf(to)), 0));
    }
    return depths.get(id) ?? 1;
  };
  return ({ id, kind }) =>
    kind === 'group' ? 1 / depthOf(id) : Math.max(0, ORDER.indexOf(kind === 'link' ? 'grant' : kind));
}

/** Keeps the busiest nodes of a long column, and makes one of the rest. */
function foldColumns(graph: Graph, rankOf: (node: GraphNode) => number): { folded: Graph; ranks: Map<string, number> } {
  const previous = reversed(graph);
  const weight = ({ id, kind, summary, open }: GraphNode): number =>
    kind === 'public' || open ? Number.MAX_SAFE_INTEGER : (previous.get(id)?.size ?? 0) + Number(summary ?? false);
  const by = new Map<string, GraphNode>();
  const ranks = new Map<string, number>();
  for (const [rank, column] of grouped(graph.nodes.values(), rankOf)) {
    for (const { id } of column) ranks.set(id, rank);
    if (column.length <= MOST_IN_COLUMN) continue;
    const rest = column.toSorted((a, b) => weight(b) - weight(a)).slice(MOST_IN_COLUMN - 1);
    const kind = rest[0]?.kind ?? 'user';
    const kinds = [...new Set(rest.map((one) => PLURAL[one.kind]))].join(', ');
    const label = kind === 'user' ? 'More people' : `${rest.length.toLocaleString('en')} more ${kinds}`;
    const node: GraphNode = { id: `more ${rank}`, kind, label, detail: 'see the tables', summary: true };
    ranks.set(node.id, rank);
    for (const { id } of rest) by.set(id, node);
  }
  return { folded: replaced(graph, by), ranks };
}

/** Each start of a path gets a row to itself, so that an edge which skips columns has a clear lane. */
export function layOut(whole: Graph): Layout {
  const alike = foldAlike(foldAlike(whole, 'group'), 'user');
  const { folded: graph, ranks } = foldColumns(alike, ranker(alike));
  const previous = reversed(graph);
  const columns = [...grouped(graph.nodes.values(), ({ id }) => ranks.get(id) ?? 0)]
    .sort(([a], [b]) => a - b)
    .map(([, column]) => column);

  const rows = new Map<string, number>();
  let starts = 0;
  const visit = (id: string): void => {
    if (rows.has(id)) return;
    rows.set(id, previous.has(id) ? 0 : starts++);
    for (const from of previous.get(id) ?? []) visit(from);
  };
  for (const { id } of columns
    .toReversed()
    .flat()
    .sort((a, b) => Number(b.open ?? false) - Number(a.open ?? false)))
    visit(id);

  const nodes = columns.flatMap((members, column) => {
    const wanted = members.map((node) => {
      const from = [...(previous.get(node.id) ?? [node.id])].map((id) => rows.get(id) ?? 0);
      return { ...node, column, row: (Math.min(...from) + Math.max(...from)) / 2 };
    });
    let free = 0;
    for (const node of wanted.sort((a, b) => a.row - b.row)) {
      node.row = Math.max(node.row, free);
      free = node.row + 1;
      rows.set(node.id, node.row);
    }
    return wanted;
  });
  return {
    graph,
    nodes,
    columns: columns.map(([first]) => (first === undefined || first.kind === 'public' ? 'user' : first.kind)),
    rows: Math.max(0, ...nodes.map(({ row }) => row + 1)),
  };
}
