import { migration } from '#database';

export const externalIdentitiesMigration = migration(
  'ExternalIdentities',
  '2026-12-18T03:02',
  `-- A row outlives its user, so that someone who was deleted does not come back by signing in.
  CREATE TABLE external_identities (
    source text COLLATE "C",
    subject text COLLATE "C",
    user_principal text COLLATE "C" NOT NULL UNIQUE REFERENCES principals,
    disabled_by_source boolean NOT NULL DEFAULT false,
    linked_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (source, subject)
  )`,
);
