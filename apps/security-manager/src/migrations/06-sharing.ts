import { migration } from '#database';

export const sharingMigration = migration(
  'Sharing',
  '2026-12-20T04:01',
  `-- The row of '' holds the domain's defaults. A null says nothing, and a longest life of 0 says that there is none.
   CREATE TABLE sharing_rules (
     namespace text COLLATE "C" PRIMARY KEY,
     links text CHECK (links IN ('anyone', 'named', 'none')),
     link_seconds integer CHECK (link_seconds >= 0),
     credential_seconds integer CHECK (credential_seconds >= 0),
     delegation boolean,
     confined boolean
   );

   ALTER TABLE credentials ADD confined boolean NOT NULL DEFAULT false;
   ALTER TABLE attestations ADD banned_from text[] NOT NULL DEFAULT '{}';

   -- Release 1 looked neither at bans from one namespace nor at a decision point's longest life.
   UPDATE attestations SET reviews_due = reviews_due + 1;
   UPDATE credentials SET reviews_due = reviews_due + 1 WHERE grants = '{}' AND revoked_at IS NULL AND expires_at > now()`,
);
