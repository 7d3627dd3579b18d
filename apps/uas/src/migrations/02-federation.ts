import { migration } from '#database';

export const federationMigration = migration(
  'Federation',
  '2026-12-18T02:01',
  `CREATE TABLE peers (
     name text COLLATE "C" PRIMARY KEY,
     fingerprint text NOT NULL,
     url text NOT NULL,
     paired_at timestamptz NOT NULL DEFAULT now()
   );

   -- Those that this domain owns, and those that it was invited to. The status is this domain's own.
   CREATE TABLE virtual_groups (
     principal text COLLATE "C" PRIMARY KEY,
     name text COLLATE "C" NOT NULL,
     owner text COLLATE "C" NOT NULL,
     description text NOT NULL,
     status text NOT NULL CHECK (status IN ('invited', 'joined', 'removed')),
     created_at timestamptz NOT NULL DEFAULT now()
   );
   CREATE INDEX ON virtual_groups (owner);

   -- The upper layer, kept by the owner. The owner itself is always in, and has no row.
   CREATE TABLE virtual_group_domains (
     virtual_group text COLLATE "C" REFERENCES virtual_groups ON DELETE CASCADE,
     domain text COLLATE "C" REFERENCES peers,
     -- Invited by name, and not only through a group of domains.
     direct boolean NOT NULL,
     -- One that declined, left or was removed stays 'out', so that its group of domains does not invite it again.
     status text NOT NULL CHECK (status IN ('invited', 'joined', 'out')),
     PRIMARY KEY (virtual_group, domain)
   );
   CREATE INDEX ON virtual_group_domains (domain);

   CREATE TABLE domain_groups (
     name text COLLATE "C" PRIMARY KEY,
     description text NOT NULL,
     created_at timestamptz NOT NULL DEFAULT now()
   );

   -- A member is 'domain:NAME', or the name of another group of domains.
   CREATE TABLE domain_group_members (
     domain_group text COLLATE "C" REFERENCES domain_groups ON DELETE CASCADE,
     member text COLLATE "C",
     PRIMARY KEY (domain_group, member)
   );
   CREATE INDEX ON domain_group_members (member);

   CREATE TABLE invited_domain_groups (
     virtual_group text COLLATE "C" REFERENCES virtual_groups ON DELETE CASCADE,
     domain_group text COLLATE "C" REFERENCES domain_groups ON DELETE CASCADE,
     PRIMARY KEY (virtual_group, domain_group)
   );

   -- The lower layer, which never leaves this domain.
   CREATE TABLE contributions (
     virtual_group text COLLATE "C" REFERENCES virtual_groups ON DELETE CASCADE,
     member text COLLATE "C" REFERENCES principals,
     PRIMARY KEY (virtual_group, member)
   );
   CREATE INDEX ON contributions (member, virtual_group);

   -- The newest certificate of each virtual group. Only its owner has a time to renew it.
   CREATE TABLE certificates (
     virtual_group text COLLATE "C" PRIMARY KEY REFERENCES virtual_groups ON DELETE CASCADE,
     signed text NOT NULL,
     as_of bigint NOT NULL,
     expires_at timestamptz NOT NULL,
     renew_at timestamptz,
     kid text NOT NULL
   );
   CREATE INDEX ON certificates (renew_at) WHERE renew_at IS NOT NULL;

   CREATE TABLE certified_domains (
     virtual_group text COLLATE "C" REFERENCES certificates ON DELETE CASCADE,
     domain text COLLATE "C",
     fingerprint text NOT NULL,
     url text NOT NULL,
     PRIMARY KEY (virtual_group, domain)
   );
   CREATE INDEX ON certified_domains (domain);

   -- Who was told what about each user, so that a revocation goes to them and to nobody else.
   CREATE TABLE assertion_audiences (
     id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
     user_principal text COLLATE "C" NOT NULL REFERENCES principals,
     domain text COLLATE "C" NOT NULL,
     fingerprint text NOT NULL,
     last_as_of bigint NOT NULL,
     -- The key that signed the revocation list, if there is one.
     list_kid text,
     UNIQUE (user_principal, domain, fingerprint)
   );

   CREATE INDEX ON assertion_audiences (list_kid) WHERE list_kid IS NOT NULL;

   CREATE TABLE asserted_principals (
     audience_id bigint REFERENCES assertion_audiences ON DELETE CASCADE,
     principal text COLLATE "C",
     -- Asserted since it was last revoked.
     standing boolean NOT NULL DEFAULT true,
     revoked_as_of bigint,
     PRIMARY KEY (audience_id, principal)
   )`,
);
