import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { lookup } from 'mime-types';
import { parseObjectName, quote } from '#names';
import { Problem, isProblem } from '#problem';
import { permitFor } from '../../enforcement/enforcement-point.js';
import { isAlgorithm, summed, type Algorithm } from '../../objects/checksums.js';
import { ObjectWriter, emptyUpload } from '../../objects/object-writer.js';
import { sendWritten } from '../http/answers.js';
import { hasBody, receive, whileProcessing } from '../http/bodies.js';
import type { Admitted } from '../http/capability-holder.js';
import type { DataRequest } from '../http/data-request.js';
import { conditionsOf, uploadOf } from '../http/request-headers.js';
import { speaksWebDav } from '../http/speaks-webdav.js';
import { parseDestination } from '../http/target.js';
import { depthOf } from './dav-messages.js';
import { FolderWork } from './folder-work.js';
import { CLIENT_TIME, DEAD_PROPERTIES } from './properties.js';
import { Tree, asFolder, isCollection } from './tree.js';

/** The methods that change the tree, as WebDAV means them. */
@Injectable()
export class TreeRequests {
  constructor(
    private readonly tree: Tree,
    private readonly folders: FolderWork,
    private readonly writer: ObjectWriter,
  ) {}

  readonly kinds: DataRequest[] = [
    { method: 'MKCOL', operation: 'write', handle: (...call) => this.makeFolder(...call) },
    { method: 'PUT', only: speaksWebDav, operation: 'write', handle: (...call) => this.put(...call) },
    { method: 'DELETE', only: speaksWebDav, operation: 'delete', handle: (...call) => this.delete(...call) },
    { method: 'COPY', only: speaksWebDav, operation: 'read', handle: (...call) => this.copy(...call) },
    { method: 'MOVE', only: speaksWebDav, operation: 'delete', handle: (...call) => this.copy(...call) },
  ];

  private async makeFolder(
    { permit, name }: Admitted,
    { headers }: FastifyRequest,
    reply: FastifyReply,
  ): Promise<void> {
    if (hasBody(headers)) throw new Problem('unsupported_media_type', 'MKCOL takes no body here. Send it without one.');
    const taken = new Problem('method_not_allowed', `${quote(name)} exists already. Choose another name.`, {
      headers: { allow: 'OPTIONS, PROPFIND, DELETE' },
    });
    if (await this.tree.find(permit, name.replace(/\/$/, ''))) throw taken;
    const upload = emptyUpload(parseObjectName(asFolder(name)));
    permit.access().largestWrite(undefined, upload);
    await this.tree.requireParent(permit, upload.name);
    await this.writer.put(permitFor(permit, upload.name), upload).catch((error: unknown) => {
      throw isProblem(error, 'precondition_failed') ? taken : error;
    });
    void reply.code(201).send();
  }

  /** It takes a file's time and checksum as rclone sends them to ownCloud, since WebDAV itself has no way. */
  private async put({ permit, name }: Admitted, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { headers } = request;
    const time = /^(\d{1,11})(\.\d+)?$/.exec(String(headers['x-oc-mtime']))?.[1];
    const extras: Record<string, string> = time === undefined ? {} : { [CLIENT_TIME]: time };
    const [algorithm = '', sum = ''] = String(headers['oc-checksum']).toLowerCase().split(':');
    // It sends a SHA-1, and later compares the MD5.
    const declared = new Map<Algorithm, string | undefined>(
      isAlgorithm(algorithm)
        ? [
            ['md5', undefined],
            [algorithm, sum],
          ]
        : [],
    );
    const content = summed(receive(request.raw, reply.raw), declared, extras);
    const type = headers['content-type'] ?? (lookup(name) || 'application/octet-stream');
    const written = await this.writer.put(permit, {
      ...uploadOf(headers),
      name,
      type,
      content,
      extras,
      inherits: [DEAD_PROPERTIES],
    });
    sendWritten(reply.headers(time === undefined ? {} : { 'x-oc-mtime': 'accepted' }), written);
  }

  private async delete({ permit, name }: Admitted, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const resource = await this.tree.find(permit, name);
    if (!resource) throw permit.access().missing('delete', name);
    if (isCollection(resource)) depthOf(request, 'infinity');
    await whileProcessing(reply.raw, this.folders.delete(permit, resource, conditionsOf(request.headers)));
    void reply.code(204).send();
  }

  private async copy(
    { permit, name, namespace }: Admitted,
    request: FastifyRequest,
    reply: FastifyReply,
  ): Promise<void> {
    const source = await this.tree.find(permit, name);
    if (!source) throw permit.access().missing('read', name);
    const bare = parseDestination(request.headers.destination, namespace).replace(/\/$/, '');
    const to = isCollection(source) ? parseObjectName(`${bare}/`) : bare;
    if (asFolder(source.name).startsWith(`${bare}/`) || (isCollection(source) && to.startsWith(source.name))) {
      throw new Problem('forbidden', 'The destination is the source, inside it or around it. Name another.');
    }
    const target = await this.tree.find(permit, bare);
    const move = request.method === 'MOVE';
    const overwrite = !/^f$/i.test(String(request.headers.overwrite));
    if (target && !overwrite)
      throw new Problem(
        'precondition_failed',
        `${quote(to)} exists already. Allow overwriting, or choose another name.`,
      );
    const shallow = isCollection(source) && depthOf(request, ...(move ? ['infinity'] : ['0', 'infinity'])) === '0';
    const conditions = conditionsOf(request.headers);
    await whileProcessing(
      reply.raw,
      this.folders.transfer(permit, { source, target, to, move, shallow, overwrite, conditions }),
    );
    void reply.code(target ? 204 : 201).send();
  }
}
