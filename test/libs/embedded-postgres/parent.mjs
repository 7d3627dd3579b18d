// A stand-in for a service: it starts Postgres, prints the URL, and on Ctrl-C makes a last write before it stops.
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';

const [launcher, directory, uid] = process.argv.slice(2);
const { startEmbeddedPostgres } = await import(launcher);
const { Client } = createRequire(launcher)('pg');

if (uid) {
  process.setgroups([]);
  process.setgid(Number(uid));
  process.setuid(Number(uid));
}

const postgres = await startEmbeddedPostgres({ directory });

process.once('SIGINT', async () => {
  // Time for the signal to take effect, had it reached Postgres.
  await sleep(200);
  const client = new Client(postgres.url);
  await client.connect();
  await client.query('create table farewell as select pg_postmaster_start_time()::text as started');
  await client.end();
  await postgres.stop();
});

console.log(postgres.url);
