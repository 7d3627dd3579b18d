import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { Maintenance, outlineSchema, readRows, rebuildSchema } from '#database';
import { goBack } from '../../../../../apps/cli/src/operating/recovery/going-back.js';
import { MIGRATIONS } from '../../../../../apps/cli/src/operating/serve/service-schemas.js';
import { attempt, eventually, startDomain } from '../../../../harness/index.js';

let south;
beforeAll(async () => (south = await startDomain('south.example', { resources: true })), 120_000);
afterAll(() => south?.close());

/** Backs up the Security Manager alone, and gives the function that restores it. */
async function backUpSecurityManager() {
  const { url, schema } = south.settings.securityManager.database;
  const whileStopped = async (work) => {
    await south.stop('securityManager');
    await Maintenance.run(url, new AbortController().signal, (session) => session.transaction(() => work(session)));
    await south.start('securityManager');
  };
  let outline;
  const rows = new Map();
  await whileStopped(async (session) => {
    outline = await outlineSchema(session, schema);
    for (const table of outline.tables) rows.set(table, await buffer(readRows(session, table)));
  });
  return () =>
    whileStopped(async (session) => {
      await (await session.use(schema)).rows(`DROP SCHEMA ${schema} CASCADE`);
      await rebuildSchema(session, schema, outline, MIGRATIONS.securityManager, (table, into) =>
        pipeline(Readable.from([rows.get(table)]), into),
      );
      await goBack(await session.use(schema), 'securityManager', { domain: south.name, credentials: 'keep' });
    });
}

test('a namespace that a restore forgot can be made again, though a DC still holds what was revoked in it', async () => {
  const restore = await backUpSecurityManager();
  await south.addNamespace('store');
  for (const revocation of [
    'revokeNamespace(namespace: "store")',
    'revokeObject(namespace: "store", object: "file")',
    'revokeSubject(namespace: "store", subject: "user:admin@south.example")',
  ]) {
    await south.gql('securityManager', `mutation { ${revocation} { pendingDcs } }`);
  }

  // So the DC never sees a time without the namespace.
  await south.stop('dc1');
  await restore();
  await south.addNamespace('store');
  await south.start('dc1');

  const owner = await south.credential('admin', south, 'store');
  await eventually(async () =>
    expect(await attempt(south.dataUrl('store', 'file'), owner, { method: 'PUT', body: 'text' })).toBe(201),
  );
});
