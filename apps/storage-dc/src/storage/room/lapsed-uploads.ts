import { Injectable } from '@nestjs/common';
import { Sql } from '#database';
import { Footings } from '../../enforcement/footings/footings.js';
import type { Footing } from '../../enforcement/footings/footing.js';

export interface LapsedUpload {
  id: string;
  namespace: string;
  /** If this has changed, a renewed credential has taken the upload up. */
  footing: Footing | null;
  bytes: number;
  isRevoked: boolean;
}

interface Group extends Pick<LapsedUpload, 'namespace' | 'footing'> {
  handles: string[];
  uploads: { id: string; name: string; bytes: number }[];
}

// Most uploads share their chain with others, and a chain is long.
const OPEN = `
  SELECT namespace, handles, footing, json_agg(json_build_object(
    'id', id, 'name', name, 'bytes', (SELECT coalesce(sum(size), 0) FROM upload_parts WHERE upload = id)
  )) AS uploads
  FROM uploads WHERE completed IS NULL AND namespace = coalesce($1, namespace) GROUP BY namespace, handles, footing`;

/** Finds the unfinished uploads whose credential has expired or been revoked. They have no claim to their room. */
@Injectable()
export class LapsedUploads {
  constructor(private readonly footings: Footings) {}

  async find(sql: Sql, within?: string): Promise<LapsedUpload[]> {
    const groups = await sql.rows<Group>(OPEN, [within]);
    return groups.flatMap(({ namespace, handles, footing, uploads }) =>
      uploads.flatMap(({ id, name, bytes }) => {
        const lapse = this.footings.lapseOf({ name, handles, footing });
        if (lapse !== 'expired' && lapse !== 'revoked') return [];
        return [{ id, namespace, footing, bytes, isRevoked: lapse === 'revoked' }];
      }),
    );
  }
}
