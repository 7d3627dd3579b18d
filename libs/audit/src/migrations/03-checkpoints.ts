import { migration } from '#database';

export const checkpointsMigration = migration(
  'Checkpoints',
  '2026-12-18T00:05',
  `CREATE TABLE audit_checkpoints (
     id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
     log text COLLATE "C" NOT NULL,
     number bigint NOT NULL,
     hash text NOT NULL,
     signed text NOT NULL,
     received_at timestamptz NOT NULL DEFAULT now(),
     -- Retention has let go of the log up to here.
     floor boolean NOT NULL DEFAULT false,
     UNIQUE (log, number, hash)
   );
   CREATE INDEX ON audit_checkpoints (log, received_at)`,
);
