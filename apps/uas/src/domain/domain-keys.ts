import { createPrivateKey, generateKeyPairSync, randomUUID } from 'node:crypto';
import { Database, Sql, Transaction } from '#database';
import { type Descriptor, MAX_LEAKED_KEYS, type PublicKey, publicKeyOf, type SigningKey } from '#federation';
import { Problem } from '#problem';
import { Vault } from '#secrets';

type Purpose = 'root' | 'signing';

export interface DomainKey extends SigningKey {
  purpose: Purpose;
  publicKey: PublicKey;
  createdAt: Date;
  signsFrom: Date;
  retiresAt: Date | null;
  /** By the database's clock, which all processes share. */
  started: boolean;
}

export const KEYS_LOCK = 'domain keys';

const sealedAs = (purpose: Purpose, kid: string): string => `${purpose} key ${kid}`;

/** The keys that have not retired, newest first. */
export async function readDomainKeys(sql: Sql, vault: Vault): Promise<DomainKey[]> {
  const rows = await sql.rows<Omit<DomainKey, 'privateKey' | 'publicKey'> & { sealed: Buffer }>(
    `SELECT kid, purpose, sealed, created_at AS "createdAt", signs_from AS "signsFrom", retires_at AS "retiresAt",
            signs_from <= now() AS started
     FROM domain_keys WHERE retires_at IS NULL OR retires_at > now() ORDER BY created_at DESC`,
  );
  return rows.map(({ sealed, ...row }) => {
    const key = vault.unseal(sealedAs(row.purpose, row.kid), sealed);
    const privateKey = createPrivateKey({ key, format: 'der', type: 'pkcs8' });
    return { ...row, privateKey, publicKey: publicKeyOf(privateKey) };
  });
}

export type LeakedKeys = NonNullable<Descriptor['leakedKeys']>;

export function readLeakedKeys(sql: Sql): Promise<LeakedKeys> {
  return sql.rows<LeakedKeys[number]>(
    `SELECT kid, leaked_as_of AS "asOf" FROM domain_keys WHERE leaked_as_of IS NOT NULL
     ORDER BY leaked_as_of DESC LIMIT ${MAX_LEAKED_KEYS}`,
  );
}

export async function addDomainKey(
  tx: Transaction,
  vault: Vault,
  domain: string,
  purpose: Purpose,
  leadSeconds = 0,
): Promise<string> {
  const kid = randomUUID();
  const { privateKey } = generateKeyPairSync('ec', {
    namedCurve: 'P-256',
    privateKeyEncoding: { format: 'der', type: 'pkcs8' },
    publicKeyEncoding: { format: 'der', type: 'spki' },
  });
  await tx.rows(
    `INSERT INTO domain_keys (kid, domain, purpose, sealed, created_at, signs_from)
     VALUES ($1, $2, $3, $4, clock_timestamp(), now() + make_interval(secs => $5))`,
    [kid, domain, purpose, vault.seal(sealedAs(purpose, kid), privateKey), leadSeconds],
  );
  return kid;
}

/** The first process to come makes the domain's keys. */
export function ensureDomainKeys(database: Database, vault: Vault, domain: string): Promise<void> {
  return database.transaction(async (tx) => {
    await tx.lock(KEYS_LOCK);
    const kept = await tx.row<{ domain: string }>(`SELECT domain FROM domain_keys WHERE purpose = 'root'`);
    if (kept && kept.domain !== domain) {
      throw new Problem(
        'invalid_configuration',
        `This database belongs to ${kept.domain}, not to ${domain}. Correct the domain's name, or use another database.`,
      );
    }
    if (kept) return;
    await addDomainKey(tx, vault, domain, 'root');
    await addDomainKey(tx, vault, domain, 'signing');
  });
}

/** An SQL query for the keys that were made before the one whose id is the parameter `$1`. */
export const OLDER_KEYS =
  'SELECT kid FROM domain_keys WHERE created_at < (SELECT created_at FROM domain_keys WHERE kid = $1)';
