import { Injectable } from '@nestjs/common';
import { Database, Transaction } from '#database';
import { Garbage } from '../blobs/garbage.js';
import { LapsedUploads } from './lapsed-uploads.js';
import { Quotas } from './quotas.js';

interface UploadKey {
  id: string;
  namespace: string;
}

const TIME_TO_RENEW = '30 seconds';
const STILL_LAPSED = 'id = $1 AND completed IS NULL AND footing IS NOT DISTINCT FROM $2';

/** Gives back the room of uploads' parts. A caller's transaction holds the upload. */
@Injectable()
export class UploadRoom {
  constructor(
    private readonly database: Database,
    private readonly garbage: Garbage,
    private readonly quotas: Quotas,
    private readonly lapsed: LapsedUploads,
  ) {}

  /** Drops all parts, or `only` one, and gives the bytes that they held. */
  async release(tx: Transaction, { id, namespace }: UploadKey, only?: number): Promise<number> {
    const gone = await tx.rows<{ blob: string; size: number }>(
      'DELETE FROM upload_parts WHERE upload = $1 AND ($2::integer IS NULL OR part = $2) RETURNING blob, size',
      [id, only],
    );
    await tx.all(gone.map((part) => this.garbage.release(tx, namespace, part)));
    const bytes = gone.reduce((sum, { size }) => sum + size, 0);
    await this.quotas.charge(tx, namespace, { bytes: -bytes });
    return bytes;
  }

  async erase(tx: Transaction, upload: UploadKey): Promise<void> {
    await this.release(tx, upload);
    await tx.rows('DELETE FROM uploads WHERE id = $1', [upload.id]);
  }

  /** Erases lapsed uploads until `bytes` are free, the revoked first. Answers whether that freed anything. */
  async reclaim(namespace: string, bytes: number): Promise<boolean> {
    const lapsed = (await this.lapsed.find(this.database, namespace)).filter((upload) => upload.bytes > 0);
    let freed = 0;
    for (const upload of lapsed.sort((a, b) => Number(b.isRevoked) - Number(a.isRevoked))) {
      if (freed >= bytes) break;
      await this.database.transaction(async (tx) => {
        if (!(await tx.row(`SELECT FROM uploads WHERE ${STILL_LAPSED} FOR UPDATE`, [upload.id, upload.footing])))
          return;
        await this.erase(tx, upload);
        freed += upload.bytes;
      });
    }
    return freed > 0;
  }

  /** They are not erased at once: a user who lost only some other right renews the credential, and sends the next part. */
  async expireRevoked(): Promise<void> {
    for (const { id, footing, isRevoked } of await this.lapsed.find(this.database)) {
      if (isRevoked)
        await this.database.rows(
          `UPDATE uploads SET expires_at = least(expires_at, now() + $3::interval) WHERE ${STILL_LAPSED}`,
          [id, footing, TIME_TO_RENEW],
        );
    }
  }
}
