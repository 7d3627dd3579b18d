import { Readable } from 'node:stream';
import { Controller, Get, Param, Query, StreamableFile } from '@nestjs/common';
import { z } from 'zod';
import { Database } from '#database';
import { refuse, unsafeReadStatement, verifyStatement } from '#federation';
import { FeedLog, type FeedPage, feedQuerySchema } from '#feed';
import { Problem, validate } from '#problem';
import { Access, type AccessRule, bearerTokenOf } from '#service';
import { DC_TOKEN, dcAudience } from '#service-api';
import { DcIdentity } from '../control/enrolment/enrolment.js';
import { Placement } from '../control/placement/placement.js';
import { type BlobContent, openContent } from '../storage/blobs/blob-content.js';
import { BlobStore } from '../storage/blobs/blob-store.js';
import { chunksOf } from '../storage/blobs/read-exactly.js';
import { replicationTopic } from '../storage/catalog/published-state.js';
import { REPLICATION_PATH } from './replica-client.js';

const size = z.coerce.number().int().nonnegative();
const contentQuerySchema = z.object({
  name: z.string(),
  sha256: z.hash('sha256'),
  start: size,
  length: size.positive(),
});

/** Another replica of the namespace in the path, by a token signed with the key that it enrolled. */
const otherReplica: AccessRule<void> = {
  name: 'another replica',
  async authenticate(request, locate) {
    const { id, domain } = locate(DcIdentity);
    const token = bearerTokenOf(request, 'Send a DC token.');
    const { sub } = unsafeReadStatement(DC_TOKEN, token).claims;
    const { namespace } = request.params as { namespace: string };
    const placement = locate(Placement);
    const replica = placement.own(namespace) && placement.others(namespace).find(({ dc }) => dc === sub);
    if (!replica) throw refuse(DC_TOKEN, 'is not from a DC that shares this namespace with this one');
    await verifyStatement(DC_TOKEN, token, replica.signingKey, { issuer: domain, audience: dcAudience(id, domain) });
  },
};

@Controller(REPLICATION_PATH)
export class ReplicationController {
  constructor(
    private readonly database: Database,
    private readonly feed: FeedLog,
    private readonly blobs: BlobStore,
  ) {}

  @Get('feed')
  @Access(otherReplica)
  read(@Param('namespace') namespace: string, @Query() query: unknown): Promise<FeedPage> {
    return this.feed.read(replicationTopic(namespace), validate(feedQuerySchema, query, 'The query'));
  }

  /** Only what is stored here, so that replicas never ask each other in a circle. */
  @Get('content')
  @Access(otherReplica)
  async content(@Param('namespace') namespace: string, @Query() query: unknown): Promise<StreamableFile> {
    const { name, sha256, ...range } = validate(contentQuerySchema, query, 'The query');
    const stored = await this.database.row<BlobContent>(
      `SELECT blob, size, encoding FROM versions
       WHERE namespace = $1 AND name = $2 AND sha256 = decode($3, 'hex') AND blob IS NOT NULL AND NOT damaged AND size >= $4`,
      [namespace, name, sha256, range.start + range.length],
    );
    const reader = stored && (await openContent(this.blobs, stored, range).catch(() => undefined));
    if (!reader) throw new Problem('not_found', 'This replica does not have that content. Ask another.');
    const stream = Readable.from(chunksOf(reader, range.length)).once(
      'close',
      () => void reader.close().catch(() => undefined),
    );
    return new StreamableFile(stream, { length: range.length });
  }
}
