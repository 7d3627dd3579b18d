import {
  IconAffiliate,
  IconDatabase,
  IconDevices,
  IconGauge,
  IconHeartHandshake,
  IconLayoutDashboard,
  IconServer,
  IconUser,
  IconUsers,
  type Icon,
} from '@tabler/icons-react';
import { lazy, type ComponentType } from 'react';
import type { Viewer } from '../base/session/viewer';
import { RESOURCE_PAGES } from './resource-pages';

export const SECTIONS = ['Home', 'Resources', 'Audit', 'Federation', 'Directory', 'Storage', 'Account'] as const;

export interface ConsolePage {
  /** A route below /console, as react-router writes it. A trailing `/*` is left out of the link. */
  path: string;
  component: ComponentType;
  /** Who is offered the page. By default, everyone. */
  shownTo?: (viewer: Viewer) => boolean;
  /** Without one, the page is reached only from other pages. */
  link?: { section: (typeof SECTIONS)[number]; label: string; icon: Icon };
}

const overseers = (viewer: Viewer): boolean => viewer.oversees;
const contributors = (viewer: Viewer): boolean => viewer.oversees || viewer.managesContributions;
const groupManagers = (viewer: Viewer): boolean => viewer.oversees || viewer.managesGroups;
const owners = (viewer: Viewer): boolean => viewer.hasStorage && (viewer.oversees || viewer.ownsNamespaces);

export const PAGES: ConsolePage[] = [
  {
    path: '/',
    component: lazy(() => import('../administration/overview/overview-page')),
    link: { section: 'Home', label: 'Overview', icon: IconLayoutDashboard },
  },
  ...RESOURCE_PAGES,
  {
    path: '/peers',
    component: lazy(() => import('../administration/peers/peers-page')),
    shownTo: overseers,
    link: { section: 'Federation', label: 'Peers', icon: IconHeartHandshake },
  },
  {
    path: '/virtual-groups',
    component: lazy(() => import('../administration/virtual-groups/virtual-groups-page')),
    shownTo: contributors,
    link: { section: 'Federation', label: 'Virtual groups', icon: IconAffiliate },
  },
  {
    path: '/virtual-groups/entry',
    component: lazy(() => import('../administration/virtual-groups/virtual-group-page')),
    shownTo: contributors,
  },
  {
    path: '/users',
    component: lazy(() => import('../administration/users/users-page')),
    shownTo: overseers,
    link: { section: 'Directory', label: 'Users', icon: IconUser },
  },
  { path: '/users/entry', component: lazy(() => import('../administration/users/user-page')), shownTo: overseers },
  {
    path: '/groups',
    component: lazy(() => import('../administration/groups/groups-page')),
    shownTo: groupManagers,
    link: { section: 'Directory', label: 'Groups', icon: IconUsers },
  },
  {
    path: '/groups/entry',
    component: lazy(() => import('../administration/groups/group-page')),
    shownTo: groupManagers,
  },
  {
    path: '/namespaces',
    component: lazy(() => import('../administration/namespaces/namespaces-page')),
    shownTo: owners,
    link: { section: 'Storage', label: 'Namespaces', icon: IconDatabase },
  },
  {
    path: '/namespaces/entry',
    component: lazy(() => import('../administration/namespaces/namespace-page')),
    shownTo: owners,
  },
  {
    path: '/dcs',
    component: lazy(() => import('../administration/dcs/dcs-page')),
    shownTo: (viewer) => viewer.hasStorage && viewer.oversees,
    link: { section: 'Storage', label: 'Storage DCs', icon: IconServer },
  },
  {
    path: '/limits',
    component: lazy(() => import('../administration/limits/limits-page')),
    shownTo: (viewer) => viewer.hasStorage && viewer.oversees,
    link: { section: 'Storage', label: 'Limits', icon: IconGauge },
  },
  {
    path: '/sessions',
    component: lazy(() => import('../administration/sessions/sessions-page')),
    link: { section: 'Account', label: 'My sessions', icon: IconDevices },
  },
];
