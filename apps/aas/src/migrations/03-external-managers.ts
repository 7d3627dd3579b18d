import { migration } from '#database';

export const externalManagersMigration = migration(
  'ExternalManagers',
  '2026-12-18T02:12',
  `CREATE TABLE decision_points (
    namespace text COLLATE "C" PRIMARY KEY,
    url text NOT NULL,
    sealed_token bytea,
    resource_name text NOT NULL,
    credential_seconds integer NOT NULL CHECK (credential_seconds > 0)
  );
  -- A removed issuer keeps its row, so that no other issuer inherits the grants made to its domain.
  CREATE TABLE outside_issuers (
    domain text COLLATE "C" PRIMARY KEY,
    issuer text NOT NULL,
    fingerprint text NOT NULL,
    audience text NOT NULL,
    subject_claim text NOT NULL,
    groups_claim text NOT NULL,
    credential_seconds integer NOT NULL CHECK (credential_seconds > 0),
    keys json NOT NULL,
    keys_fetched_at timestamptz NOT NULL DEFAULT now(),
    keys_tried_at timestamptz,
    removed boolean NOT NULL DEFAULT false
  );
  CREATE UNIQUE INDEX ON outside_issuers (issuer) WHERE NOT removed;
  CREATE TABLE outside_group_mappings (
    domain text COLLATE "C" NOT NULL REFERENCES outside_issuers,
    outside_group text COLLATE "C" NOT NULL,
    virtual_group text COLLATE "C" NOT NULL,
    PRIMARY KEY (domain, outside_group, virtual_group)
  )`,
);
