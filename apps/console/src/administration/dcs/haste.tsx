import { Checkbox, Stack } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import type { Fields } from '../../base/components';

export function hasteIn(field: Fields): { force: boolean; acceptLoss: boolean } {
  return { force: field('force') !== '', acceptLoss: field('acceptLoss') !== '' };
}

/** The two steps by which an administrator gives up waiting for a DC. */
export function HasteFields({ label }: { label: string }): ReactNode {
  const [forced, setForced] = useState(false);
  return (
    <Stack gap="sm" mt="md">
      <Checkbox
        name="force"
        color="red"
        label={label}
        description="Whatever only that DC holds is lost."
        onChange={(event) => setForced(event.currentTarget.checked)}
      />
      {forced && (
        <Checkbox
          name="acceptLoss"
          color="red"
          label="Even if no replica that stays has everything"
          description="Only what has arrived there is kept."
        />
      )}
    </Stack>
  );
}
