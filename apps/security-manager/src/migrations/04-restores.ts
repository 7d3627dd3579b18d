import { migration } from '#database';

export const restoresMigration = migration(
  'Restores',
  '2026-12-19T01:00',
  `-- Left by a restore, for the next start to act on.
   CREATE TABLE pending_restores (revoke boolean NOT NULL)`,
);
