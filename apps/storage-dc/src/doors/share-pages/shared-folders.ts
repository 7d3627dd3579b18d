import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { sendPage } from '#pages';
import { validate } from '#problem';
import { DcIdentity } from '../../control/enrolment/enrolment.js';
import { ObjectLister } from '../../objects/listing/object-lister.js';
import { objectJson, UNCACHED_HEADERS } from '../http/representation.js';
import { type AdmittedLink, offers } from './opened-link.js';
import { dropBoxPage, folderPage } from './pages/folder.js';

const ROWS_ON_PAGE = 200;
const MAX_ROWS = 1000;

const querySchema = z.object({
  cursor: z.string().max(2048).optional(),
  limit: z.coerce.number().int().min(1).max(MAX_ROWS).optional(),
});

@Injectable()
export class SharedFolders {
  constructor(
    private readonly lister: ObjectLister,
    private readonly identity: DcIdentity,
  ) {}

  async show(link: AdmittedLink, { headers }: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { permit, name: prefix, root } = link;
    const asJson = (headers.accept ?? '').includes('application/json');
    if (!asJson && permit.access().listingRanges(prefix).length === 0 && offers(link, 'create')) {
      return void sendPage(reply, this.identity.domain, dropBoxPage(link));
    }
    const { cursor, limit = asJson ? MAX_ROWS : ROWS_ON_PAGE } = validate(
      querySchema,
      Object.fromEntries(link.query),
      "The listing's query",
    );
    const found = await this.lister.list(permit, { prefix, limit, byFolder: true }, cursor);
    // A folder's own marker is not something in it.
    const listing = { ...found, objects: found.objects.filter(({ name }) => name !== prefix) };
    if (!asJson) return void sendPage(reply, this.identity.domain, folderPage(link, listing));
    void reply.headers(UNCACHED_HEADERS).send({
      objects: listing.objects.map((object) => ({ ...objectJson(object), name: object.name.slice(root.length) })),
      folders: listing.folders.map((folder) => folder.slice(root.length)),
      cursor: listing.cursor,
    });
  }
}
