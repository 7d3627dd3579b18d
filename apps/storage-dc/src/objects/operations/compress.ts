import { Injectable } from '@nestjs/common';
import { quote } from '#names';
import { Problem } from '#problem';
import { AccessLog } from '../../enforcement/access-log/access-log.js';
import { Slots } from '../../enforcement/fairness/slots.js';
import { ContentUnavailable } from '../../replication/contents.js';
import { StorageDcConfiguration } from '../../settings/options.js';
import { BlobFault } from '../../storage/blobs/blob-store.js';
import { Garbage } from '../../storage/blobs/garbage.js';
import type { StoredContent } from '../../storage/blobs/stored-content.js';
import { LastAccess } from '../../storage/catalog/last-access.js';
import { Lookups } from '../../storage/catalog/lookups.js';
import { looseOf, type StoredObject } from '../../storage/catalog/stored-object.js';
import { toGzipBlocks } from '../../storage/content/gzip-blocks.js';
import { Intake, type Received } from '../../storage/content/intake.js';
import { LocalContents } from '../../storage/content/local-contents.js';
import { Changes } from '../changes.js';
import { checkWriteConditions } from '../conditions.js';
import type { ObjectOperation, OperationCall, OperationResult } from './operation.js';

/** A smaller saving is not worth inflating on every read. */
const MIN_SAVING = 0.05;

class NotWorthIt extends Error {}

/** Stores an object compressed. Nothing that a reader sees changes, so there is no new version and no feed entry. */
@Injectable()
export class Compress implements ObjectOperation {
  readonly name = 'compress';
  readonly writes = true;
  private readonly slots: Slots;

  constructor(
    private readonly changes: Changes,
    private readonly local: LocalContents,
    private readonly intake: Intake,
    private readonly lookups: Lookups,
    private readonly lastAccess: LastAccess,
    private readonly garbage: Garbage,
    private readonly accessLog: AccessLog,
    private readonly configuration: StorageDcConfiguration,
  ) {
    this.slots = new Slots(configuration.compress.concurrency, this.name);
  }

  async run(call: OperationCall): Promise<OperationResult> {
    // Only those who are allowed may queue, and the object may change while they wait.
    await this.find(call);
    return {
      kind: 'stored',
      object: await this.slots.run(call.permit.asker, async () => this.compress(call, await this.find(call))),
    };
  }

  private async find({ permit, name, conditions }: OperationCall): Promise<StoredObject> {
    await this.lastAccess.settleFor(permit.access());
    const object = await this.lookups.find(permit.visit.namespace, name);
    const access = permit.access();
    if (!object) throw access.missing('compress', name);
    access.authorize('compress', object);
    checkWriteConditions(conditions, object);
    const { maxBytes } = this.configuration.compress;
    if (object.encoding || object.size <= maxBytes) return object;
    throw new Problem(
      'limit_exceeded',
      `This DC compresses objects of at most ${maxBytes} bytes. Leave this one as it is.`,
    );
  }

  private async compress(call: OperationCall, object: StoredObject): Promise<StoredObject> {
    const { blob, size, sha256 } = object;
    if (blob === null || object.encoding || object.damaged) return this.leave(call, object);
    const checkSize = (storedSize: number): void => {
      if (storedSize > size * (1 - MIN_SAVING)) throw new NotWorthIt();
    };
    try {
      const reader = await this.local.open({ ...object, blob }, { start: 0, length: size });
      const arrival = { content: toGzipBlocks(reader, size), digests: {}, checkSize, whole: false };
      const swap = async (received: Received): Promise<StoredObject> => {
        const encoding = { format: 'gzip-blocks', storedSize: received.size } as const;
        const packed = { blob: received.blob ?? '', size, sha256, encoding };
        if ((await this.local.examine(packed)) === 'sound') return this.swap(call, object, packed);
        throw new Error(`The blob ${blob} was not compressed, because the result does not have the catalog's digest.`);
      };
      return await this.intake.receive(call.permit.visit.namespace, arrival, swap).finally(() => reader.close());
    } catch (error) {
      if (error instanceof NotWorthIt) return this.leave(call, object);
      throw error instanceof BlobFault ? new ContentUnavailable(object.name) : error;
    }
  }

  private swap(call: OperationCall, source: StoredObject, packed: StoredContent): Promise<StoredObject> {
    const { permit, name, conditions } = call;
    return this.changes.commit(permit, async (change) => {
      const { tx } = change;
      const { current: object } = await change.hold(name);
      const access = permit.access();
      if (!object) throw access.missing('compress', name);
      const authorized = access.authorize('compress', object);
      checkWriteConditions(conditions, object);
      if (object.blob === null || object.sha256 !== source.sha256) {
        throw new Problem(
          'conflict',
          `${quote(name)} was overwritten meanwhile, and is left as it is. Compress it again.`,
        );
      }
      await this.accessLog.recordIn(tx, permit, { outcome: 'ok', version: object.version });
      await this.garbage.claim(tx, packed.blob);
      await change.replaceBlob(authorized, packed);
      const loose = looseOf(object);
      if (loose) await this.garbage.release(tx, authorized.namespace, loose);
      return { ...object, ...packed };
    });
  }

  private leave({ permit }: OperationCall, object: StoredObject): StoredObject {
    this.accessLog.record(permit, { outcome: 'ok', version: object.version });
    return object;
  }
}
