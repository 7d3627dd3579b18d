import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import { quote } from '#names';
import { Problem } from '#problem';
import { AccessLog } from '../../enforcement/access-log/access-log.js';
import { StorageDcConfiguration } from '../../settings/options.js';
import { type BlobContent, digestContent } from '../../storage/blobs/blob-content.js';
import { BlobStore, type StagedBlob } from '../../storage/blobs/blob-store.js';
import { Garbage } from '../../storage/blobs/garbage.js';
import { toGzipBlocks } from '../../storage/blobs/gzip-blocks.js';
import { Meter } from '../../storage/blobs/meter.js';
import { Catalog } from '../../storage/catalog/catalog.js';
import { LastAccess } from '../../storage/catalog/last-access.js';
import { Lookups } from '../../storage/catalog/lookups.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';
import { checkWriteConditions } from '../conditions.js';
import { Slots } from '../slots.js';
import type { ObjectOperation, OperationCall, OperationResult } from './operation.js';

/** A smaller saving is not worth inflating on every read. */
const MIN_SAVING = 0.05;

/** Stores an object compressed. Nothing that a reader sees changes, so there is no new version and no feed entry. */
@Injectable()
export class Compress implements ObjectOperation {
  readonly name = 'compress';
  readonly writes = true;
  private readonly slots: Slots;

  constructor(
    private readonly database: Database,
    private readonly catalog: Catalog,
    private readonly lookups: Lookups,
    private readonly lastAccess: LastAccess,
    private readonly blobs: BlobStore,
    private readonly garbage: Garbage,
    private readonly accessLog: AccessLog,
    private readonly configuration: StorageDcConfiguration,
  ) {
    this.slots = new Slots(configuration.compress.concurrency, this.name);
  }

  async run(call: OperationCall): Promise<OperationResult> {
    // Only those who are allowed may queue, and the object may change while they wait.
    await this.find(call);
    return { kind: 'stored', object: await this.slots.run(async () => this.compress(call, await this.find(call))) };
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
    const { blob, size } = object;
    if (blob === null || object.encoding || object.damaged) return this.leave(call, object);
    const meter = new Meter({}, () => undefined);
    const reader = await this.blobs.open(blob, { start: 0, length: size });
    let staged: StagedBlob | undefined;
    try {
      staged = await this.blobs.stage(meter.pass(toGzipBlocks(reader, size)));
      if (meter.size > size * (1 - MIN_SAVING)) return this.leave(call, object);
      const packed: BlobContent = {
        blob: staged.id,
        size,
        encoding: { format: 'gzip-blocks', storedSize: meter.size },
      };
      await this.garbage.keepUnclaimed(staged);
      if ((await digestContent(this.blobs, packed)) !== object.sha256) {
        throw new Error(`The blob ${blob} was not compressed, because the result does not have the catalog's digest.`);
      }
      return await this.swap(call, object, packed);
    } finally {
      if (staged) await this.garbage.drop(staged);
      await reader.close();
    }
  }

  private async swap(call: OperationCall, source: StoredObject, packed: BlobContent): Promise<StoredObject> {
    const { permit, name, conditions } = call;
    await this.lastAccess.settleFor(permit.access());
    return this.database.transaction(async (tx) => {
      const { current: object } = await this.catalog.hold(tx, permit, name);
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
      if (object.encoding) return object;
      await this.garbage.claim(tx, packed.blob);
      await this.catalog.replaceBlob(tx, authorized, packed);
      await this.garbage.release(tx, object.blob);
      return { ...object, ...packed };
    });
  }

  private leave({ permit }: OperationCall, object: StoredObject): StoredObject {
    this.accessLog.record(permit, { outcome: 'ok', version: object.version });
    return object;
  }
}
