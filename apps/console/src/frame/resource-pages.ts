import {
  IconChartBar,
  IconEye,
  IconFolder,
  IconHistory,
  IconKey,
  IconListSearch,
  IconRoute,
  IconShieldCheck,
  IconWorld,
} from '@tabler/icons-react';
import { lazy } from 'react';
import type { Viewer } from '../base/session/viewer';
import type { ConsolePage } from './pages';

const withStorage = ({ hasStorage }: Viewer): boolean => hasStorage;
const seesPolicy = ({ hasStorage, oversees, ownsNamespaces }: Viewer): boolean =>
  hasStorage && (oversees || ownsNamespaces);

/** The pages about what is stored: who can access it, grants, files, credentials and the audit log. */
export const RESOURCE_PAGES: ConsolePage[] = [
  {
    path: '/access',
    component: lazy(() => import('../audit/access/access-page')),
    shownTo: seesPolicy,
    link: { section: 'Resources', label: 'Who can access?', icon: IconEye },
  },
  {
    path: '/reach',
    component: lazy(() => import('../audit/access/reach-page')),
    shownTo: withStorage,
    link: { section: 'Resources', label: 'Reach', icon: IconRoute },
  },
  {
    path: '/grants',
    component: lazy(() => import('../administration/grants/grants-page')),
    shownTo: seesPolicy,
    link: { section: 'Resources', label: 'Grants', icon: IconShieldCheck },
  },
  {
    path: '/files',
    component: lazy(() => import('../files/browser/files-page')),
    link: { section: 'Resources', label: 'Files', icon: IconFolder },
  },
  {
    path: '/exposure',
    component: lazy(() => import('../audit/exposure/exposure-page')),
    shownTo: seesPolicy,
    link: { section: 'Audit', label: 'Exposure', icon: IconWorld },
  },
  {
    path: '/audit',
    component: lazy(() => import('../audit/trail/access-log-page')),
    shownTo: withStorage,
    link: { section: 'Audit', label: 'Access log', icon: IconListSearch },
  },
  {
    path: '/changes',
    component: lazy(() => import('../audit/trail/changes-page')),
    shownTo: ({ oversees }) => oversees,
    link: { section: 'Audit', label: 'Changes', icon: IconHistory },
  },
  {
    path: '/usage',
    component: lazy(() => import('../audit/trail/usage-page')),
    shownTo: withStorage,
    link: { section: 'Audit', label: 'Usage', icon: IconChartBar },
  },
  {
    path: '/credentials',
    component: lazy(() => import('../files/credentials/credentials-page')),
    link: { section: 'Account', label: 'My credentials', icon: IconKey },
  },
];
