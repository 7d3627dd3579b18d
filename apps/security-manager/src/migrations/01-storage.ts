import { migration } from '#database';

export const storageMigration = migration(
  'Storage',
  '2026-12-18T02:00',
  `CREATE TABLE dcs (
     id text COLLATE "C" PRIMARY KEY,
     token_digest bytea NOT NULL UNIQUE,
     token_expires_at timestamptz NOT NULL,
     url text,
     signing_key jsonb,
     encryption_key jsonb,
     enrolled_at timestamptz,
     -- The paired domain that runs it, unless this one does.
     operator text,
     retiring boolean NOT NULL DEFAULT false,
     retired_at timestamptz,
     created_at timestamptz NOT NULL DEFAULT now(),
     CHECK (num_nulls(url, signing_key, encryption_key, enrolled_at) IN (0, 4))
   );

   CREATE TABLE dc_processes (
     dc text COLLATE "C" NOT NULL REFERENCES dcs ON DELETE CASCADE,
     id uuid NOT NULL,
     cursor text,
     state text NOT NULL CHECK (state IN ('following', 'lost', 'stopped')),
     last_contact_at timestamptz NOT NULL,
     PRIMARY KEY (dc, id)
   );

   -- A row is marked deleted and never removed, so that its name, and with it its grants, is not given out again.
   CREATE TABLE namespaces (
     name text COLLATE "C" PRIMARY KEY,
     owners text[] NOT NULL CHECK (cardinality(owners) > 0),
     tag bigint NOT NULL DEFAULT 0,
     tag_floor bigint NOT NULL DEFAULT 0 CHECK (tag_floor <= tag),
     created_at timestamptz NOT NULL DEFAULT now(),
     quota_bytes bigint,
     released text[] NOT NULL DEFAULT '{}',
     deleted_at timestamptz
   );
   CREATE INDEX ON namespaces USING gin (owners);

   CREATE TABLE namespace_keys (
     namespace text COLLATE "C" NOT NULL REFERENCES namespaces,
     id text NOT NULL,
     sealed bytea NOT NULL,
     created_at timestamptz NOT NULL DEFAULT now(),
     retires_at timestamptz,
     PRIMARY KEY (namespace, id)
   );

   CREATE TABLE placements (
     namespace text COLLATE "C" NOT NULL REFERENCES namespaces,
     dc text COLLATE "C" NOT NULL REFERENCES dcs,
     created_at timestamptz NOT NULL DEFAULT now(),
     state text NOT NULL CHECK (state IN ('filling', 'serving', 'draining')),
     generation uuid NOT NULL DEFAULT gen_random_uuid(),
     -- No longer wanted here. It goes on serving until another replica does.
     leaving boolean NOT NULL DEFAULT false,
     report jsonb,
     reported_at timestamptz,
     PRIMARY KEY (namespace, dc)
   );
   CREATE INDEX ON placements (dc)`,
);
