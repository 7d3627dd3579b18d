import { applyDecorators, Body, Controller, HttpCode, Post } from '@nestjs/common';
import type { Block } from '#audit/chain';
import {
  type FoundRecords,
  type LastUses,
  MANAGER_TOKEN,
  MAX_USED_CHAINS,
  READ_AUDIT_BLOCKS,
  READ_AUDIT_HEAD,
  READ_FACTS,
  READ_LAST_USES,
  READ_USAGE,
  READ_USED_CHAINS,
  type SealedHead,
  Sealer,
  SEARCH_ACCESSES,
  type UsageRow,
} from '#audit/trail';
import type { ObjectFacts } from '#capability';
import { Database } from '#database';
import { refuse, unsafeReadStatement, verifyStatement } from '#federation';
import { validate } from '#problem';
import { Access, bearerTokenOf, type AccessRule } from '#service';
import { dcAudience } from '#service-api';
import { Bulletin } from '../control/bulletin/bulletin.js';
import { DcIdentity } from '../control/enrolment/enrolment.js';
import { AccessLog } from '../enforcement/access-log/access-log.js';
import { Unauthenticated } from '../enforcement/access-log/unauthenticated.js';
import { fileIdOf, isNamesake } from '../enforcement/file-ids.js';
import { Catalog } from '../storage/catalog/catalog.js';
import { Lookups } from '../storage/catalog/lookups.js';
import { searchAccesses } from './access-search.js';
import { lastUses } from './last-uses.js';
import { readTraffic } from './traffic.js';

const securityManager: AccessRule<void> = {
  name: 'the Security Manager',
  ownServices: true,
  async authenticate(request, locate) {
    const { id, domain } = locate(DcIdentity);
    const token = bearerTokenOf(request, 'This route is for the Security Manager.');
    const key = locate(Bulletin).get('ticket-key', unsafeReadStatement(MANAGER_TOKEN, token).kid ?? '');
    if (!key) throw refuse(MANAGER_TOKEN, `was not signed by ${domain}`);
    await verifyStatement(MANAGER_TOKEN, token, key, { issuer: domain, audience: dcAudience(id, domain) });
  },
};

function Offers({ path }: { path: string }): MethodDecorator {
  return applyDecorators(Post(path), HttpCode(200), Access(securityManager));
}

/** What the Security Manager asks for its auditors. It has checked who they are. */
@Controller()
export class AuditController {
  constructor(
    private readonly database: Database,
    private readonly accessLog: AccessLog,
    private readonly unauthenticated: Unauthenticated,
    private readonly sealer: Sealer,
    private readonly lookups: Lookups,
    private readonly catalog: Catalog,
    private readonly bulletin: Bulletin,
  ) {}

  @Offers(SEARCH_ACCESSES)
  async search(@Body() body: unknown): Promise<FoundRecords> {
    const { filter, before, limit } = validate(SEARCH_ACCESSES.request, body, 'The search');
    await this.flush();
    return searchAccesses(this.database, filter, before, limit);
  }

  @Offers(READ_USAGE)
  async usage(@Body() body: unknown): Promise<{ rows: UsageRow[] }> {
    const query = validate(READ_USAGE.request, body, 'The request');
    await this.flush();
    await this.sealer.seal();
    return { rows: await readTraffic(this.database, query) };
  }

  @Offers(READ_USED_CHAINS)
  async chains(@Body() body: unknown): Promise<{ chains: object[] }> {
    const { roots, at } = validate(READ_USED_CHAINS.request, body, 'The request');
    await this.accessLog.flush();
    const chains = await this.database.rows<object>(
      `SELECT chain, floor(extract(epoch FROM first_used_at) * 1000)::bigint AS "usedAt" FROM chains
       WHERE root = ANY ($1) AND expires_at > $2 LIMIT ${MAX_USED_CHAINS + 1}`,
      [roots, Math.floor(at / 1000)],
    );
    return { chains };
  }

  @Offers(READ_LAST_USES)
  async uses(@Body() body: unknown): Promise<LastUses> {
    const { questions, since } = validate(READ_LAST_USES.request, body, 'The request');
    await this.accessLog.flush();
    return lastUses(this.database, questions, since);
  }

  @Offers(READ_FACTS)
  async facts(
    @Body() body: unknown,
  ): Promise<{ object: ObjectFacts | null; isFolder: boolean; file?: object; withheldFrom?: string[] }> {
    const { namespace, name } = validate(READ_FACTS.request, body, 'The request');
    const object = await this.lookups.find(namespace, name);
    return {
      object: object ?? null,
      isFolder: await this.catalog.holdsFolder(namespace, `${name}/`),
      file: object && { id: fileIdOf(object), modifiedAt: object.modifiedAt },
      withheldFrom:
        object &&
        [...this.bulletin.all('share').values()].flatMap(({ file }) =>
          file && isNamesake(object, file) ? file.handle : [],
        ),
    };
  }

  @Offers(READ_AUDIT_HEAD)
  async head(): Promise<SealedHead> {
    await this.flush();
    return this.sealer.settle();
  }

  @Offers(READ_AUDIT_BLOCKS)
  async blocks(@Body() body: unknown): Promise<{ blocks: Block[] }> {
    return { blocks: await this.sealer.blocksAfter(validate(READ_AUDIT_BLOCKS.request, body, 'The request').after) };
  }

  private flush(): Promise<void> {
    this.unauthenticated.record();
    return this.accessLog.flush();
  }
}
