import { migration } from '#database';

export const recipientsMigration = migration(
  'Recipients',
  '2026-12-20T04:30',
  `-- The identities that a link's user must prove. Null until a report has read them from the chain.
   ALTER TABLE links ADD COLUMN recipients text[];
   CREATE INDEX ON links (expires_at) WHERE recipients IS NULL;
   CREATE INDEX ON links (expires_at) WHERE recipients <> '{}'`,
);
