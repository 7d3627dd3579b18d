import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import type { Access, Authorized } from '#capability';
import { isProblem } from '#problem';
import { AccessLog } from '../enforcement/access-log/access-log.js';
import type { Permit } from '../enforcement/enforcement-point.js';
import { Contents, ContentUnavailable } from '../replication/contents.js';
import type { ByteRange } from '../storage/blobs/blob-store.js';
import { admits } from '../storage/catalog/admission.js';
import { LastAccess } from '../storage/catalog/last-access.js';
import { Lookups } from '../storage/catalog/lookups.js';
import type { StoredObject } from '../storage/catalog/stored-object.js';
import { type Conditions, isNotModified } from './conditions.js';

export interface Found<I extends 'read' | 'head' | 'versions'> {
  permit: Permit;
  authorized: Authorized<I>;
  object: StoredObject;
  /** The conditions say that the reader has this version, so there is nothing to send. */
  notModified: boolean;
}

/** An object or a kept version whose content may be sent. */
export type Sendable = Found<'read'> | Found<'versions'>;

/** Where content goes. Nothing is called before the content is known to be there. */
export interface ContentSink {
  /** Resolves once the chunk's memory may be used again: to `false` if the receiver has gone. */
  write(chunk: Buffer): Promise<boolean>;
  /** Takes the last chunk, and may keep it. */
  end(chunk: Buffer): void;
}

const SMALL_BYTES = 128 * 1024;
const CACHE_BYTES = 64 * 1024 * 1024;
const CACHE_ENTRY_BYTES = 256;
const CHUNK_BYTES = 1024 * 1024;

@Injectable()
export class ObjectReader {
  /** By namespace and digest, which was checked on loading. A request reaches this only with a fresh row and a fresh decision. */
  private readonly small = new LRUCache<string, Buffer>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ length }) => length + CACHE_ENTRY_BYTES,
  });

  constructor(
    private readonly lookups: Lookups,
    private readonly lastAccess: LastAccess,
    private readonly contents: Contents,
    private readonly accessLog: AccessLog,
  ) {}

  /** Records the access, unless content is to follow: then `send` does. */
  async find<I extends 'read' | 'head'>(
    permit: Permit,
    intent: I,
    name: string,
    conditions: Conditions,
  ): Promise<Found<I>> {
    const early = permit.access();
    if (early.needsLastAccess) await this.lastAccess.settleFor(early);
    const object = await this.lookups.find(permit.visit.namespace, name);
    const access = permit.access();
    if (!object) throw access.missing(intent, name);
    const authorized = access.authorize(intent, object);
    const notModified = isNotModified(conditions, object);
    if (notModified || intent === 'head') {
      this.accessLog.record(permit, { outcome: notModified ? 'not_modified' : 'ok', version: object.version });
    }
    return { permit, authorized, object, notModified };
  }

  /**
   * Finds an object and has `answer` send it. An object that is replaced just then may lose its blob at once, if its
   * room is needed; `answer` is then called again with what has taken its place.
   */
  async read(
    permit: Permit,
    name: string,
    conditions: Conditions,
    answer: (found: Found<'read'>) => Promise<void>,
  ): Promise<void> {
    for (let found = await this.find(permit, 'read', name, conditions); ;) {
      try {
        return await answer(found);
      } catch (error) {
        if (!(error instanceof ContentUnavailable)) throw error;
        const { version } = found.object;
        found = await this.find(permit, 'read', name, conditions);
        if (found.object.version === version) throw error;
      }
    }
  }

  async send(found: Sendable, range: ByteRange, sink: ContentSink): Promise<void> {
    const { size, sha256, version } = found.object;
    if (found.authorized.operation === 'read') this.lastAccess.touch(found.authorized, found.object);
    if (size > SMALL_BYTES) return this.stream(found, range, sink);
    const key = found.authorized.namespace + sha256;
    const content = this.small.get(key) ?? (await this.load(key, found));
    this.accessLog.record(found.permit, { outcome: 'ok', bytes: range.length, version });
    sink.end(content.subarray(range.start, range.start + range.length));
  }

  /** A range of the content, for a write that is made from it. */
  async *forCopy({ permit, authorized, object }: Found<'read'>, range: ByteRange): AsyncGenerator<Buffer> {
    this.accessLog.record(permit, { outcome: 'ok', version: object.version });
    yield* this.contents.chunks(authorized.namespace, object, range);
  }

  private async load(key: string, { authorized, object }: Sendable): Promise<Buffer> {
    const content = await this.contents.load(authorized.namespace, object);
    if (admits(this.small)) this.small.set(key, content);
    return content;
  }

  private async stream({ permit, authorized, object }: Sendable, range: ByteRange, sink: ContentSink): Promise<void> {
    const { version } = object;
    const reader = await this.contents.open(authorized.namespace, object, range);
    this.accessLog.record(permit, { outcome: 'started', version });
    let bytes = 0;
    try {
      // One buffer is filled while the other is sent.
      const buffers: Buffer[] = [];
      let sending = Promise.resolve(true);
      for (let turn = 0, read = 0; read < range.length; turn = 1 - turn) {
        const buffer = (buffers[turn] ??= Buffer.allocUnsafeSlow(Math.min(CHUNK_BYTES, range.length - read)));
        const chunk = buffer.subarray(0, await reader.read(buffer));
        if (!(await sending)) break;
        bytes = read;
        read += chunk.length;
        if (read < range.length) {
          sending = sink.write(chunk);
        } else {
          sink.end(chunk);
          bytes = read;
        }
      }
    } finally {
      this.accessLog.record(permit, { outcome: bytes === range.length ? 'ok' : 'interrupted', bytes, version });
      await reader.close();
    }
  }
}

export function mayRead(access: Access, object: StoredObject): boolean {
  try {
    access.authorize('read', object);
    return true;
  } catch (error) {
    if (isProblem(error)) return false;
    throw error;
  }
}
