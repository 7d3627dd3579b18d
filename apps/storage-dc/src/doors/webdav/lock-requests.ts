import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { unixNow } from '#federation';
import { foldersAbove, quote } from '#names';
import { Problem } from '#problem';
import { AccessLog } from '../../enforcement/access-log/access-log.js';
import type { Permit } from '../../enforcement/enforcement-point.js';
import { Footings } from '../../enforcement/footings/footings.js';
import { endOf, makerOf, mayTakeUp } from '../../enforcement/footings/footing.js';
import { emptyUpload, ObjectWriter } from '../../objects/object-writer.js';
import { type Lock, appliesTo, isHeld } from '../../storage/catalog/locks.js';
import type { Admitted } from '../http/capability-holder.js';
import type { DataRequest } from '../http/data-request.js';
import { type XmlElement, MalformedXml, serialise } from '../http/parse-xml.js';
import { UNCACHED_HEADERS } from '../http/representation.js';
import { xml, XML_DECLARATION } from '../http/xml.js';
import { DAV_HEADERS, davBody, davChild, depthOf } from './dav-messages.js';
import { Locks } from './locks.js';
import { activeLock } from './properties.js';
import { asFolder, type DavResource, isCollection, Tree } from './tree.js';

const MAX_SECONDS = 3600;
const MAX_OWNER_CHARACTERS = 2048;

/** A lock ends with its credential, and its holder must know when to renew it. */
function secondsFor(permit: Permit, { headers }: FastifyRequest): number {
  const asked = Number(/second-(\d{1,10})/i.exec(String(headers.timeout))?.[1]) || MAX_SECONDS;
  return Math.max(1, Math.min(asked, MAX_SECONDS, endOf(permit) - unixNow()));
}

/** Nobody may keep others from writing what they could not write themselves. */
function authorizeLock(permit: Permit, resource: DavResource): void {
  const { name, object } = resource;
  const access = permit.access();
  if (!isCollection(resource)) access.largestWrite(object, object ?? emptyUpload(name));
  if (permit.chain?.subject !== undefined && (!isCollection(resource) || access.coversFolder('update', name))) return;
  throw new Problem(
    'out_of_scope',
    `Locking ${quote(name)} takes the right to update all of it. Use a credential that has it.`,
  );
}

@Injectable()
export class LockRequests {
  constructor(
    private readonly tree: Tree,
    private readonly locks: Locks,
    private readonly writer: ObjectWriter,
    private readonly footings: Footings,
    private readonly accessLog: AccessLog,
  ) {}

  readonly kinds: DataRequest[] = [
    { method: 'LOCK', operation: 'lock', handle: (...call) => this.lock(...call) },
    { method: 'UNLOCK', operation: 'unlock', handle: (...call) => this.unlock(...call) },
    { method: 'POST', when: 'unlock', operation: 'unlock', handle: (...call) => this.breakAll(...call) },
  ];

  private async lock(
    { permit, name, namespace }: Admitted,
    request: FastifyRequest,
    reply: FastifyReply,
  ): Promise<void> {
    const body = await davBody(request, reply, 'lockinfo');
    const found = await this.tree.find(permit, name);
    const resource = found ?? { name };
    authorizeLock(permit, resource);
    const seconds = secondsFor(permit, request);
    const lock = body
      ? await this.locks.take(permit, {
          ...termsIn(body),
          name: resource.name,
          seconds,
          deep: depthOf(request, '0', 'infinity') !== '0',
        })
      : await this.refresh(permit, resource.name, seconds);
    if (body && !found) await this.reserve(permit, lock);
    this.accessLog.record(permit, { outcome: 'ok' });
    void reply
      .code(body && !found ? 201 : 200)
      .headers({ ...DAV_HEADERS, ...(body && { 'lock-token': `<${lock.token}>` }) })
      .send(
        XML_DECLARATION +
          xml`<D:prop xmlns:D="DAV:"><D:lockdiscovery>${activeLock(namespace, lock)}</D:lockdiscovery></D:prop>`.text,
      );
  }

  /** Locking a free name makes an empty object. */
  private async reserve(permit: Permit, lock: Lock): Promise<void> {
    const visit = { ...permit.visit, lockTokens: [lock.token, ...(permit.visit.lockTokens ?? [])] };
    try {
      await this.writer.put({ ...permit, visit }, emptyUpload(lock.name));
    } catch (error) {
      await this.locks.release([lock]);
      throw error;
    }
  }

  private async refresh(permit: Permit, name: string, seconds: number): Promise<Lock> {
    const lock = (await this.locks.on(permit.visit.namespace, [name])).find(
      (one) => appliesTo(one, name) && isHeld(one, permit),
    );
    if (!lock)
      throw new Problem('precondition_failed', 'The If header names no lock of yours on this. Lock it afresh.');
    return this.locks.refresh(permit, lock, seconds);
  }

  private async unlock(
    { permit, name, namespace }: Admitted,
    { headers }: FastifyRequest,
    reply: FastifyReply,
  ): Promise<void> {
    const token = /^<(.*)>$/.exec(String(headers['lock-token']))?.[1];
    if (token === undefined)
      throw new Problem('invalid_request', 'Name the lock in a Lock-Token header, between < and >.');
    const resource = (await this.tree.find(permit, name)) ?? { name };
    const lock = (await this.locks.on(namespace, [resource.name])).find(
      (one) => one.token === token && appliesTo(one, resource.name),
    );
    const oversees = this.footings.oversees(permit, lock?.name ?? resource.name);
    if (!oversees) authorizeLock(permit, !lock || lock.name === resource.name ? resource : { name: lock.name });
    if (!lock) throw new Problem('conflict', 'There is no such lock on this. It may have expired.');
    if (!oversees && !mayTakeUp(permit, lock))
      throw new Problem(
        'forbidden',
        `The lock is someone else's. It ends within ${lock.seconds} seconds unless they renew it.`,
      );
    await this.locks.release([lock]);
    this.accessLog.record(permit, { outcome: 'ok' });
    void reply.code(204).send();
  }

  /** An owner's way to end all that bears on a file or folder, with no token. */
  private async breakAll(
    { permit, name, namespace }: Admitted,
    _request: FastifyRequest,
    reply: FastifyReply,
  ): Promise<void> {
    if (!this.footings.oversees(permit, name)) {
      const cure = 'Use a credential with "purge" for it.';
      throw new Problem('out_of_scope', `Only owners break the locks on ${quote(name)}. ${cure}`);
    }
    const names = [...new Set([name, asFolder(name)])];
    const around = await Promise.all(names.map((one) => this.locks.around(namespace, one)));
    const parent = foldersAbove(name).at(-1) ?? '';
    const locks = [...new Map(around.flat().map((lock) => [lock.token, lock])).values()]
      .filter((lock) => lock.name.startsWith(name) || lock.name === parent || appliesTo(lock, name))
      .filter((lock) => this.footings.oversees(permit, lock.name));
    await this.locks.release(locks);
    this.accessLog.record(permit, { outcome: 'ok' });
    void reply
      .headers(UNCACHED_HEADERS)
      .send({ locks: locks.map((lock) => ({ name: lock.name, madeBy: makerOf(lock) })) });
  }
}

function termsIn(lockinfo: XmlElement): Pick<Lock, 'exclusive' | 'owner'> {
  const [scope, given] = [davChild(lockinfo, 'lockscope'), davChild(lockinfo, 'owner')];
  if (!scope) throw new MalformedXml('it has no lockscope');
  const owner = given ? serialise(given).text : '';
  if (owner.length > MAX_OWNER_CHARACTERS)
    throw new Problem('limit_exceeded', `A lock's owner has at most ${MAX_OWNER_CHARACTERS} characters. Shorten it.`);
  return { exclusive: !davChild(scope, 'shared'), owner };
}
