import { buildGraph, pathsThrough } from '../../resources/reports/graph-model';
import { layOut, MOST_IN_COLUMN } from './graph-layout';

const person = (name, ...groups) => ({
  user: `user:${name}@n.example`,
  groups: groups.map((one) => `group:${one}@n.example`),
});
const named = (people) => ({ domain: 'n.example', status: 'NAMES', count: people.length, people });
const granted = (principal, ...domains) => ({
  principal,
  domains,
  grants: [{ id: `to ${principal}`, label: 'read', detail: '' }],
});
const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));

test('a path runs from a person through nested groups, the domain and the virtual group to the grant', () => {
  const { nodes } = layOut(buildGraph([granted('vgroup:v@n.example', named([person('a', 'lab', 'research')]))]));
  expect(nodes.map(({ label, column, row }) => [label, column, row])).toEqual(
    ['a', 'lab', 'research', 'n.example', 'v', 'read'].map((label, column) => [label, column, 0]),
  );
});

test('two virtual groups with one domain do not lend each other people', () => {
  const graph = buildGraph([
    granted('vgroup:v@n.example', named([person('a')])),
    granted('vgroup:w@n.example', named([person('b')])),
  ]);
  const reached = pathsThrough(graph, 'user:a@n.example');
  expect([reached.has('to vgroup:v@n.example'), reached.has('to vgroup:w@n.example')]).toEqual([true, false]);
});

test('people who are counted or unknown are shown, and those of a banned domain are not', () => {
  const domains = [
    ['COUNT', 7],
    ['UNKNOWN', null],
    ['BANNED', null],
  ].map(([status, count]) => ({ domain: status, status, count, people: [] }));
  const { nodes } = layOut(buildGraph([granted('vgroup:v@n.example', ...domains)]));
  expect(nodes.filter(({ kind }) => kind === 'user').map(({ label }) => label)).toEqual(['7 people', 'Unknown people']);
});

const labelsOf = (graph) => layOut(graph).nodes.map(({ label }) => label);

test('20,000 people in 500 groups fold into one path, and any one of them can be traced', () => {
  const principals = [granted('vgroup:v@n.example', named(many(20_000, (n) => person(`p${n}`, `g${n % 500}`, 'all'))))];
  const rest = ['all', 'n.example', 'v', 'read'];
  expect(labelsOf(buildGraph(principals))).toEqual(['20,000 people', '500 groups', ...rest]);
  expect(labelsOf(buildGraph(principals, 'p19999@'))).toEqual(['p19999', 'g499', ...rest]);
});

test('500 groups with a grant each fold into short columns, in which nothing overlaps', () => {
  const graph = buildGraph(many(500, (n) => granted(`group:g${n}@n.example`, named([person(`p${n}`, `g${n}`)]))));
  const { nodes, columns } = layOut(graph);
  expect(columns).toEqual(['user', 'group', 'grant']);
  for (const index of columns.keys()) {
    const rows = nodes.filter(({ column }) => column === index).map(({ row }) => row);
    expect(rows).toEqual(many(MOST_IN_COLUMN, (row) => row));
  }
  expect(labelsOf(graph)).toEqual(expect.arrayContaining(['489 more groups', '489 more grants']));
});

test('an open link is drawn first, and is not folded away among many links', () => {
  const link = (id, ...recipients) => ({ id, label: id, detail: '', recipients });
  const links = [...many(30, (at) => link(`to ${at}`, `user:u${at}@n.example`)), link('open')];
  const { nodes } = layOut(buildGraph([granted('user:a@n.example', named([person('a')]))], '', links));
  expect(nodes.filter(({ row }) => row === 0).map(({ label }) => label)).toEqual(['Anyone', 'open']);
});
