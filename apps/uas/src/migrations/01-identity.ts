import { migration } from '#database';

export const identityMigration = migration(
  'Identity',
  '2026-12-18T02:00',
  `CREATE TABLE domain_keys (
     kid text PRIMARY KEY,
     domain text NOT NULL,
     purpose text NOT NULL CHECK (purpose IN ('root', 'signing')),
     sealed bytea NOT NULL,
     created_at timestamptz NOT NULL DEFAULT now(),
     signs_from timestamptz NOT NULL DEFAULT now(),
     retires_at timestamptz
   );
   CREATE UNIQUE INDEX ON domain_keys (purpose) WHERE purpose = 'root';

   -- Every name that this domain ever gave out. A row outlives what it names, so that nobody inherits its grants.
   CREATE TABLE principals (principal text COLLATE "C" PRIMARY KEY, deleted_at timestamptz);

   CREATE TABLE users (
     principal text COLLATE "C" PRIMARY KEY REFERENCES principals,
     name text COLLATE "C" NOT NULL UNIQUE,
     display_name text,
     email text,
     roles text[] NOT NULL,
     password_hash text,
     kind text NOT NULL DEFAULT 'person' CHECK (kind IN ('person', 'service')),
     source text NOT NULL DEFAULT 'local',
     disabled boolean NOT NULL DEFAULT false,
     created_at timestamptz NOT NULL DEFAULT now()
   );

   CREATE TABLE service_secrets (
     id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
     user_principal text COLLATE "C" NOT NULL REFERENCES users ON DELETE CASCADE,
     digest bytea NOT NULL UNIQUE,
     description text NOT NULL,
     created_at timestamptz NOT NULL DEFAULT now(),
     expires_at timestamptz
   );
   CREATE INDEX ON service_secrets (user_principal);

   CREATE TABLE sign_in_failures (key bytea PRIMARY KEY, failures integer NOT NULL, window_ends_at timestamptz NOT NULL);

   CREATE TABLE sessions (
     id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
     token_digest bytea NOT NULL UNIQUE,
     user_principal text COLLATE "C" NOT NULL REFERENCES users ON DELETE CASCADE,
     method text NOT NULL,
     secret uuid REFERENCES service_secrets ON DELETE CASCADE,
     address text,
     user_agent text,
     created_at timestamptz NOT NULL DEFAULT now(),
     expires_at timestamptz NOT NULL
   );
   CREATE INDEX ON sessions (secret) WHERE secret IS NOT NULL;
   CREATE INDEX ON sessions (user_principal);
   CREATE INDEX ON sessions (expires_at);

   CREATE TABLE groups (
     principal text COLLATE "C" PRIMARY KEY REFERENCES principals,
     name text COLLATE "C" NOT NULL UNIQUE,
     description text NOT NULL,
     created_at timestamptz NOT NULL DEFAULT now()
   );

   CREATE TABLE group_members (
     group_principal text COLLATE "C" REFERENCES groups ON DELETE CASCADE,
     member text COLLATE "C" REFERENCES principals,
     source text NOT NULL DEFAULT 'local',
     PRIMARY KEY (group_principal, member),
     CHECK (group_principal <> member)
   );
   CREATE INDEX ON group_members (member, group_principal);

   -- The target is a group, or a virtual group whose contribution is managed.
   CREATE TABLE managers (
     target text COLLATE "C",
     manager text COLLATE "C" REFERENCES principals,
     PRIMARY KEY (target, manager)
   );
   CREATE INDEX ON managers (manager)`,
);
