import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import { BlobStore } from '../blobs/blob-store.js';
import { Garbage } from '../blobs/garbage.js';
import { StoreMark } from '../blobs/store-mark.js';
import type { Content } from '../blobs/stored-content.js';
import { DiskRoom } from '../room/disk-room.js';
import { BlockSummer } from './block-sums.js';
import { type Digests, Meter } from './meter.js';

export interface Arrival {
  /** Not touched unless it can be stored. */
  content: AsyncIterable<Buffer>;
  digests: Digests;
  /** If known beforehand. */
  size?: number;
  /** Hears of the size so far, and throws to refuse it. */
  checkSize?: (size: number) => void;
  /** It is a version's content as it stands, and not a part or an encoding of it. */
  whole: boolean;
}

/** There is no blob for empty content that is `whole`. */
export type Received = Content & { blob: string | null };

/** The one way into the blob store: into the right store, within the disk's room, checked, and durable. */
@Injectable()
export class Intake {
  constructor(
    private readonly database: Database,
    private readonly blobs: BlobStore,
    private readonly mark: StoreMark,
    private readonly room: DiskRoom,
    private readonly garbage: Garbage,
  ) {}

  /** `use` claims the blob or lets it be adopted. If that throws, the blob goes at once. */
  async receive<T>(namespace: string, arrival: Arrival, use: (received: Received) => Promise<T>): Promise<T> {
    const { content, digests, size: declared = 0, checkSize = (): void => undefined, whole } = arrival;
    await this.mark.require('recently');
    await this.room.expect(declared);
    const summer = whole ? new BlockSummer() : undefined;
    const meter = new Meter(digests, checkSize, summer);
    const staged = await this.blobs.stage(this.room.admit(meter.pass(content))).catch(async (error: unknown) => {
      await this.mark.require();
      throw error;
    });
    let received: Received;
    let listed = false;
    try {
      const { size } = meter;
      const sha256 = meter.verify();
      received = { sha256, size, blob: whole && size === 0 ? null : staged.id };
      if (received.blob === null) {
        await staged.discard();
      } else {
        listed = true;
        // Whatever became of the blob, it is in the wrong place if the disk has been swapped meanwhile.
        await this.garbage.keepUnclaimed(staged, namespace, size).finally(() => this.mark.require());
        await staged.confirm?.();
        await summer?.save(this.database, staged.id);
      }
      return await use(received);
    } catch (error) {
      await staged.discard().catch(() => undefined);
      if (listed) await this.garbage.abandon(namespace, staged.id);
      throw error;
    }
  }
}
