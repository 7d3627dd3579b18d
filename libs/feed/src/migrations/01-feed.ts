import { migration } from '#database';

export const feedMigration = migration(
  'Feed',
  '2026-12-18T00:01',
  `CREATE TABLE feed_state (
     only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
     epoch uuid NOT NULL DEFAULT gen_random_uuid(),
     head bigint NOT NULL DEFAULT 0,
     horizon bigint NOT NULL DEFAULT 0
   );
   INSERT INTO feed_state DEFAULT VALUES;

   CREATE TABLE feed_pending (
     id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
     topic text NOT NULL,
     key text NOT NULL,
     value jsonb,
     expires_at timestamptz,
     written_at timestamptz NOT NULL DEFAULT now()
   );

   CREATE TABLE feed_entries (
     topic text COLLATE "C" NOT NULL,
     key text COLLATE "C" NOT NULL,
     position bigint NOT NULL,
     value jsonb,
     bytes integer NOT NULL,
     expires_at timestamptz,
     written_at timestamptz NOT NULL,
     PRIMARY KEY (topic, key)
   );
   CREATE UNIQUE INDEX ON feed_entries (topic, position);
   CREATE INDEX ON feed_entries (expires_at) WHERE expires_at IS NOT NULL;
   CREATE INDEX ON feed_entries (written_at) WHERE value IS NULL;

   CREATE TABLE feed_cursors (source text PRIMARY KEY, cursor text NOT NULL, read_at timestamptz NOT NULL)`,
);
