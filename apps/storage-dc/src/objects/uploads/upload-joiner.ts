import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import { Problem } from '#problem';
import { AccessLog } from '../../enforcement/access-log/access-log.js';
import type { Permit } from '../../enforcement/enforcement-point.js';
import { Slots } from '../../enforcement/fairness/slots.js';
import { Footings } from '../../enforcement/footings/footings.js';
import { BlobFault } from '../../storage/blobs/blob-store.js';
import { chunksOf } from '../../storage/blobs/read-exactly.js';
import { LocalContents } from '../../storage/content/local-contents.js';
import { UploadRoom } from '../../storage/room/upload-room.js';
import type { Conditions } from '../conditions.js';
import { ObjectWriter, type Upload, type Written } from '../object-writer.js';
import { holdUpload, mayContinue, noSuchUpload, type OpenUpload, type Part, partsOf } from './upload-rows.js';

type Choice = { parts: Part[] } & Partial<Pick<Upload, 'digests' | 'extras'>>;

export interface Completion {
  /** Stands for the request, so that only the same one counts as asking again. */
  asked: string;
  /** What the whole must have, in hex. */
  sha256?: string;
  conditions: Conditions;
  /** Picks the parts to join from those that are there, and says what else is known of the whole. */
  choose(parts: Part[]): Choice | Promise<Choice>;
  /** Sees the whole content pass, and throws to refuse it. */
  through?(content: AsyncIterable<Buffer>): AsyncIterable<Buffer>;
}

/** Completes an upload: its parts become one ordinary write, which is decided afresh. */
@Injectable()
export class UploadJoiner {
  private readonly slots = new Slots(32, 'join an upload', 8);

  constructor(
    private readonly local: LocalContents,
    private readonly database: Database,
    private readonly room: UploadRoom,
    private readonly footings: Footings,
    private readonly writer: ObjectWriter,
    private readonly accessLog: AccessLog,
  ) {}

  /** A client that lost the answer may ask again, even while the first attempt runs, and gets the same object. */
  async complete(permit: Permit, upload: OpenUpload, completion: Completion): Promise<Written> {
    let failure: unknown = noSuchUpload();
    if (!upload.completed) {
      try {
        return await this.slots.run(permit.asker, () => this.join(permit, upload, completion));
      } catch (error) {
        failure = error;
      }
    }
    const row = await this.database.row<OpenUpload>(
      'SELECT completed FROM uploads WHERE id = $1 AND completed_as = $2',
      [upload.id, completion.asked],
    );
    const object = row?.completed;
    if (!object || (completion.sha256 ?? object.sha256) !== object.sha256) throw failure;
    this.accessLog.record(permit, { outcome: 'not_modified', version: object.version });
    return { object, created: false };
  }

  private async join(permit: Permit, upload: OpenUpload, completion: Completion): Promise<Written> {
    const { id, name, type, metadata } = upload;
    const { parts, digests = {}, extras } = await completion.choose(await partsOf(this.database, id));
    const content = this.contentOf(parts);
    return this.writer.put(permit, {
      name,
      type,
      metadata,
      digests,
      extras,
      conditions: completion.conditions,
      size: parts.reduce((sum, { size }) => sum + size, 0),
      content: completion.through?.(content) ?? content,
      beforeCommit: async (change, object) => {
        const { tx } = change;
        await holdUpload(tx, id, (held) => mayContinue(permit, held, this.footings));
        change.addedBytes -= await this.room.release(tx, upload);
        await tx.rows(
          `UPDATE uploads SET completed = $2, completed_as = $3, expires_at = now() + interval '1 day' WHERE id = $1`,
          [id, object, completion.asked],
        );
      },
    });
  }

  /** Parts may have lain on the disk for days, so each is checked again. */
  private async *contentOf(parts: readonly Part[]): AsyncGenerator<Buffer> {
    for (const { part, blob, size, sha256 } of parts) {
      if (size === 0) continue;
      try {
        yield* chunksOf(await this.local.openWhole({ blob, size, sha256, encoding: null }), size);
      } catch (error) {
        if (!(error instanceof BlobFault)) throw error;
        throw new Problem('digest_mismatch', `Part ${part} has been damaged at this DC. Send it again.`);
      }
    }
  }
}
