import { migration } from '#database';

export const trustMigration = migration(
  'Trust',
  '2026-12-18T02:10',
  `-- The paired domains, and this one, as its UAS tells of them.
   CREATE TABLE peers (name text COLLATE "C" PRIMARY KEY, fingerprint text NOT NULL, url text NOT NULL);

   -- A withdrawn certificate keeps its row, so that neither it nor an older one can be played back.
   CREATE TABLE certificates (
     virtual_group text COLLATE "C" PRIMARY KEY,
     owner text COLLATE "C" NOT NULL REFERENCES peers ON DELETE CASCADE,
     signed text NOT NULL,
     as_of bigint NOT NULL,
     expires_at timestamptz NOT NULL,
     lapsed boolean NOT NULL DEFAULT false
   );
   CREATE INDEX ON certificates (owner);

   -- Has rows only for certificates that are not withdrawn and list this domain with its own fingerprint.
   CREATE TABLE certified_domains (
     virtual_group text COLLATE "C" NOT NULL REFERENCES certificates ON DELETE CASCADE,
     domain text COLLATE "C" NOT NULL,
     fingerprint text NOT NULL,
     url text NOT NULL,
     PRIMARY KEY (virtual_group, domain)
   );
   CREATE INDEX ON certified_domains (domain);

   -- From home domains' revocation lists: an assertion from before as_of no longer proves the principal.
   CREATE TABLE withdrawals (
     subject text COLLATE "C",
     fingerprint text,
     principal text COLLATE "C",
     as_of bigint NOT NULL,
     expires_at timestamptz NOT NULL,
     PRIMARY KEY (subject, fingerprint, principal)
   );
   CREATE INDEX ON withdrawals (expires_at)`,
);
