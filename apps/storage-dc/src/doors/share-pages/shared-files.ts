import type { OutgoingHttpHeaders } from 'node:http';
import { Injectable } from '@nestjs/common';
import contentDisposition from 'content-disposition';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { lookup } from 'mime-types';
import { quote } from '#names';
import { sendPage } from '#pages';
import { isProblem, Problem } from '#problem';
import { DcIdentity } from '../../control/enrolment/enrolment.js';
import { ObjectReader } from '../../objects/object-reader.js';
import { ObjectWriter } from '../../objects/object-writer.js';
import { etagOf, type StoredObject } from '../../storage/catalog/stored-object.js';
import { sendObject } from '../http/answers.js';
import { receive } from '../http/bodies.js';
import { objectHeaders, objectJson, UNCACHED_HEADERS, validatorHeaders } from '../http/representation.js';
import { conditionsOf, uploadOf } from '../http/request-headers.js';
import { type AdmittedLink, lastSegment, namesFolder, offers } from './opened-link.js';
import { filePage } from './pages/file.js';

function fileHeaders({ query }: AdmittedLink, object: StoredObject): OutgoingHttpHeaders {
  const headers = objectHeaders(object);
  const name = lastSegment(object.name);
  const type = query.has('download') || headers['content-disposition'] ? 'attachment' : 'inline';
  // The fallback is for clients that do not read `filename*`.
  return {
    ...headers,
    'content-disposition': contentDisposition(name, { type, fallback: name.replace(/[^ -~]|["\\]/gu, '_') }),
  };
}

@Injectable()
export class SharedFiles {
  constructor(
    private readonly reader: ObjectReader,
    private readonly writer: ObjectWriter,
    private readonly identity: DcIdentity,
  ) {}

  get(link: AdmittedLink, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    return this.reader.read(link.permit, link.name, conditionsOf(request.headers), (found) =>
      sendObject(this.reader, found, request, reply, fileHeaders(link, found.object)),
    );
  }

  async head(link: AdmittedLink, { headers }: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { object, notModified } = await this.reader.find(link.permit, 'head', link.name, conditionsOf(headers));
    reply.raw
      .writeHead(notModified ? 304 : 200, notModified ? validatorHeaders(object) : fileHeaders(link, object))
      .end();
  }

  async describe(link: AdmittedLink, reply: FastifyReply): Promise<void> {
    const { object } = await this.reader.find(link.permit, 'head', link.name, {});
    void sendPage(reply, this.identity.domain, filePage(link, object));
  }

  async put(link: AdmittedLink, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { permit, name, root, below } = link;
    if (below === '' && namesFolder(root)) {
      throw new Problem(
        'invalid_name',
        'The upload has no name. Put one after the link, or end the link with / for curl -T.',
      );
    }
    // `curl -T` names no type.
    const type = request.headers['content-type'] ?? (lookup(name) || 'application/octet-stream');
    const upload = { ...uploadOf(request.headers), type, name, content: receive(request.raw, reply.raw) };
    const { object, created } = await this.writer.put(permit, upload).catch(async (error: unknown) => {
      if (!isProblem(error, 'out_of_scope') || !(await this.isTaken(link))) throw error;
      throw new Problem(
        'out_of_scope',
        `The name ${quote(lastSegment(name))} is taken, and this link cannot replace files. Rename yours and send it again.`,
      );
    });
    void reply
      .code(created ? 201 : 200)
      .headers({ ...UNCACHED_HEADERS, etag: etagOf(object) })
      .send({ ...objectJson(object), name: below || lastSegment(name) });
  }

  /** It tells no more than the link's own HEAD would. */
  private async isTaken(link: AdmittedLink): Promise<boolean> {
    if (!offers(link, 'create') || offers(link, 'update')) return false;
    return this.reader.find(link.permit, 'head', link.name, {}).then(
      () => true,
      () => false,
    );
  }
}
