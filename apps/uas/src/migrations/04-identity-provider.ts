import { migration } from '#database';

export const identityProviderMigration = migration(
  'IdentityProvider',
  '2026-12-18T03:01',
  `CREATE TABLE identity_provider_keys (purpose text PRIMARY KEY, sealed bytea NOT NULL);

  CREATE TABLE identity_provider_records (
    kind text NOT NULL,
    id_digest bytea NOT NULL,
    -- The second name by which some kinds are found: a session's uid, a device's user code.
    alias_digest bytea,
    grant_digest bytea,
    -- A grant ends with the browser's session that gave it.
    session_id uuid REFERENCES sessions ON DELETE CASCADE,
    sealed bytea NOT NULL,
    consumed_at timestamptz,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (kind, id_digest)
  );
  CREATE INDEX ON identity_provider_records (alias_digest) WHERE alias_digest IS NOT NULL;
  CREATE INDEX ON identity_provider_records (grant_digest) WHERE grant_digest IS NOT NULL;
  CREATE INDEX ON identity_provider_records (session_id) WHERE session_id IS NOT NULL;
  CREATE INDEX ON identity_provider_records (expires_at)`,
);
