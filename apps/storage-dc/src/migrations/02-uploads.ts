import { migration } from '#database';

export const uploadsMigration = migration(
  'Uploads',
  '2026-12-18T02:01',
  `CREATE TABLE uploads (
     id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
     namespace text COLLATE "C" NOT NULL,
     name text COLLATE "C" NOT NULL,
     -- Of the chain that began it.
     subject text COLLATE "C" NOT NULL,
     handles text[] NOT NULL,
     type text NOT NULL,
     metadata jsonb NOT NULL,
     extras jsonb NOT NULL,
     created_at timestamptz NOT NULL DEFAULT now(),
     expires_at timestamptz NOT NULL,
     -- The object that it became, kept for a client that did not hear the answer.
     completed jsonb,
     completed_as text
   );
   CREATE INDEX ON uploads (namespace, subject, name, id) WHERE completed IS NULL;
   CREATE INDEX ON uploads (expires_at);

   CREATE TABLE upload_parts (
     upload uuid REFERENCES uploads,
     part integer,
     blob uuid NOT NULL UNIQUE,
     size bigint NOT NULL,
     sha256 bytea NOT NULL,
     extras jsonb NOT NULL,
     created_at timestamptz NOT NULL DEFAULT now(),
     PRIMARY KEY (upload, part)
   );

   CREATE VIEW named_blobs AS
     SELECT blob FROM versions WHERE blob IS NOT NULL UNION ALL SELECT blob FROM upload_parts`,
);
