import { migration } from '#database';

export const steadyClockMigration = migration(
  'SteadyClock',
  '2026-12-20T04:00',
  `CREATE TABLE steady_clock (only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row), at timestamptz NOT NULL);
   INSERT INTO steady_clock (at) SELECT least(now(), max(written_at)) FROM feed_entries;

   -- The time, unless the clock has leapt ahead. Whatever cannot be undone goes by it.
   CREATE FUNCTION steady_now() RETURNS timestamptz LANGUAGE sql STABLE AS
     $$ SELECT least(now(), (SELECT at FROM steady_clock) + interval '1 hour') $$`,
);
