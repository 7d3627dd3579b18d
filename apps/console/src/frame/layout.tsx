import {
  ActionIcon,
  AppShell,
  Avatar,
  Box,
  Burger,
  Button,
  Group,
  Menu,
  NavLink,
  Stack,
  Text,
  useComputedColorScheme,
  useMantineColorScheme,
} from '@mantine/core';
import { useDidUpdate, useDisclosure } from '@mantine/hooks';
import { IconChevronDown, IconLogout, IconMoon, IconSun } from '@tabler/icons-react';
import { Suspense, useRef, type ReactNode } from 'react';
import { NavLink as RouterLink, Outlet, useLocation } from 'react-router';
import { useAction } from '../base/api';
import { DialogHost, LoadingState, useDialog } from '../base/components';
import logo from '../base/components/logo.svg';
import { signOut } from '../base/session/sign-in';
import { useViewer } from '../base/session/viewer';
import { settings } from '../base/settings';
import { PAGES, SECTIONS } from './pages';

export function Layout(): ReactNode {
  const [opened, { toggle, close }] = useDisclosure();
  const { pathname } = useLocation();
  const main = useRef<HTMLElement>(null);
  // A new page is announced, and Tab goes on from its top.
  useDidUpdate(() => {
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [pathname]);
  return (
    <AppShell header={{ height: 56 }} navbar={{ width: 232, breakpoint: 'sm', collapsed: { mobile: !opened } }}>
      <AppShell.Header>
        <a
          href="#content"
          className="skip-link"
          onClick={(event) => {
            // With a <base>, the fragment would lead to the overview.
            event.preventDefault();
            main.current?.focus();
          }}
        >
          Skip to the content
        </a>
        <Group h="100%" px="md" gap="xs" wrap="nowrap">
          <Burger
            opened={opened}
            onClick={toggle}
            hiddenFrom="sm"
            size="sm"
            aria-label="Navigation"
            aria-expanded={opened}
          />
          <img src={logo} alt="" width={28} height={28} />
          <Text fw={700} size="lg" visibleFrom="xs">
            Hansa
          </Text>
          <Text c="dimmed" truncate flex={1}>
            {settings.domain}
          </Text>
          <ColorSchemeButton />
          <AccountMenu />
        </Group>
      </AppShell.Header>
      <AppShell.Navbar aria-label="Pages" p="sm" className="navigation" mod={{ opened }} style={{ overflowY: 'auto' }}>
        <Navigation onChoose={close} />
      </AppShell.Navbar>
      <AppShell.Main id="content" ref={main} tabIndex={-1}>
        <DialogHost>
          <CloseDialogOnLeaving />
          <Stack gap="lg" maw={1320} mx="auto" p="clamp(1rem, 2.5vw, 2rem)">
            <Suspense fallback={<LoadingState />}>
              <Outlet />
            </Suspense>
          </Stack>
        </DialogHost>
      </AppShell.Main>
    </AppShell>
  );
}

function CloseDialogOnLeaving(): null {
  const show = useDialog();
  useDidUpdate(() => show(null), [useLocation().pathname]);
  return null;
}

function Navigation({ onChoose }: { onChoose: () => void }): ReactNode {
  const viewer = useViewer();
  const links = PAGES.flatMap(({ path, link, shownTo }) =>
    link && shownTo?.(viewer) !== false ? { ...link, path } : [],
  );
  return SECTIONS.map((section) => {
    const own = links.filter((link) => link.section === section);
    if (own.length === 0) return null;
    return (
      <Box key={section} mb="sm">
        {section !== 'Home' && (
          <Text size="xs" fw={600} c="dimmed" px="sm" mb={2}>
            {section}
          </Text>
        )}
        {own.map(({ path, label, icon: Picture }) => (
          <NavLink
            key={path}
            component={RouterLink}
            to={path.replace(/\/\*$/, '')}
            label={label}
            leftSection={<Picture size={18} stroke={1.75} aria-hidden />}
            onClick={onChoose}
          />
        ))}
      </Box>
    );
  });
}

function ColorSchemeButton(): ReactNode {
  const { setColorScheme } = useMantineColorScheme();
  const other = useComputedColorScheme() === 'dark' ? 'light' : 'dark';
  return (
    <ActionIcon
      variant="subtle"
      color="gray"
      size="lg"
      aria-label={`Switch to ${other} mode`}
      onClick={() => setColorScheme(other)}
    >
      {other === 'dark' ? <IconMoon size={18} aria-hidden /> : <IconSun size={18} aria-hidden />}
    </ActionIcon>
  );
}

function AccountMenu(): ReactNode {
  const { name, administers, oversees } = useViewer();
  const leave = useAction(signOut);
  return (
    <Menu position="bottom-end" width={240} withInitialFocusPlaceholder={false}>
      <Menu.Target>
        <Button
          variant="subtle"
          color="gray"
          px="xs"
          aria-label={`Account: ${name}`}
          leftSection={<Avatar name={name.slice(0, 1)} color="hansa" size={26} />}
          rightSection={<IconChevronDown size={14} aria-hidden />}
        >
          <Text span size="sm" fw={500} truncate maw={160} visibleFrom="xs">
            {name}
          </Text>
        </Button>
      </Menu.Target>
      <Menu.Dropdown>
        <Menu.Label>
          {administers ? 'Administrator' : oversees ? 'Auditor' : 'User'} of {settings.domain}
        </Menu.Label>
        <Menu.Item leftSection={<IconLogout size={16} aria-hidden />} onClick={() => leave.mutate()}>
          Sign out
        </Menu.Item>
      </Menu.Dropdown>
    </Menu>
  );
}
