import { migration } from '#database';

export const journalMigration = migration(
  'Journal',
  '2026-12-18T00:03',
  `CREATE TABLE changes (
     id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
     at timestamptz NOT NULL DEFAULT now(),
     actor text NOT NULL,
     action text NOT NULL,
     target text NOT NULL,
     details text NOT NULL
   )`,
);
