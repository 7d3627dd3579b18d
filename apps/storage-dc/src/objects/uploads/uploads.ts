import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { z } from 'zod';
import type { Access } from '#capability';
import { Database, Transaction } from '#database';
import { isFolder } from '#names';
import { eachByItself, isProblem, Problem } from '#problem';
import { Jobs } from '#service';
import { AccessLog } from '../../enforcement/access-log/access-log.js';
import type { Permit } from '../../enforcement/enforcement-point.js';
import { Garbage } from '../../storage/blobs/garbage.js';
import type { Labels } from '../../storage/catalog/labels.js';
import { Intake } from '../../storage/content/intake.js';
import { Quotas } from '../../storage/room/quotas.js';
import { QuotaRoom } from '../../storage/room/quota-room.js';
import { ObjectWriter, type Upload } from '../object-writer.js';
import {
  holdUpload,
  noSuchUpload,
  type OpenUpload,
  OWNED,
  ownerOf,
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

export type NewPart = Pick<Upload, 'content' | 'digests' | 'size' | 'extras'>;

/** Uploads in parts, for every door. Parts are durable blobs that count against the quota, at this DC only. */
@Injectable()
export class Uploads implements OnApplicationBootstrap {
  constructor(
    private readonly room: QuotaRoom,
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
  }

  async begin(permit: Permit, name: string, labels: Labels, extras: Record<string, string> = {}): Promise<OpenUpload> {
    const [namespace, subject] = ownerOf(permit);
    if (isFolder(name)) throw new Problem('invalid_request', 'A name that ends in / marks a folder. Name a file.');
    await this.screen(permit, { name, ...labels });
    const upload = await this.database.row<OpenUpload>(
      `INSERT INTO uploads (namespace, subject, name, handles, type, metadata, extras, expires_at)
       SELECT $1, $2, $3, $4, $5, $6, $7, now() + $8::interval
       WHERE (SELECT count(*) FROM uploads WHERE namespace = $1 AND subject = $2 AND completed IS NULL) < $9
       RETURNING ${UPLOAD_COLUMNS}`,
      [
        namespace,
        subject,
        name,
        permit.chain?.handles,
        labels.type,
        labels.metadata,
        extras,
        LIFETIME,
        MAX_OPEN_UPLOADS,
      ],
    );
    if (!upload)
      throw new Problem(
        'limit_exceeded',
        `At most ${MAX_OPEN_UPLOADS} uploads may be open at once. Complete or abort some.`,
      );
    this.accessLog.record(permit, { outcome: 'staged' });
    return upload;
  }

  /** Also one that has been completed. */
  async find(permit: Permit, name: string, id: string): Promise<OpenUpload> {
    const upload =
      z.uuid().safeParse(id).success &&
      (await this.database.row<OpenUpload>(
        `SELECT ${UPLOAD_COLUMNS} FROM uploads WHERE ${OWNED} AND name = $4 AND id = $5`,
        [...ownerOf(permit), name, id],
      ));
    if (!upload) throw noSuchUpload();
    if (!mayWrite(permit.access(), upload)) throw permit.access().missing('create', name);
    return upload;
  }

  /** The open uploads whose names start with `prefix`, in order of name and id. Only `last` tells whether more follow. */
  async list(
    permit: Permit,
    prefix: string,
    after: { name: string; id: string },
    limit: number,
  ): Promise<{ uploads: OpenUpload[]; last?: OpenUpload }> {
    const rows = await this.database.rows<OpenUpload>(
      `SELECT ${UPLOAD_COLUMNS} FROM uploads
       WHERE ${OWNED} AND completed IS NULL AND starts_with(name, $4) AND (name, id::text) > ($5, $6)
       ORDER BY name, id LIMIT $7 + 1`,
      [...ownerOf(permit), prefix, after.name, after.id, limit],
    );
    const access = permit.access();
    const uploads = rows.slice(0, limit).filter((upload) => mayWrite(access, upload));
    this.accessLog.record(permit, { outcome: 'staged' });
    return { uploads, last: rows.length > limit ? uploads.at(-1) : undefined };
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
    const arrival = { content: part.content, digests: part.digests, size: part.size, checkSize, whole: false };
    const stored = await this.intake.receive(namespace, arrival, ({ blob, size, sha256 }) =>
      this.database.transaction(async (tx) => {
        await holdUpload(tx, id);
        permit.access();
        if (blob !== null) await this.garbage.claim(tx, blob);
        const bytes = size - (await this.dropParts(tx, upload, number));
        await tx.rows('UPDATE uploads SET expires_at = now() + $2::interval WHERE id = $1', [id, LIFETIME]);
        await this.accessLog.recordIn(tx, permit, { outcome: 'staged', bytes: size });
        await this.quotas.charge(tx, namespace, { bytes });
        await this.quotas.enforce(tx, namespace, bytes);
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
      await holdUpload(tx, upload.id);
      await this.erase(tx, upload);
      await this.accessLog.recordIn(tx, permit, { outcome: 'interrupted' });
    });
  }

  /** Gives back the room of all parts of an upload that the transaction holds, and says how much that was. */
  async release(tx: Transaction, upload: Pick<OpenUpload, 'id' | 'namespace'>): Promise<number> {
    const bytes = await this.dropParts(tx, upload);
    await this.quotas.charge(tx, upload.namespace, { bytes: -bytes });
    return bytes;
  }

  async collect(): Promise<void> {
    const due = await this.database.rows<{ id: string }>('SELECT id FROM uploads WHERE expires_at < now()');
    const collectOne = async (tx: Transaction, id: string): Promise<void> => {
      const upload = await tx.row<OpenUpload>(
        'SELECT id, namespace FROM uploads WHERE id = $1 AND expires_at < now() FOR UPDATE SKIP LOCKED',
        [id],
      );
      if (upload) await this.erase(tx, upload);
    };
    await eachByItself(
      due,
      async ({ id }) => this.jobs.signal.aborted || this.database.transaction((tx) => collectOne(tx, id)),
    );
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

  private async erase(tx: Transaction, upload: OpenUpload): Promise<void> {
    await this.release(tx, upload);
    await tx.rows('DELETE FROM uploads WHERE id = $1', [upload.id]);
  }

  /** Gives the bytes that they held. */
  private async dropParts(
    tx: Transaction,
    { id, namespace }: Pick<OpenUpload, 'id' | 'namespace'>,
    only?: number,
  ): Promise<number> {
    const gone = await tx.rows<Part>(
      'DELETE FROM upload_parts WHERE upload = $1 AND ($2::integer IS NULL OR part = $2) RETURNING blob, size',
      [id, only],
    );
    await tx.all(gone.map((part) => this.garbage.release(tx, namespace, part)));
    return gone.reduce((sum, { size }) => sum + size, 0);
  }
}

/** Whether the chain could write this name at all. A narrower credential of the same subject must not see the upload. */
function mayWrite(access: Access, { name, type, metadata, createdAt }: OpenUpload): boolean {
  return [undefined, { name, type, metadata, createdAt, size: 0, lastAccessAt: createdAt }].some((before) => {
    try {
      return access.largestWrite(before, { name, type, metadata }) >= 0;
    } catch (error) {
      if (isProblem(error, 'out_of_scope', 'revoked')) return false;
      throw error;
    }
  });
}
