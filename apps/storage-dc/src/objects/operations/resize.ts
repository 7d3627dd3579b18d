import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import type { Authorized } from '#capability';
import { Problem, validate } from '#problem';
import { AccessLog } from '../../enforcement/access-log/access-log.js';
import { Slots } from '../../enforcement/fairness/slots.js';
import { Contents } from '../../replication/contents.js';
import { StorageDcConfiguration } from '../../settings/options.js';
import { LastAccess } from '../../storage/catalog/last-access.js';
import { Lookups } from '../../storage/catalog/lookups.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';
import { ImageReducer, notAnImage } from './image-reducer.js';
import type { ObjectOperation, OperationCall, OperationResult } from './operation.js';

const side = z
  .string()
  .regex(/^[1-9]\d{0,5}$/, 'expected a number of pixels from 1 to 999999')
  .transform(Number)
  .optional();
const boxSchema = z
  .object({ width: side, height: side })
  .refine(({ width, height }) => (width ?? height) !== undefined, 'expected width, height or both');

/** Gives a smaller image to someone who need not be allowed to read the original. Nothing is stored. */
@Injectable()
export class Resize implements ObjectOperation {
  readonly name = 'resize';
  readonly writes = false;
  private readonly slots: Slots;
  private readonly reducer: ImageReducer;

  constructor(
    private readonly lookups: Lookups,
    private readonly lastAccess: LastAccess,
    private readonly contents: Contents,
    private readonly accessLog: AccessLog,
    private readonly configuration: StorageDcConfiguration,
  ) {
    this.slots = new Slots(configuration.resize.concurrency, this.name);
    this.reducer = new ImageReducer(configuration.resize.maxPixels);
  }

  async run(call: OperationCall): Promise<OperationResult> {
    const { maxSide } = this.configuration.resize;
    const { width = maxSide, height = maxSide } = validate(boxSchema, call.parameters, 'The size to resize to');
    const box = { width: Math.min(width, maxSide), height: Math.min(height, maxSide) };
    // Only those who are allowed may queue, and the object may change while they wait.
    await this.find(call);
    return this.slots.run(call.permit.asker, async () => {
      const { authorized, object } = await this.find(call);
      const image = await this.reducer.reduce(await this.contents.load(authorized.namespace, object), box);
      this.lastAccess.touch(authorized, object);
      this.accessLog.record(call.permit, { outcome: 'ok', bytes: image.content.length, version: object.version });
      return { kind: 'derived', ...image };
    });
  }

  private async find({
    permit,
    name,
  }: OperationCall): Promise<{ authorized: Authorized<'resize'>; object: StoredObject }> {
    await this.lastAccess.settleFor(permit.access());
    const object = await this.lookups.find(permit.visit.namespace, name);
    const access = permit.access();
    if (!object) throw access.missing('resize', name);
    const authorized = access.authorize('resize', object);
    const { maxBytes } = this.configuration.resize;
    if (object.size > maxBytes) {
      throw new Problem('limit_exceeded', `This DC resizes images of at most ${maxBytes} bytes. Store a smaller one.`);
    }
    if (object.size === 0) throw notAnImage();
    return { authorized, object };
  }
}
