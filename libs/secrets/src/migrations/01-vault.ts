import { migration } from '#database';

export const vaultMigration = migration(
  'Vault',
  '2026-12-18T00:00',
  `-- The data key, once for each master key that opens it. There are two while the master key is being changed.
   CREATE TABLE vault (sealed_key bytea PRIMARY KEY)`,
);
