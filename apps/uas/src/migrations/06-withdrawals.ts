import { migration } from '#database';

export const withdrawalsMigration = migration(
  'Withdrawals',
  '2026-12-20T04:00',
  `ALTER TABLE domain_keys ADD COLUMN leaked_as_of bigint;

   -- The fingerprint is '' for an audience that was not known when it was told.
   CREATE INDEX ON assertion_audiences (domain, fingerprint);
   CREATE INDEX ON asserted_principals (principal) WHERE standing AND principal LIKE 'vgroup:%';

   -- Virtual groups that this domain has been out of, and has yet to take its members out of elsewhere.
   -- However it comes to be out, it loses the certificate.
   CREATE TABLE departures (virtual_group text COLLATE "C" NOT NULL, as_of bigint NOT NULL);
   CREATE FUNCTION note_departure() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$ BEGIN
     INSERT INTO departures VALUES (OLD.virtual_group, extract(epoch FROM clock_timestamp()) * 1000000);
     RETURN OLD;
   END $$;
   CREATE TRIGGER note_departure AFTER DELETE ON certificates FOR EACH ROW EXECUTE FUNCTION note_departure();
   INSERT INTO departures SELECT DISTINCT principal, 0 FROM asserted_principals
     WHERE standing AND principal LIKE 'vgroup:%' AND principal NOT IN (SELECT virtual_group FROM certificates)`,
);
