import { migration } from '#database';

export const safekeepingMigration = migration(
  'Safekeeping',
  '2026-12-20T01:00',
  `ALTER TABLE namespaces
     ADD copies integer NOT NULL DEFAULT 1 CHECK (copies > 0),
     ADD trash_days integer NOT NULL DEFAULT 0 CHECK (trash_days >= 0),
     -- When an administrator last said where it is to be. Only later reports count towards that.
     ADD placed_at timestamptz NOT NULL DEFAULT now(),
     -- Null while it is not deleted, and after a restore, until somebody confirms the deletion again.
     ADD erase_after timestamptz,
     -- From then on there is no way back.
     ADD erased_at timestamptz,
     ADD policy_erased boolean NOT NULL DEFAULT false;
   CREATE INDEX ON namespaces (name) WHERE deleted_at IS NOT NULL;

   -- For reports on the past.
   CREATE TABLE undone_deletions (
     namespace text COLLATE "C" NOT NULL REFERENCES namespaces,
     deleted_at timestamptz NOT NULL,
     undone_at timestamptz NOT NULL DEFAULT now()
   );
   CREATE INDEX ON undone_deletions (namespace);

   -- It has once had everything, and has not handed that over.
   ALTER TABLE placements ADD filled boolean NOT NULL DEFAULT false;
   UPDATE placements SET filled = state <> 'filling'`,
);
