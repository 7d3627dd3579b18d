import { Button, Paper } from '@mantine/core';
import { IconLock, IconMapOff } from '@tabler/icons-react';
import { useEffect, useState, useSyncExternalStore, type ReactNode } from 'react';
import { createBrowserRouter, Link, RouterProvider, useRouteError } from 'react-router';
import { queryClient } from '../base/api';
import { sessionToken, watchSessionToken } from '../base/api/token';
import { EmptyState, ErrorState, PageHeader } from '../base/components';
import { SignInAgain } from '../base/components/doorstep';
import { useViewer, ViewerProvider } from '../base/session/viewer';
import { consoleUrl, settings } from '../base/settings';
import { Layout } from './layout';
import { PAGES, type ConsolePage } from './pages';

export function App(): ReactNode {
  const [first] = useState(sessionToken);
  const token = useSyncExternalStore(watchSessionToken, sessionToken);
  const [router] = useState(createRouter);
  useEffect(() => {
    if (token === first) return;
    // Nothing that one user fetched may be shown to the next, who may have signed in in another tab.
    if (token === null) queryClient.clear();
    else location.reload();
  }, [token, first]);
  if (token !== first) return <SignInAgain reason="Your session has ended." />;
  return (
    <ViewerProvider>
      <RouterProvider router={router} />
    </ViewerProvider>
  );
}

function createRouter(): ReturnType<typeof createBrowserRouter> {
  const pages = PAGES.map((page) => ({ path: page.path, element: <Offered page={page} />, ErrorBoundary: Crashed }));
  return createBrowserRouter([{ Component: Layout, children: [...pages, { path: '*', Component: Missing }] }], {
    basename: new URL(consoleUrl).pathname,
  });
}

const home = (
  <Button component={Link} to="/" variant="default">
    Go to the overview
  </Button>
);

function Offered({ page: { component: Page, shownTo } }: { page: ConsolePage }): ReactNode {
  const viewer = useViewer();
  if (shownTo?.(viewer) !== false) return <Page />;
  const description = viewer.administers
    ? `${settings.domain} has no storage of its own.`
    : `An administrator of ${settings.domain} can change your role.`;
  return (
    <>
      <PageHeader title="Not available" />
      <Paper withBorder>
        <EmptyState icon={IconLock} title="This page is not open to you" description={description} action={home} />
      </Paper>
    </>
  );
}

function Missing(): ReactNode {
  return (
    <>
      <PageHeader title="Not found" />
      <Paper withBorder>
        <EmptyState icon={IconMapOff} title="The console has no page at this address" action={home} />
      </Paper>
    </>
  );
}

/** Most often a page's script is gone, because Hansa was upgraded while the tab was open. */
function Crashed(): ReactNode {
  const error = useRouteError();
  return (
    <>
      <PageHeader title="This page could not be shown" />
      <ErrorState
        error={error instanceof Error ? error : new Error('Load it again.')}
        onRetry={() => location.reload()}
      />
    </>
  );
}
