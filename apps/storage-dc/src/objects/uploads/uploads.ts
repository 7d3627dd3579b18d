import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { z } from 'zod';
import type { NameRange } from '#capability';
import { Database, Transaction } from '#database';
import { isFolder } from '#names';
import { eachByItself, Problem } from '#problem';
import { Jobs } from '#service';
import { AccessLog } from '../../enforcement/access-log/access-log.js';
import type { Permit } from '../../enforcement/enforcement-point.js';
import { type Holding, isWithinShare } from '../../enforcement/footings/fair-share.js';
import { Footings } from '../../enforcement/footings/footings.js';
import { claimOf } from '../../enforcement/footings/footing.js';
import { Garbage } from '../../storage/blobs/garbage.js';
import type { Labels } from '../../storage/catalog/labels.js';
import { Intake } from '../../storage/content/intake.js';
import { QuotaRoom } from '../../storage/room/quota-room.js';
import { Quotas } from '../../storage/room/quotas.js';
import { UploadRoom } from '../../storage/room/upload-room.js';
import { ObjectWriter, type Upload } from '../object-writer.js';
import {
  holdUpload,
  mayContinue,
  noSuchUpload,
  type OpenUpload,
  type Part,
  PART_COLUMNS,
  partsOf,
  UPLOAD_COLUMNS,
} from './upload-rows.js';

export const MAX_PARTS = 10_000;
const MAX_PART_BYTES = 5 * 1024 ** 3;
const MAX_OPEN_UPLOADS = 10_000;
/** Counted from the last part. */
const LIFETIME = '7 days';
const COLLECT_MS = 60_000;
const SCANNED_AT_ONCE = 250;

/** An owner may `oversee` everybody's uploads, which is to see and abort them, but not to add to them. */
export type Purpose = 'continue' | 'oversee';

export type ListedUpload = OpenUpload & { bytes: number };

export type NewPart = Pick<Upload, 'content' | 'digests' | 'size' | 'extras'>;

/** Uploads in parts, for every door. Parts are durable blobs that count against the quota, at this DC only. */
@Injectable()
export class Uploads implements OnApplicationBootstrap {
  constructor(
    private readonly room: QuotaRoom,
    private readonly uploadRoom: UploadRoom,
    private readonly footings: Footings,
    private readonly intake: Intake,
    private readonly database: Database,
    private readonly writer: ObjectWriter,
    private readonly garbage: Garbage,
    private readonly quotas: Quotas,
    private readonly accessLog: AccessLog,
    private readonly jobs: Jobs,
  ) {}

  onApplicationBootstrap(): void {
    this.jobs.every('collect abandoned uploads', COLLECT_MS, () => this.collect());
    this.jobs.every('end revoked uploads', COLLECT_MS, () => this.uploadRoom.expireRevoked());
  }

  async begin(permit: Permit, name: string, labels: Labels, extras: Record<string, string> = {}): Promise<OpenUpload> {
    const { namespace } = permit.visit;
    const { subject, holder, footing } = claimOf(permit);
    if (isFolder(name)) throw new Problem('invalid_request', 'A name that ends in / marks a folder. Name a file.');
    await this.screen(permit, { name, ...labels });
    const holdings = await this.database.rows<Holding>(
      'SELECT holder, count(*) FROM uploads WHERE namespace = $1 AND subject = $2 AND completed IS NULL GROUP BY holder',
      [namespace, subject],
    );
    if (!isWithinShare(MAX_OPEN_UPLOADS, holder, holdings))
      throw new Problem(
        'limit_exceeded',
        `A user may have at most ${MAX_OPEN_UPLOADS} uploads open, and a link half of those that are left. Complete or abort some.`,
      );
    const upload = await this.database.one<OpenUpload>(
      `INSERT INTO uploads (namespace, subject, name, handles, holder, footing, type, metadata, extras, expires_at)
       VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, now() + $10::interval) RETURNING ${UPLOAD_COLUMNS}`,
      [namespace, subject, name, footing.handles, holder, footing, labels.type, labels.metadata, extras, LIFETIME],
    );
    this.accessLog.record(permit, { outcome: 'staged' });
    return upload;
  }

  /** Also one that has been completed. */
  async find(permit: Permit, name: string, id: string, purpose: Purpose): Promise<OpenUpload> {
    const { namespace } = permit.visit;
    if (!permit.chain) throw new Problem('credential_required', 'A multipart upload needs a credential. Send one.');
    const upload =
      z.uuid().safeParse(id).success &&
      (await this.database.row<OpenUpload>(
        `SELECT ${UPLOAD_COLUMNS} FROM uploads WHERE namespace = $1 AND name = $2 AND id = $3`,
        [namespace, name, id],
      ));
    if (!upload || !this.reaches(permit, upload, purpose)) throw noSuchUpload();
    return upload;
  }

  /** The open uploads of a name, or of those that start with it, by name and id. Only `last` tells whether more follow. */
  async list(
    permit: Permit,
    { prefix, exact }: NameRange,
    after: { name: string; id: string },
    limit: number,
    purpose: Purpose,
  ): Promise<{ uploads: ListedUpload[]; last?: OpenUpload }> {
    const { subject, holder, footing } = claimOf(permit);
    // This only saves reading rows that would be refused.
    const among =
      purpose === 'oversee' && this.footings.mayOversee(permit)
        ? [null, null]
        : [subject, holder.length > 0 ? footing.handles.at(-1) : null];
    const found: ListedUpload[] = [];
    for (let from: typeof after | undefined = after; from && found.length <= limit;) {
      const rows: ListedUpload[] = await this.database.rows(
        `SELECT ${UPLOAD_COLUMNS}, (SELECT coalesce(sum(size), 0)::bigint FROM upload_parts WHERE upload = id) AS bytes
         FROM uploads WHERE namespace = $1 AND completed IS NULL AND ${exact ? 'name = $2' : 'starts_with(name, $2)'}
           AND name >= $3 AND (name, id::text) > ($3, $4) AND subject = coalesce($5, subject)
           AND ($6::text IS NULL OR $6 = ANY (handles))
         ORDER BY name, id LIMIT ${SCANNED_AT_ONCE}`,
        [permit.visit.namespace, prefix, from.name, from.id, ...among],
      );
      found.push(...rows.filter((upload) => this.reaches(permit, upload, purpose)));
      from = rows[SCANNED_AT_ONCE - 1];
    }
    const uploads = found.slice(0, limit);
    this.accessLog.record(permit, { outcome: 'staged' });
    return { uploads, last: found.length > limit ? uploads.at(-1) : undefined };
  }

  async parts(permit: Permit, { id, completed }: OpenUpload): Promise<Part[]> {
    if (completed) throw noSuchUpload();
    this.accessLog.record(permit, { outcome: 'staged' });
    return partsOf(this.database, id);
  }

  /** Replaces any earlier part of that number. */
  async putPart(permit: Permit, upload: OpenUpload, number: number, part: NewPart): Promise<Part> {
    const { id, namespace } = upload;
    const checkSize = await this.screenPart(permit, upload, number, part.size ?? 0);
    await this.takeUp(permit, upload);
    const arrival = { content: part.content, digests: part.digests, size: part.size, checkSize, whole: false };
    const stored = await this.intake.receive(namespace, arrival, ({ blob, size, sha256 }) =>
      this.database.transaction(async (tx) => {
        await holdUpload(tx, id, (held) => mayContinue(permit, held, this.footings));
        if (blob !== null) await this.garbage.claim(tx, blob);
        const replaced = await this.uploadRoom.release(tx, upload, number);
        await tx.rows('UPDATE uploads SET expires_at = now() + $2::interval WHERE id = $1', [id, LIFETIME]);
        await this.accessLog.recordIn(tx, permit, { outcome: 'staged', bytes: size });
        await this.quotas.charge(tx, namespace, { bytes: size });
        await this.quotas.enforce(tx, namespace, size - replaced);
        return tx.one<Part>(
          `INSERT INTO upload_parts VALUES ($1, $2, $3, $4, decode($5, 'hex'), $6) RETURNING ${PART_COLUMNS}`,
          [id, number, blob, size, sha256, part.extras ?? {}],
        );
      }),
    );
    await this.room.settle(namespace);
    return stored;
  }

  async abort(permit: Permit, upload: OpenUpload): Promise<void> {
    await this.database.transaction(async (tx) => {
      await holdUpload(tx, upload.id, (held) => this.reaches(permit, held, 'oversee'));
      await this.uploadRoom.erase(tx, upload);
      await this.accessLog.recordIn(tx, permit, { outcome: 'interrupted' });
    });
  }

  async collect(): Promise<void> {
    const due = await this.database.rows<{ id: string }>('SELECT id FROM uploads WHERE expires_at < now()');
    const collectOne = async (tx: Transaction, id: string): Promise<void> => {
      const upload = await tx.row<OpenUpload>(
        'SELECT id, namespace FROM uploads WHERE id = $1 AND expires_at < now() FOR UPDATE SKIP LOCKED',
        [id],
      );
      if (upload) await this.uploadRoom.erase(tx, upload);
    };
    await eachByItself(
      due,
      async ({ id }) => this.jobs.signal.aborted || this.database.transaction((tx) => collectOne(tx, id)),
    );
  }

  private reaches(permit: Permit, upload: OpenUpload, purpose: Purpose): boolean {
    return (
      (purpose === 'oversee' && this.footings.oversees(permit, upload.name)) ||
      mayContinue(permit, upload, this.footings)
    );
  }

  /** An upload rests on whoever last sent a part. So it outlasts a renewal, and a narrower holder is shut out from then. */
  private async takeUp(permit: Permit, upload: OpenUpload): Promise<void> {
    const { holder, footing } = claimOf(permit);
    if (upload.footing?.chain === footing.chain && upload.footing.ticket?.jti === footing.ticket?.jti) return;
    await this.database.transaction(async (tx) => {
      await holdUpload(tx, upload.id, (held) => mayContinue(permit, held, this.footings));
      await tx.rows(
        'UPDATE uploads SET handles = $2, holder = $3, footing = $4, expires_at = now() + $5::interval WHERE id = $1',
        [upload.id, footing.handles, holder, footing, LIFETIME],
      );
    });
  }

  private screen(permit: Permit, { name, type, metadata }: Labels & { name: string }): Promise<(size: number) => void> {
    return this.writer.screen(permit, { name, type, metadata, conditions: {}, digests: {} });
  }

  private async screenPart(
    permit: Permit,
    upload: OpenUpload,
    number: number,
    declared: number,
  ): Promise<(size: number) => void> {
    if (!Number.isInteger(number) || number < 1 || number > MAX_PARTS) {
      throw new Problem('limit_exceeded', `Parts are numbered from 1 to ${MAX_PARTS}. Use larger parts.`);
    }
    if (upload.completed) throw noSuchUpload();
    const checkWhole = await this.screen(permit, upload);
    const { others, replaced } = await this.database.one<{ others: number; replaced: number }>(
      `SELECT coalesce(sum(size) FILTER (WHERE part <> $2), 0)::bigint AS others,
         coalesce(sum(size) FILTER (WHERE part = $2), 0)::bigint AS replaced
       FROM upload_parts WHERE upload = $1`,
      [upload.id, number],
    );
    const checkSize = (size: number): void => {
      if (size > MAX_PART_BYTES)
        throw new Problem('limit_exceeded', `A part may have at most ${MAX_PART_BYTES} bytes. Split it.`);
      checkWhole(others + size);
    };
    checkSize(declared);
    await this.quotas.check(upload.namespace, declared - replaced);
    return checkSize;
  }
}
