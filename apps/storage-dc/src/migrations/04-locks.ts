import { migration } from '#database';

export const locksMigration = migration(
  'Locks',
  '2026-12-18T02:04',
  `CREATE TABLE locks (
     token text PRIMARY KEY,
     namespace text COLLATE "C" NOT NULL,
     name text COLLATE "C" NOT NULL,
     deep boolean NOT NULL,
     exclusive boolean NOT NULL,
     subject text NOT NULL,
     owner text NOT NULL,
     expires_at timestamptz NOT NULL
   );
   CREATE INDEX ON locks (namespace, name)`,
);
