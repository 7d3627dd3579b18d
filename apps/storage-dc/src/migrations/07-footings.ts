import { migration } from '#database';

export const footingsMigration = migration(
  'Footings',
  '2026-12-20T04:00',
  `-- The chain and ticket that each rests on, and whose share of the subject's allowance it uses.
   ALTER TABLE locks ADD footing jsonb, ADD holder text[] NOT NULL DEFAULT '{}';
   ALTER TABLE uploads ADD footing jsonb, ADD holder text[] NOT NULL DEFAULT '{}';
   CREATE INDEX ON uploads (namespace, name, id) WHERE completed IS NULL`,
);
