import { Paper, Select } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { IconDatabase } from '@tabler/icons-react';
import { type ReactNode, useState } from 'react';
import { manager, useGraphql } from '../base/api';
import { EmptyState, ErrorState, LoadingState } from '../base/components';
import { useViewer } from '../base/session/viewer';
import { useQuestion } from './filters';

const NAMES = manager(
  `query NamespaceChoices($text: String) { namespaces(first: 50, search: $text) { nodes { name } } }`,
);
const OWN_RULES = manager(`query OwnRules($principal: String!, $namespace: String) {
  reachReport(principal: $principal, namespace: $namespace) { rules { namespace grant } }
}`);

/** Gives the namespace in the address, or else the first that the user oversees or owns. */
export function WithNamespace({ children }: { children: (namespace: string) => ReactNode }): ReactNode {
  const [asked] = useQuestion();
  const first = useGraphql(NAMES, {});
  const namespace = asked('namespace') ?? first.data?.namespaces.nodes[0]?.name;
  if (namespace !== undefined) return children(namespace);
  if (first.error) return <ErrorState error={first.error} onRetry={first.refetch} />;
  if (!first.data) return <LoadingState />;
  return (
    <Paper withBorder>
      <EmptyState
        icon={IconDatabase}
        title="There is no namespace yet"
        description="An administrator can create one."
      />
    </Paper>
  );
}

export function NamespaceSelect({ namespace }: { namespace: string }): ReactNode {
  const [, ask] = useQuestion();
  const [typed, setTyped] = useState('');
  const [text] = useDebouncedValue(typed.split('@')[0], 200);
  const found = useGraphql(NAMES, text && typed !== namespace ? { text } : {});
  return (
    <Select
      label="Namespace"
      flex="0 1 17rem"
      searchable
      allowDeselect={false}
      data={[...new Set([namespace, ...(found.data?.namespaces.nodes.map(({ name }) => name) ?? [])])]}
      value={namespace}
      onSearchChange={setTyped}
      onChange={(chosen) => chosen !== null && ask({ namespace: chosen, path: '' })}
    />
  );
}

/** The namespaces here that the user owns or is granted something in. */
export function useOwnRules(enabled: boolean): { namespace: string; grant?: string | null }[] {
  const { principal } = useViewer();
  return useGraphql(OWN_RULES, { principal }, { enabled }).data?.reachReport.rules ?? [];
}

/** Whether to offer changes in a namespace that the user may look into. An auditor changes only their own. */
export function useManages(namespace: string): boolean {
  const { administers, oversees } = useViewer();
  const audits = oversees && !administers;
  const rules = useOwnRules(audits);
  return !audits || rules.some((rule) => rule.namespace === namespace && rule.grant === null);
}
