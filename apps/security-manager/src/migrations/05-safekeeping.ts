import { migration } from '#database';

export const safekeepingMigration = migration(
  'Safekeeping',
  '2026-12-20T01:00',
  `ALTER TABLE namespaces
     ADD copies integer NOT NULL DEFAULT 1 CHECK (copies > 0),
     ADD trash_days integer NOT NULL DEFAULT 0 CHECK (trash_days >= 0),
     -- When an administrator last said where it is to be. Only later reports count towards that.
     ADD placed_at timestamptz NOT NULL DEFAULT now();

   -- It has once had everything, and has not handed that over.
   ALTER TABLE placements ADD filled boolean NOT NULL DEFAULT false;
   UPDATE placements SET filled = state <> 'filling'`,
);
