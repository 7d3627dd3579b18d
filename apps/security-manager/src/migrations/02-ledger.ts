import { migration } from '#database';

export const ledgerMigration = migration(
  'Ledger',
  '2026-12-18T02:01',
  `CREATE TABLE credentials (
     id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
     handle text COLLATE "C" NOT NULL UNIQUE,
     chain text NOT NULL,
     namespace text COLLATE "C" NOT NULL,
     key_id text NOT NULL,
     tag bigint NOT NULL,
     subject text COLLATE "C" NOT NULL,
     standing jsonb NOT NULL,
     rules jsonb NOT NULL,
     grants uuid[] NOT NULL,
     principals text[] NOT NULL,
     delegable boolean NOT NULL,
     issued_at timestamptz NOT NULL DEFAULT now(),
     expires_at timestamptz NOT NULL,
     revoked_at timestamptz,
     revoked_by text,
     revocation_reason text,
     -- Counts the changes since it was last decided.
     reviews_due integer NOT NULL DEFAULT 0
   );
   CREATE INDEX ON credentials (id) WHERE reviews_due > 0;
   CREATE INDEX ON credentials (namespace, id);
   CREATE INDEX ON credentials (subject, id);
   CREATE INDEX ON credentials (expires_at);

   -- Each reason that a credential can lose leads to the credentials that rest on it.
   CREATE INDEX ON credentials USING gin (grants) WHERE revoked_at IS NULL;
   CREATE INDEX ON credentials USING gin (principals) WHERE revoked_at IS NULL;
   CREATE INDEX ON credentials ((standing ->> 'domain'), expires_at) WHERE revoked_at IS NULL;

   -- An object or folder leads to the credentials that may cover it.
   CREATE TABLE credential_anchors (
     credential bigint NOT NULL REFERENCES credentials ON DELETE CASCADE,
     namespace text COLLATE "C" NOT NULL,
     anchor text COLLATE "C" NOT NULL,
     expires_at timestamptz NOT NULL,
     PRIMARY KEY (credential, anchor)
   );
   CREATE INDEX ON credential_anchors (namespace, anchor, expires_at);

   -- The links that are known here, of those that holders added. Each has a row, and so has each link above it.
   CREATE TABLE links (
     handle text COLLATE "C" PRIMARY KEY,
     credential bigint NOT NULL REFERENCES credentials ON DELETE CASCADE,
     handles text[] NOT NULL,
     chain text NOT NULL,
     known_by text NOT NULL CHECK (known_by IN ('registration', 'share', 'use')),
     known_at timestamptz NOT NULL DEFAULT now(),
     expires_at timestamptz NOT NULL
   );
   CREATE INDEX ON links (credential);

   CREATE TABLE share_links (
     handle text COLLATE "C" PRIMARY KEY REFERENCES links ON DELETE CASCADE,
     digest text NOT NULL UNIQUE,
     path text NOT NULL,
     -- Who proved who they were to pass it on. Null for a link that a credential's holder stored.
     reshared_by text COLLATE "C",
     created_at timestamptz NOT NULL DEFAULT now()
   );
   CREATE INDEX ON share_links (reshared_by) WHERE reshared_by IS NOT NULL;

   CREATE TABLE revoked_handles (
     handle text COLLATE "C" PRIMARY KEY,
     credential bigint REFERENCES credentials ON DELETE CASCADE,
     revoked_at timestamptz NOT NULL DEFAULT now(),
     revoked_by text NOT NULL,
     reason text NOT NULL
   );
   CREATE INDEX ON revoked_handles (credential);

   -- Every raising of a floor. The highest holds.
   CREATE TABLE floors (
     namespace text COLLATE "C" REFERENCES namespaces,
     kind text CHECK (kind IN ('object', 'subject')),
     name text COLLATE "C",
     floor bigint,
     raised_at timestamptz NOT NULL DEFAULT now(),
     PRIMARY KEY (namespace, kind, name, floor)
   );

   CREATE TABLE public_namespaces (namespace text COLLATE "C" PRIMARY KEY);

   CREATE TABLE ticket_keys (kid text PRIMARY KEY, sealed bytea NOT NULL, created_at timestamptz NOT NULL DEFAULT now());

   -- Who someone proved to be: for a ticket, or, with a handle, to pass that link on.
   CREATE TABLE attestations (
     id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
     subject text COLLATE "C" NOT NULL,
     standing jsonb NOT NULL,
     principals text[] NOT NULL,
     handle text COLLATE "C" REFERENCES links ON DELETE CASCADE,
     expires_at timestamptz NOT NULL,
     reviews_due integer NOT NULL DEFAULT 0
   );
   CREATE INDEX ON attestations (subject);
   CREATE INDEX ON attestations (expires_at);
   CREATE INDEX ON attestations (id) WHERE reviews_due > 0`,
);
