import { generateKeyPairSync } from 'node:crypto';

/** What a test's own oidc-provider warns of, if it is left to its defaults. */
export function providerSettings() {
  return {
    adapter: recordsInMemory(),
    jwks: { keys: [generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' })] },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
  };
}

function recordsInMemory() {
  const kinds = new Map();
  return (kind) => {
    const records = kinds.get(kind) ?? kinds.set(kind, new Map()).get(kind);
    return {
      upsert: async (id, record) => void records.set(id, record),
      find: async (id) => records.get(id),
      findByUid: async (uid) => [...records.values()].find((record) => record.uid === uid),
      consume: async (id) => void (records.get(id).consumed = Math.floor(Date.now() / 1000)),
      destroy: async (id) => void records.delete(id),
      async revokeByGrantId(grantId) {
        for (const [id, record] of records) if (record.grantId === grantId) records.delete(id);
      },
    };
  };
}
