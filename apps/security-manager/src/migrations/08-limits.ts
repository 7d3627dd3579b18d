import { migration } from '#database';

export const limitsMigration = migration(
  'Limits',
  '2026-12-20T04:31',
  `CREATE TABLE limits (
     id text COLLATE "C" PRIMARY KEY,
     kind text NOT NULL,
     -- Null for the default of the kind.
     name text,
     requests_per_second integer,
     bytes_per_second double precision,
     connections integer
   )`,
);
