import { Body, Controller, Header, HttpCode, Post } from '@nestjs/common';
import { z } from 'zod';
import { Database } from '#database';
import { MAX_PAGE_SIZE } from '#graphql-api';
import { validate } from '#problem';
import { Access, anyone } from '#service';
import { IDENTIFY, OwnServices } from '#service-api';
import { liveShareLinks } from './share-link-store.js';
import { type NewShareLink, ShareLinksService } from './share-links.service.js';

export const lookupSchema = z.strictObject({ assertion: z.string(), cursor: z.string().max(200).optional() });

const seconds = (time: Date): number => Math.floor(time.getTime() / 1000);

/** The people who make links often have no session here, so each body carries its own proof. */
@Controller('/v1/share-links')
export class ShareLinksController {
  constructor(
    private readonly service: ShareLinksService,
    private readonly services: OwnServices,
    private readonly database: Database,
  ) {}

  @Post()
  @HttpCode(200)
  @Header('cache-control', 'no-store')
  @Access(anyone)
  create(@Body() body: unknown): Promise<NewShareLink> {
    return this.service.create(body);
  }

  @Post('reshares')
  @HttpCode(200)
  @Header('cache-control', 'no-store')
  @Access(anyone)
  reshare(@Body() body: unknown): Promise<NewShareLink> {
    return this.service.reshare(body);
  }

  @Post('lookups')
  @HttpCode(200)
  @Access(anyone)
  async list(@Body() body: unknown): Promise<{ links: object[]; cursor: string | null }> {
    const { assertion, cursor } = validate(lookupSchema, body, 'The request');
    const { standing: of } = await this.services.call(IDENTIFY, { assertion });
    const { nodes, pageInfo } = await liveShareLinks(this.database, { of }, { first: MAX_PAGE_SIZE, after: cursor });
    return {
      links: nodes.map((link) => ({ ...link, createdAt: seconds(link.createdAt), expiresAt: seconds(link.expiresAt) })),
      cursor: pageInfo.hasNextPage ? pageInfo.endCursor : null,
    };
  }
}
