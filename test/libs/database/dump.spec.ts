import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { Database, keepHistory, Maintenance, migration, outlineSchema, readRows, rebuildSchema } from '#database';
import { freshDatabase } from '../../harness/index.js';

const first = migration(
  'First',
  '2030-01-01T00:00',
  `CREATE TABLE parents (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name text);
   CREATE TABLE children (parent bigint REFERENCES parents, data bytea);
   INSERT INTO parents (name) VALUES ('seeded');
   ${keepHistory('parents', ['id', 'name'])}`,
);
const later = migration('Later', '2031-01-01T00:00', 'ALTER TABLE children RENAME data TO bytes');

test('a schema is rebuilt as it was and then migrated, with its history, counters and constraints', async () => {
  const [from, to] = [freshDatabase(), freshDatabase()];
  const source = await Database.open(from, { entities: [], migrations: [first] });
  await source.rows('UPDATE parents SET name = $1', ['tab\t, line\n\\.\n and ü']);
  await source.rows('INSERT INTO children VALUES (1, $1)', [Buffer.of(0, 255)]);
  const ever = 'SELECT id, name, valid_from::text FROM parents_ever ORDER BY valid_from';
  const history = await source.rows(ever);
  await source.close();

  await Maintenance.run(from.url, new AbortController().signal, (session) =>
    session.transaction(async () => {
      const outline = await outlineSchema(session, from.schema);
      const rows = new Map();
      for (const table of outline.tables) rows.set(table, await buffer(readRows(session, table)));
      await rebuildSchema(session, to.schema, outline, [later, first], (table, into) =>
        pipeline(Readable.from([rows.get(table)]), into),
      );
    }),
  );

  const copy = await Database.open(to, { entities: [], migrations: [first, later] });
  try {
    expect(await copy.rows(ever)).toEqual(history);
    expect(await copy.rows('SELECT bytes FROM children')).toEqual([{ bytes: Buffer.of(0, 255) }]);
    expect(await copy.one(`INSERT INTO parents (name) VALUES ('new') RETURNING id`)).toEqual({ id: 2 });
    await expect(copy.rows('INSERT INTO children VALUES (9)')).rejects.toMatchObject({ code: '23503' });
    await copy.rows('DELETE FROM parents WHERE id = 2');
    expect(await copy.rows(ever)).toHaveLength(history.length + 1);
  } finally {
    await copy.close();
  }
});
