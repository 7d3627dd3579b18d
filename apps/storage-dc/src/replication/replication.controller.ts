import { Readable } from 'node:stream';
import { Body, Controller, Get, HttpCode, Param, Post, Query, Res, StreamableFile } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { Database } from '#database';
import { type FeedEntry, FeedLog, type FeedPage } from '#feed';
import { Problem, validate } from '#problem';
import { Access, Caller } from '#service';
import type { Replica } from '#service-api';
import { BlobFault } from '../storage/blobs/blob-store.js';
import { chunksOf } from '../storage/blobs/read-exactly.js';
import { StoreMark } from '../storage/blobs/store-mark.js';
import { findByDigest } from '../storage/catalog/by-digest.js';
import { LastAccess } from '../storage/catalog/last-access.js';
import { OBJECT_KEY_PREFIX, replicationTopic } from '../storage/catalog/published-state.js';
import { LocalContents } from '../storage/content/local-contents.js';
import { otherReplica } from './other-replica.js';
import {
  CHECKED_HEADER,
  contentQuerySchema,
  lastAccessRequestSchema,
  replicaFeedQuerySchema,
  REPLICATION_PATH,
  type Word,
  wordRequestSchema,
} from './protocol.js';
import { Vouching } from './vouching.js';

/** Less than the asker waits for an answer. */
const OPEN_PATIENCE_MS = 3000;
/** Release 1 gives up on a page of 4 MiB, and the entries before the last may have 1 MiB. */
const RELEASE_1_ENTRY_BYTES = 2.5 * 1024 * 1024;

function fitsRelease1({ key, value }: FeedEntry): boolean {
  return key.startsWith(OBJECT_KEY_PREFIX) && Buffer.byteLength(JSON.stringify(value)) < RELEASE_1_ENTRY_BYTES;
}

@Controller(REPLICATION_PATH)
export class ReplicationController {
  constructor(
    private readonly database: Database,
    private readonly feed: FeedLog,
    private readonly local: LocalContents,
    private readonly mark: StoreMark,
    private readonly vouching: Vouching,
    private readonly lastAccess: LastAccess,
  ) {}

  @Get('feed')
  @Access(otherReplica)
  async read(@Param('namespace') namespace: string, @Query() query: unknown): Promise<FeedPage> {
    const { kinds, ...from } = validate(replicaFeedQuerySchema, query, 'The query');
    const page = await this.feed.read(replicationTopic(namespace), from);
    return kinds === 'all' ? page : { ...page, entries: page.entries.filter(fitsRelease1) };
  }

  /** Only what is stored here, so that replicas never ask each other in a circle. */
  @Get('content')
  @Access(otherReplica)
  async content(
    @Param('namespace') namespace: string,
    @Query() query: unknown,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<StreamableFile> {
    const { sha256, ...range } = validate(contentQuerySchema, query, 'The query');
    // A blob that proves damaged is marked, and another may hold the same.
    for (const tried = new Set<string>(); ;) {
      const stored = await findByDigest(this.database, namespace, { sha256 });
      if (!stored || tried.has(stored.blob) || range.start + range.length > stored.size) break;
      tried.add(stored.blob);
      try {
        const reader = await this.local.open(stored, range, OPEN_PATIENCE_MS);
        const chunks = chunksOf(reader, range.length);
        const first = await chunks.next();
        const stream = Readable.from(chunks, { objectMode: false });
        stream.once('close', () => void reader.close().catch(() => undefined)).unshift(first.value);
        if (reader.exact) void reply.header(CHECKED_HEADER, '1');
        return new StreamableFile(stream, { length: range.length });
      } catch (error) {
        if (!(error instanceof BlobFault)) throw error;
      }
    }
    await this.mark.require();
    throw new Problem('not_found', 'This replica has no sound copy of that content. Ask another.');
  }

  @Post('word')
  @HttpCode(200)
  @Access(otherReplica)
  word(@Param('namespace') namespace: string, @Caller() asker: Replica, @Body() body: unknown): Promise<Word> {
    return this.vouching.answer(namespace, asker, validate(wordRequestSchema, body, 'The request'));
  }

  @Post('last-access')
  @HttpCode(200)
  @Access(otherReplica)
  async lastAccesses(@Param('namespace') namespace: string, @Body() body: unknown): Promise<{ times: number[] }> {
    const { names } = validate(lastAccessRequestSchema, body, 'The request');
    return { times: await this.lastAccess.timesOf(namespace, names) };
  }
}
