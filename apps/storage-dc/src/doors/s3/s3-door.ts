import { Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { type SigV4Proof, parseChain, sigV4Proof } from '#capability';
import { unixNow } from '#federation';
import { Problem } from '#problem';
import { Log, SecondListener, anyone } from '#service';
import type { Replica } from '#service-api';
import { DcIdentity } from '../../control/enrolment/enrolment.js';
import { Placement } from '../../control/placement/placement.js';
import { type Visit, visitOf } from '../../enforcement/access-log/access-record.js';
import { EnforcementPoint } from '../../enforcement/enforcement-point.js';
import { deferContinue } from '../http/bodies.js';
import { doorProblemOf } from '../http/refusal.js';
import { RELAYED_HOST, Relay } from '../http/relay.js';
import { BucketOperations } from './bucket-operations.js';
import { MultipartOperations } from './multipart-operations.js';
import { ObjectOperations } from './object-operations.js';
import { sendS3Refusal } from './s3-errors.js';
import { type S3Call, type S3Operation, type S3Target, operationOf, parseS3Target } from './s3-request.js';

/** Where another DC, which does not serve the namespace, passes S3 requests: a DC's S3 port is not known to the others. */
const RELAY_PATH = '/s3';
const METHODS = ['GET', 'HEAD', 'PUT', 'POST', 'DELETE', 'PATCH'];

type Caller =
  | { elsewhere: Replica }
  | (S3Target & Pick<S3Call, 'permit' | 'proof'> & { chosen: S3Operation; elsewhere?: undefined });

/** Any page may call this door: no request is authorized by anything that a browser adds by itself. */
function allowBrowsers({ headers }: FastifyRequest, { raw }: FastifyReply, done: () => void): void {
  if (headers.origin !== undefined)
    raw.setHeader('access-control-allow-origin', '*').setHeader('access-control-expose-headers', '*, ETag');
  raw.setHeader('vary', 'Origin');
  done();
}

function answerPreflight({ headers }: FastifyRequest, reply: FastifyReply): void {
  const asked = { 'access-control-allow-headers': headers['access-control-request-headers'] ?? '' };
  void reply
    .code(204)
    .headers({ ...asked, 'access-control-allow-methods': METHODS.join(', '), 'access-control-max-age': 3600 })
    .send();
}

/** S3, path style. The bucket is the namespace, and the key is a credential's. */
@Injectable()
export class S3Door implements OnModuleInit {
  private readonly operations: S3Operation[];

  constructor(
    private readonly host: HttpAdapterHost,
    private readonly second: SecondListener,
    private readonly point: EnforcementPoint,
    private readonly placement: Placement,
    private readonly relay: Relay,
    private readonly identity: DcIdentity,
    private readonly log: Log,
    objects: ObjectOperations,
    buckets: BucketOperations,
    multipart: MultipartOperations,
  ) {
    this.operations = [objects, buckets, multipart].flatMap(({ operations }) => operations);
  }

  onModuleInit(): void {
    this.addTo(this.host.httpAdapter.getInstance<FastifyInstance>(), RELAY_PATH);
    const { server } = this.second;
    if (!server) return;
    deferContinue(server.server);
    server.options('/*', { config: { access: anyone }, onRequest: allowBrowsers }, answerPreflight);
    this.addTo(server, '');
  }

  private addTo(server: FastifyInstance, prefix: string): void {
    void server.register((scope, _options, done) => {
      scope.removeAllContentTypeParsers();
      scope.addContentTypeParser('*', (_request, _body, leaveUnread) => leaveUnread(null));
      scope.setErrorHandler((error, _request, reply) => this.refuse(reply, error));
      scope.route({
        method: METHODS,
        url: `${prefix}/*`,
        exposeHeadRoute: false,
        onRequest: allowBrowsers,
        config: { access: { name: 'S3 key holder', authenticate: (request) => this.admit(request, prefix) } },
        handler: (request, reply) => {
          const caller = request.caller as Caller;
          const work = async (): Promise<void> =>
            caller.elsewhere
              ? this.relay.pass(caller.elsewhere, RELAY_PATH + request.url.slice(prefix.length), request, reply)
              : caller.chosen.handle({ request, reply, ...caller });
          work().catch((error: unknown) => this.refuse(reply, error));
        },
      });
      done();
    });
  }

  private async admit(request: FastifyRequest, prefix: string): Promise<Caller> {
    const { method } = request;
    const url = request.url.slice(prefix.length);
    const headers =
      prefix === '' ? request.headers : { ...request.headers, host: String(request.headers[RELAYED_HOST]) };
    if (/^(bearer|basic) /i.test(headers.authorization ?? '')) {
      throw new Problem(
        'credential_required',
        'This port takes only S3 keys. Get one with "hansa credential export --as s3".',
      );
    }
    const target = parseS3Target(url, headers);
    let proof: SigV4Proof | undefined;
    const read = (): SigV4Proof | undefined =>
      (proof ??= sigV4Proof({ method, target: url, headers }, unixNow(), target.query));
    const namespace = target.bucket === '' ? namespaceOf(read()) : `${target.bucket}@${this.identity.domain}`;
    const elsewhere = this.placement.elsewhere(namespace);
    if (elsewhere) return { elsewhere };
    const proved = this.point.prove(read);
    const visit = (operation: Visit['operation']): Visit =>
      visitOf(request, { door: 's3', namespace, name: target.key, operation });
    const ticket = headers['hansa-identity']?.toString();
    let chosen: S3Operation;
    try {
      chosen = operationOf(this.operations, method, target);
    } catch (error) {
      throw this.point.refused(await this.point.admit(proved, visit('head'), ticket), error);
    }
    return { chosen, proof, permit: await this.point.admit(proved, visit(chosen.operation), ticket), ...target };
  }

  private refuse(reply: FastifyReply, error: unknown): void {
    const problem = doorProblemOf(error, this.log, reply.request.id);
    const caller = reply.request.caller as Caller | undefined;
    // A refusal of the access rule comes before the route's own hook.
    if (!reply.raw.headersSent) allowBrowsers(reply.request, reply, () => undefined);
    sendS3Refusal(reply, caller && !caller.elsewhere ? this.point.refused(caller.permit, problem) : problem);
  }
}

/** Only to find the DC that can verify the chain. */
function namespaceOf(proof: SigV4Proof | undefined): string {
  if (!proof)
    throw new Problem(
      'credential_required',
      'Listing buckets needs a key. Get one with "hansa credential export --as s3".',
    );
  return parseChain(proof.chain).unsafeLinks[0].ns;
}
