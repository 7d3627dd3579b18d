import { ActionIcon, Tooltip } from '@mantine/core';
import type { Icon } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { visible } from '../../resources/object-name';

export function IconButton({
  label,
  of,
  icon: Picture,
  onClick,
}: {
  label: string;
  of: string;
  icon: Icon;
  onClick: () => void;
}): ReactNode {
  return (
    <Tooltip label={label}>
      <ActionIcon variant="subtle" color="gray" aria-label={`${label} ${visible(of)}`} onClick={onClick}>
        <Picture size={17} aria-hidden />
      </ActionIcon>
    </Tooltip>
  );
}
