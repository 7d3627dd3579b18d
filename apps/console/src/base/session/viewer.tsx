import { createContext, use, type ReactNode } from 'react';
import { manager, uas, useGraphql } from '../api';
import { ErrorState, LoadingState } from '../components';
import { Doorstep } from '../components/doorstep';
import { settings } from '../settings';

const ME = uas(`query Viewer {
  me { name principal displayName roles source }
  groups(first: 1) { nodes { name } }
  virtualGroups(first: 1) { nodes { name } }
}`);
const OWNED = manager(`query OwnsAnyNamespace { namespaces(first: 1, includeDeleted: true) { nodes { name } } }`);

/** Who is signed in, and what is worth offering them. The services decide what they may do. */
export interface Viewer {
  name: string;
  principal: string;
  displayName: string | null;
  hasPassword: boolean;
  /** May change everything. */
  administers: boolean;
  /** May read everything: an administrator or an auditor. */
  oversees: boolean;
  managesGroups: boolean;
  managesContributions: boolean;
  ownsNamespaces: boolean;
  /** The domain has an AAS and a Security Manager. */
  hasStorage: boolean;
}

const ViewerContext = createContext<Viewer | null>(null);

export function useViewer(): Viewer {
  const viewer = use(ViewerContext);
  if (!viewer) throw new Error('useViewer needs a ViewerProvider above it.');
  return viewer;
}

export function ViewerProvider({ children }: { children: ReactNode }): ReactNode {
  const hasStorage = settings.services.securityManager !== undefined;
  const query = useGraphql(ME, {});
  const oversees = (query.data?.me.roles.length ?? 0) > 0;
  // The UAS's pages stay of use while the Security Manager is down.
  const owned = useGraphql(OWNED, {}, { enabled: hasStorage && query.isSuccess && !oversees });
  if (!query.data || (owned.isLoading && !owned.isFetched)) {
    return (
      <Doorstep>{query.error ? <ErrorState error={query.error} onRetry={query.refetch} /> : <LoadingState />}</Doorstep>
    );
  }
  const { me, groups, virtualGroups } = query.data;
  const viewer: Viewer = {
    name: me.name,
    principal: me.principal,
    displayName: me.displayName ?? null,
    hasPassword: me.source === 'local',
    administers: me.roles.includes('ADMINISTRATOR'),
    oversees,
    managesGroups: !oversees && groups.nodes.length > 0,
    managesContributions: !oversees && virtualGroups.nodes.length > 0,
    ownsNamespaces: !oversees && (owned.data?.namespaces.nodes.length ?? 0) > 0,
    hasStorage,
  };
  return <ViewerContext value={viewer}>{children}</ViewerContext>;
}
