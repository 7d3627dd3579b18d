import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Problem } from '#problem';
import { KeptLister } from '../../objects/listing/kept-lister.js';
import { ObjectReader } from '../../objects/object-reader.js';
import { Trash } from '../../objects/trash.js';
import type { KeptVersion } from '../../storage/catalog/kept-versions.js';
import { sendObject, sendWritten } from '../http/answers.js';
import type { Admitted } from '../http/capability-holder.js';
import { type DataRequest, parametersOf } from '../http/data-request.js';
import { objectJson, UNCACHED_HEADERS } from '../http/representation.js';
import { conditionsOf } from '../http/request-headers.js';
import { parseListingQuery } from '../http/target.js';

const versionIn = (url: string): string => parametersOf(url).get('version') ?? '';

function keptJson(kept: KeptVersion): object {
  const { version, ended, endedAt, endedBy, keptUntil } = kept;
  return { ...objectJson(kept), version, ended, endedAt: endedAt / 1000, endedBy, keptUntil };
}

/** Purging is no DELETE: a DC that does not know the parameter would take that for the object itself. */
@Injectable()
export class TrashRequests {
  constructor(
    private readonly trash: Trash,
    private readonly lister: KeptLister,
    private readonly reader: ObjectReader,
  ) {}

  readonly kinds: DataRequest[] = [
    { method: 'GET', when: 'trash', operation: 'versions', lists: true, handle: (...call) => this.list(...call) },
    { method: 'GET', when: 'versions', operation: 'versions', lists: true, handle: (...call) => this.list(...call) },
    { method: 'GET', when: 'kept', operation: 'versions', handle: (...call) => this.get(...call) },
    { method: 'POST', when: 'purge', operation: 'purge', handle: (...call) => this.purge(...call) },
    { method: 'POST', when: 'kept', operation: 'write', handle: (...call) => this.restore(...call) },
  ];

  private async list({ permit, name, listing }: Admitted, { url }: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { limit, cursor, delimiter } = listing ?? parseListingQuery(url.slice(url.indexOf('?') + 1));
    if (delimiter) throw new Problem('invalid_request', 'Kept versions are not listed by folder. Drop the delimiter.');
    const trash = parametersOf(url).has('trash');
    const page = await this.lister.list(permit, { prefix: name, exact: !listing, trash, limit, cursor });
    void reply.headers(UNCACHED_HEADERS).send({ versions: page.versions.map(keptJson), cursor: page.cursor });
  }

  private async get({ permit, name }: Admitted, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const found = await this.trash.find(permit, name, versionIn(request.url), conditionsOf(request.headers));
    await sendObject(this.reader, found, request, reply);
  }

  private async restore({ permit, name }: Admitted, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { url, headers } = request;
    if (!parametersOf(url).has('restore'))
      throw new Problem('invalid_request', 'Say what to do with the kept version: add "restore" or "purge".');
    sendWritten(reply, await this.trash.restore(permit, name, versionIn(url), conditionsOf(headers)));
  }

  private async purge({ permit, name }: Admitted, { url }: FastifyRequest, reply: FastifyReply): Promise<void> {
    await this.trash.purge(permit, name, versionIn(url));
    void reply.code(204).send();
  }
}
