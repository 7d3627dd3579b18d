import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import type pg from 'pg';
import { Database, problemOfDatabaseError } from '#database';
import { freshDatabase } from '../../harness/settings.js';

it('a transaction whose connection breaks between two statements fails as unavailable', async () => {
  const database = await Database.open(freshDatabase(), { entities: [], migrations: [] });
  const broken = database.transaction(async (tx) => {
    const { pid } = await tx.one<{ pid: number }>('SELECT pg_backend_pid() AS pid');
    const client: pg.Client = await tx.manager.queryRunner?.connect();
    await Promise.all([once(client, 'error'), database.rows('SELECT pg_terminate_backend($1)', [pid])]);
    await tx.rows('SELECT 1');
  });
  await expect(broken.finally(() => database.close())).rejects.toMatchObject({ code: 'unavailable' });
});

it('a connection that is reset counts as unavailable', async () => {
  const server = createServer((socket) => socket.resetAndDestroy()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const [error] = await once(connect((server.address() as AddressInfo).port, '127.0.0.1').resume(), 'error');
  server.close();
  expect(problemOfDatabaseError(error)).toMatchObject({ code: 'unavailable' });
});
