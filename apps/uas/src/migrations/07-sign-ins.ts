import { migration } from '#database';

export const signInsMigration = migration(
  'SignIns',
  '2026-12-20T04:01',
  `ALTER TABLE sessions
     -- The method of the first session in a line of trades.
     ADD COLUMN first_method text,
     ADD COLUMN in_browser boolean NOT NULL DEFAULT false,
     -- The session that it was traded for, and ends with.
     ADD COLUMN parent uuid REFERENCES sessions ON DELETE CASCADE;
   UPDATE sessions SET in_browser = method IN ('password', 'oidc');
   CREATE INDEX ON sessions (parent) WHERE parent IS NOT NULL;

   -- Identity certificates that were got by a service secret. A row outlives the secret, to refuse the certificate.
   CREATE TABLE secret_certificates (serial_number text PRIMARY KEY, secret uuid NOT NULL, expires_at timestamptz NOT NULL);

   -- Failures that are like one in the journal, and are counted until their time ends.
   CREATE TABLE sign_in_tallies (
     target text,
     method text,
     address text,
     reason text,
     repeats bigint NOT NULL DEFAULT 0,
     ends_at timestamptz NOT NULL,
     PRIMARY KEY (target, method, address, reason)
   );
   CREATE INDEX ON changes (id) WHERE action NOT LIKE 'signIn.%'`,
);
