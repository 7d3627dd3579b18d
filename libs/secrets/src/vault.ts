import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { type Database, type Sql, type Transaction } from '#database';
import { Problem } from '#problem';

const FORMAT = 1;
const NONCE_END = 13;
const TAG_BYTES = 16;

/** format ‖ nonce ‖ AES-256-GCM ciphertext ‖ tag, with the purpose as associated data. */
function seal(key: Buffer, purpose: string, secret: Uint8Array): Buffer {
  const nonce = randomBytes(NONCE_END - 1);
  const cipher = createCipheriv('aes-256-gcm', key, nonce).setAAD(Buffer.from(purpose));
  return Buffer.concat([Buffer.of(FORMAT), nonce, cipher.update(secret), cipher.final(), cipher.getAuthTag()]);
}

function open(key: Buffer, purpose: string, sealed: Buffer): Buffer {
  if (sealed[0] !== FORMAT) throw new Error(`The sealed ${purpose} has an unknown format.`);
  const decipher = createDecipheriv('aes-256-gcm', key, sealed.subarray(1, NONCE_END), { authTagLength: TAG_BYTES });
  decipher.setAAD(Buffer.from(purpose)).setAuthTag(sealed.subarray(-TAG_BYTES));
  return Buffer.concat([decipher.update(sealed.subarray(NONCE_END, -TAG_BYTES)), decipher.final()]);
}

const DATA_KEY = 'data key';
const LOCK = 'vault';

async function findDataKey(sql: Sql, masterKey: Buffer): Promise<{ sealed: Buffer; dataKey: Buffer } | undefined> {
  for (const { sealed } of await sql.rows<{ sealed: Buffer }>('SELECT sealed_key AS sealed FROM vault')) {
    try {
      return { sealed, dataKey: open(masterKey, DATA_KEY, sealed) };
    } catch {
      // It is sealed under another master key.
    }
  }
  return undefined;
}

async function requireDataKey(sql: Sql, masterKey: Buffer): Promise<{ sealed: Buffer; dataKey: Buffer }> {
  const found = await findDataKey(sql, masterKey);
  if (found) return found;
  const detail =
    'The master key does not open this database. Use the one that it was created with, or last rotated to.';
  throw new Problem('invalid_configuration', detail);
}

export async function opensVault(sql: Sql, masterKey: Buffer): Promise<boolean> {
  return (await findDataKey(sql, masterKey)) !== undefined;
}

/** Afterwards both keys open the vault. */
export async function addMasterKey(tx: Transaction, current: Buffer, added: Buffer): Promise<void> {
  await tx.lock(LOCK);
  const { dataKey } = await requireDataKey(tx, current);
  if (!(await opensVault(tx, added))) await tx.rows('INSERT INTO vault VALUES ($1)', [seal(added, DATA_KEY, dataKey)]);
}

/** Afterwards no other key opens the vault. */
export async function keepOnlyMasterKey(tx: Transaction, kept: Buffer): Promise<void> {
  await tx.lock(LOCK);
  await tx.rows('DELETE FROM vault WHERE sealed_key <> $1', [(await requireDataKey(tx, kept)).sealed]);
}

/**
 * Encrypts what a service keeps at rest. Secrets are sealed under the service's data key, and only that under the master
 * key, so changing the master key rewrites one row.
 */
export class Vault {
  private constructor(private readonly dataKey: Buffer) {}

  static open(database: Database, masterKey: Buffer): Promise<Vault> {
    return database.transaction(async (tx) => {
      await tx.lock(LOCK);
      const fresh = seal(masterKey, DATA_KEY, randomBytes(32));
      await tx.rows('INSERT INTO vault SELECT $1::bytea WHERE NOT EXISTS (SELECT FROM vault)', [fresh]);
      return new Vault((await requireDataKey(tx, masterKey)).dataKey);
    });
  }

  /** `purpose` names the secret and its row, so that a sealed value copied to another row does not open. */
  seal(purpose: string, secret: Uint8Array): Buffer {
    return seal(this.dataKey, purpose, secret);
  }

  unseal(purpose: string, sealed: Buffer): Buffer {
    return open(this.dataKey, purpose, sealed);
  }
}
