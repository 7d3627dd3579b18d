import { migration } from '#database';

export const receiptsMigration = migration(
  'Receipts',
  '2026-12-20T04:00',
  `-- From assertions that were believed: the means to ask a user's domain what it has withdrawn.
   CREATE TABLE receipts (
     fingerprint text,
     subject text COLLATE "C",
     domain text COLLATE "C" NOT NULL,
     receipt text NOT NULL,
     seen_on date NOT NULL DEFAULT current_date,
     PRIMARY KEY (fingerprint, subject)
   );

   -- From domains' descriptors. A row stays, so that playing an older descriptor back restores nothing.
   CREATE TABLE leaked_keys (fingerprint text, kid text, as_of bigint NOT NULL, PRIMARY KEY (fingerprint, kid))`,
);
