import { VisuallyHidden } from '@mantine/core';
import { IconAffiliate, IconBuilding, IconTag, IconUser, IconUsers, IconWorld, type Icon } from '@tabler/icons-react';
import type { ReactNode } from 'react';

export interface PrincipalKind {
  label: string;
  icon: Icon;
  /** One of the theme's colours. */
  color: string;
}

const KINDS = new Map<string, PrincipalKind>([
  ['user', { label: 'User', icon: IconUser, color: 'hansa' }],
  ['group', { label: 'Group', icon: IconUsers, color: 'teal' }],
  ['vgroup', { label: 'Virtual group', icon: IconAffiliate, color: 'violet' }],
  ['domain', { label: 'Domain', icon: IconBuilding, color: 'orange' }],
]);

/** Takes any text, since an actor or an accountable party need not be a principal. */
export function describePrincipal(principal: string): PrincipalKind & { name: string } {
  if (principal === 'public') return { label: 'Public', icon: IconWorld, color: 'red', name: 'Anyone' };
  const [prefix = ''] = principal.split(':', 1);
  const kind = principal.includes(':') ? KINDS.get(prefix) : undefined;
  return kind
    ? { ...kind, name: principal.slice(prefix.length + 1) }
    : { label: 'Name', icon: IconTag, color: 'gray', name: principal };
}

export function PrincipalBadge({ principal }: { principal: string }): ReactNode {
  const { label, icon: Picture, color, name } = describePrincipal(principal);
  return (
    <span className="principal" title={principal}>
      <Picture size={15} color={`var(--mantine-color-${color}-text)`} aria-hidden />
      <VisuallyHidden>{label} </VisuallyHidden>
      <bdi>{name}</bdi>
    </span>
  );
}
