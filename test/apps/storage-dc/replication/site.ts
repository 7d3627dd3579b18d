import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { bearerToken } from '#capability';
import { Garbage } from '../../../../apps/storage-dc/src/storage/blobs/garbage.js';
import { eventually, http } from '../../../harness/index.js';

export const mutate = (domain, mutation, user) => domain.gql('securityManager', `mutation { ${mutation} }`, {}, user);

/** A new namespace of a `TestDomain`, as its owner uses it and as its DCs hold it. */
export async function namespaceOn(domain, name, dcs) {
  await mutate(domain, `createNamespace(input: { name: "${name}", dcs: ${JSON.stringify(dcs)} }) { name }`);
  const credential = await domain.credential('admin', domain, name);
  const full = `${name}@${domain.name}`;
  const at = (dc, object, options = {}, query = '') =>
    http(domain.dataUrl(name, object, dc) + query, { token: bearerToken(credential), ...options });
  const replicas = async (fields) =>
    (await domain.gql('securityManager', `{ namespace(name: "${name}") { replicas { ${fields} } } }`)).namespace
      .replicas;
  const rows = (dc, table, columns, object) =>
    domain.sql(dc, `SELECT ${columns} FROM ${table} WHERE namespace = $1 AND name = coalesce($2, name) ORDER BY name`, [
      full,
      object,
    ]);
  /** Waits until the DC has it. */
  const blobPath = (dc, object) =>
    eventually(async () => {
      const [{ blob, damaged }] = await rows(dc, 'objects', 'blob, damaged', object);
      expect(damaged).toBe(false);
      return join(domain.options[dc].blobs.directory, 'blobs', blob.slice(0, 2), blob);
    });
  return {
    full,
    credential,
    at,
    rows,
    replicas,
    blobPath,
    put: (dc, object, body, headers) => at(dc, object, { method: 'PUT', body, headers }),
    move: (dc, from, to, method = 'MOVE') =>
      at(dc, from, { method, headers: { destination: domain.dataUrl(name, to) } }),
    reads: (dc, object, text) =>
      eventually(async () => expect(await at(dc, object).then((answer) => answer.code ?? answer.text)).toBe(text)),
    conflicts: async (dc) => (await at(dc, '', {}, '?conflicts')).json.conflicts,
    set: (what, given, user) => mutate(domain, `setNamespace${what}(namespace: "${name}", ${given}) { name }`, user),
    place: (ids, more = '') =>
      mutate(domain, `placeNamespace(namespace: "${name}", dcs: ${JSON.stringify(ids)}${more}) { name }`),
    states: async () => (await replicas('dc state')).map(({ dc, state }) => `${dc} ${state}`),
    troubles: async () => (await replicas('troubles')).flatMap(({ troubles }) => troubles ?? []).join('\n'),
    endpoints: async () => (await domain.credential('admin', domain, name)).endpoints,
    async flip(dc, object, position = 0) {
      const path = await blobPath(dc, object);
      const bytes = await readFile(path);
      bytes[position] ^= 1;
      await writeFile(path, bytes);
    },
  };
}

/** Removes now all that would be removed in time. */
export async function collectGarbage(domain, dc) {
  await domain.sql(dc, `UPDATE garbage SET delete_after = '-infinity' WHERE spare`);
  await domain.provider(dc, Garbage).collect();
}

/** Each DC takes its writes while the other is down. */
export async function apart(domain, atFirst, atSecond) {
  await domain.stop('dc2');
  await atFirst();
  await domain.stop('dc1');
  await domain.start('dc2');
  await atSecond();
  await domain.start('dc1');
}
