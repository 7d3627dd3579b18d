import { Text, TextInput } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import {
  IconAffiliate,
  IconBuilding,
  IconKey,
  IconLink,
  IconSearch,
  IconUser,
  IconUsers,
  IconUsersGroup,
  IconWorld,
} from '@tabler/icons-react';
import { Controls, type Edge, Handle, type Node, type NodeProps, Position, ReactFlow } from '@xyflow/react';
import '@xyflow/react/dist/style.css';
import { type ReactNode, useMemo, useState } from 'react';
import { Section } from '../../base/components';
import './access.css';
import {
  buildGraph,
  type GraphLink,
  type GraphPrincipal,
  type NodeKind,
  pathsThrough,
} from '../../resources/reports/graph-model';
import { type Layout, layOut, type PlacedNode } from './graph-layout';

const [HEIGHT, ROW, GAP] = [46, 56, 34];
const [NARROWEST, WIDEST] = [140, 230];

const FIT = { padding: { x: '18px', top: '14px', bottom: '36px' }, maxZoom: 1 } as const;

const KIND_ICONS = {
  user: IconUser,
  public: IconWorld,
  group: IconUsers,
  domain: IconBuilding,
  vgroup: IconAffiliate,
  grant: IconKey,
  link: IconLink,
};

const HEADINGS: Record<NodeKind, string> = {
  user: 'Person',
  public: 'Person',
  group: 'Group',
  domain: 'Domain',
  vgroup: 'Virtual group',
  grant: 'Grant',
  link: 'Link',
};

type Step = Node<{ node: PlacedNode; dimmed: boolean; pressed: boolean; toggle: () => void }, 'step'>;
type Heading = Node<{ text: string }, 'heading'>;

function StepNode({ data: { node, dimmed, pressed, toggle } }: NodeProps<Step>): ReactNode {
  const Icon = node.summary && node.kind === 'user' ? IconUsersGroup : KIND_ICONS[node.kind];
  return (
    <>
      <Handle type="target" position={Position.Left} isConnectable={false} />
      <button
        type="button"
        className="graph-step nopan"
        data-kind={node.kind}
        data-open={node.open || undefined}
        data-summary={node.summary}
        data-dimmed={dimmed || undefined}
        aria-pressed={pressed}
        title={`${HEADINGS[node.kind]}: ${node.label}, ${node.detail}`}
        onClick={toggle}
      >
        <Icon size={18} aria-hidden />
        <span>
          <strong>{node.label}</strong> <small>{node.detail}</small>
        </span>
      </button>
      <Handle type="source" position={Position.Right} isConnectable={false} />
    </>
  );
}

const NODE_TYPES = {
  step: StepNode,
  heading: ({ data }: NodeProps<Heading>) => <div className="graph-heading">{data.text}</div>,
};

/** Each column is about as wide as its longest text. */
function columnsOf({ columns, nodes }: Layout): (column: number) => { x: number; width: number } {
  const widths = columns.map((_, index) => {
    const own = nodes.filter(({ column }) => column === index);
    const texts = own.flatMap(({ label, detail, summary }) => [label.length * 8.2, summary ? 0 : detail.length * 6.6]);
    return Math.min(Math.max(NARROWEST, 52 + Math.max(...texts)), WIDEST);
  });
  return (column) => ({
    x: widths.slice(0, column).reduce((x, width) => x + width + GAP, 0),
    width: widths[column] ?? NARROWEST,
  });
}

function headingOf({ columns, nodes }: Layout, kind: NodeKind, column: number): string {
  if (nodes.some((node) => node.column === column && node.kind === 'link')) return 'Grant or link';
  return columns[column - 1] === kind ? 'Within group' : HEADINGS[kind];
}

function Diagram({ layout }: { layout: Layout }): ReactNode {
  const [chosen, choose] = useState<string>();
  const lit = chosen === undefined ? undefined : pathsThrough(layout.graph, chosen);
  const place = columnsOf(layout);
  const headings = layout.columns.map((kind, column): Heading => ({
    id: `heading ${column}`,
    type: 'heading',
    position: { x: place(column).x, y: -32 },
    width: place(column).width,
    height: 20,
    data: { text: headingOf(layout, kind, column) },
  }));
  const steps = layout.nodes.map((node): Step => ({
    id: node.id,
    type: 'step',
    position: { x: place(node.column).x, y: node.row * ROW },
    width: place(node.column).width,
    height: HEIGHT,
    handles: [
      { type: 'target', position: Position.Left, x: 0, y: HEIGHT / 2 },
      { type: 'source', position: Position.Right, x: place(node.column).width, y: HEIGHT / 2 },
    ],
    data: {
      node,
      dimmed: lit?.has(node.id) === false,
      pressed: chosen === node.id,
      toggle: () => choose(chosen === node.id ? undefined : node.id),
    },
  }));
  const edges = [...layout.graph.next].flatMap(([source, targets]) =>
    [...targets].map((target): Edge => ({
      id: `${source} > ${target}`,
      source,
      target,
      ariaLabel: `${layout.graph.nodes.get(source)?.label} leads to ${layout.graph.nodes.get(target)?.label}`,
      className: lit && (lit.has(source) && lit.has(target) ? 'lit' : 'dimmed'),
    })),
  );
  return (
    <div className="graph" style={{ height: Math.min(Math.max(layout.rows * ROW + 74, 150), 900) }}>
      <ReactFlow
        aria-label="Paths from people to grants and links"
        nodes={[...headings, ...steps]}
        edges={edges}
        nodeTypes={NODE_TYPES}
        fitView
        fitViewOptions={FIT}
        minZoom={0.3}
        nodesDraggable={false}
        nodesConnectable={false}
        nodesFocusable={false}
        edgesFocusable={false}
        zoomOnScroll={false}
        preventScrolling={false}
        onPaneClick={() => choose(undefined)}
      >
        <Controls showInteractive={false} orientation="horizontal" position="bottom-left" fitViewOptions={FIT} />
      </ReactFlow>
    </div>
  );
}

interface Props {
  principals: readonly GraphPrincipal[];
  links: readonly GraphLink[];
}

export function AccessGraph({ principals, links }: Props): ReactNode {
  const [text, setText] = useState('');
  const [person] = useDebouncedValue(text.trim().toLowerCase(), 150);
  const layout = useMemo(() => layOut(buildGraph(principals, person, links)), [principals, person, links]);
  return (
    <Section
      title="Paths"
      description="Choose a box to trace the paths through it."
      actions={
        <TextInput
          size="xs"
          w={240}
          aria-label="Trace a person"
          placeholder="Trace a person"
          maxLength={400}
          leftSection={<IconSearch size={14} />}
          value={text}
          onChange={(event) => setText(event.currentTarget.value)}
        />
      }
    >
      {layout.nodes.length === 0 ? (
        <Text c="dimmed" ta="center" py="xl">
          {person === '' ? 'The policy gives nobody access.' : 'Nobody who is named has that name.'}
        </Text>
      ) : (
        <Diagram key={layout.nodes.map(({ id }) => id).join()} layout={layout} />
      )}
    </Section>
  );
}
