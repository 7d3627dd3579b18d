/** The report as a graph that runs from people to grants and links. */

export type NodeKind = 'user' | 'public' | 'group' | 'domain' | 'vgroup' | 'grant' | 'link';

export interface GraphNode {
  id: string;
  kind: NodeKind;
  label: string;
  detail: string;
  /** It stands for people who are not shown one by one, or for several nodes. */
  summary?: boolean;
  /** A link for anyone who has it. */
  open?: boolean;
}

export interface Graph {
  nodes: Map<string, GraphNode>;
  /** From each node to those that it leads to. */
  next: Map<string, Set<string>>;
}

export interface GraphDomain {
  domain: string;
  status: string;
  count?: number | null;
  people: readonly { user: string; groups: readonly string[] }[];
}

export interface GraphPrincipal {
  principal: string;
  domains: readonly GraphDomain[];
  grants: readonly { id: string; label: string; detail: string }[];
}

export interface GraphLink {
  id: string;
  label: string;
  detail: string;
  /** All that its user must be. Without any, it is for whoever has it. */
  recipients: readonly string[];
}

const WITH_THE_LINK: GraphNode = { id: 'with the link', kind: 'public', label: 'Anyone', detail: 'with the link' };

const UNNAMED: Record<string, string> = {
  NOTHING: 'does not say who',
  UNKNOWN: 'could not be asked',
  LAPSED: 'nobody: certificate lapsed',
  BANNED: 'nobody: banned',
};

export const countPeople = (count: number): string =>
  `${count.toLocaleString('en')} ${count === 1 ? 'person' : 'people'}`;

export function describeMembers({ status, count }: GraphDomain): string {
  return UNNAMED[status] ?? `${countPeople(count ?? 0)}${status === 'COUNT' ? ', not named' : ''}`;
}

function principalNode(principal: string): GraphNode {
  if (principal === 'public') return { id: principal, kind: 'public', label: 'Anyone', detail: 'with no credential' };
  const [kind, name = '', domain = ''] = principal.split(/[:@]/);
  return { id: principal, kind: kind as NodeKind, label: name, detail: domain || 'all its users' };
}

export function addPath({ nodes, next }: Graph, path: readonly GraphNode[]): void {
  path.forEach((node, index) => {
    if (!nodes.has(node.id)) nodes.set(node.id, node);
    const to = path[index + 1]?.id;
    if (to !== undefined && to !== node.id) next.set(node.id, (next.get(node.id) ?? new Set<string>()).add(to));
  });
}

function pathsInto(principal: GraphNode, members: GraphDomain, person: string): GraphNode[][] {
  // A domain has a node in each virtual group. A shared one would suggest that its people are in them all.
  const id = `${principal.id} ${members.domain}`;
  const domain: GraphNode = { id, kind: 'domain', label: members.domain, detail: describeMembers(members) };
  const end = principal.kind === 'vgroup' ? [domain, principal] : [principal];
  const named = members.people
    .filter(({ user }) => user.includes(person))
    .map(({ user, groups }) => [...[user, ...groups].map(principalNode), ...end]);
  if (person !== '' || named.length > 0) return named;
  if (!['COUNT', 'NOTHING', 'UNKNOWN'].includes(members.status) || members.count === 0) return [end];
  const label = members.status === 'COUNT' ? countPeople(members.count ?? 0) : 'Unknown people';
  return [[{ id: `${id} people`, kind: 'user', label, detail: members.domain, summary: true }, ...end]];
}

/** With `person`, only the paths of those whose name contains it. */
export function buildGraph(
  principals: readonly GraphPrincipal[],
  person = '',
  links: readonly GraphLink[] = [],
): Graph {
  const graph: Graph = { nodes: new Map(), next: new Map() };
  for (const { principal, domains, grants } of principals) {
    const node = principalNode(principal);
    const paths = domains.flatMap((members) => pathsInto(node, members, person));
    if (paths.length === 0 && person !== '' && node.kind !== 'public') continue;
    for (const path of paths) addPath(graph, path);
    for (const grant of grants) addPath(graph, [node, { ...grant, kind: 'grant' }]);
  }
  for (const { recipients, ...link } of links) {
    const narrowest = recipients.find((one) => one.startsWith('user:')) ?? recipients.at(-1);
    const from = narrowest === undefined ? WITH_THE_LINK : principalNode(narrowest);
    if (from.kind === 'user' && !from.id.includes(person)) continue;
    addPath(graph, [from, { ...link, kind: 'link', open: narrowest === undefined }]);
  }
  return graph;
}

export function reversed({ next }: Graph): Map<string, Set<string>> {
  const previous = new Map<string, Set<string>>();
  for (const [from, targets] of next)
    for (const to of targets) previous.set(to, (previous.get(to) ?? new Set<string>()).add(from));
  return previous;
}

/** The nodes on every path through one node. */
export function pathsThrough(graph: Graph, id: string): Set<string> {
  const walk = (edges: Graph['next']): Set<string> => {
    const seen = new Set([id]);
    for (const one of seen) for (const other of edges.get(one) ?? []) seen.add(other);
    return seen;
  };
  return new Set([...walk(graph.next), ...walk(reversed(graph))]);
}
