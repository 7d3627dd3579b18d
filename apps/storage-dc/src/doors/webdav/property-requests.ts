import { setImmediate } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Problem } from '#problem';
import { AccessLog } from '../../enforcement/access-log/access-log.js';
import { permitFor, type Permit } from '../../enforcement/enforcement-point.js';
import type { Conditions } from '../../objects/conditions.js';
import { MetadataWriter } from '../../objects/metadata-writer.js';
import { ObjectWriter, emptyUpload } from '../../objects/object-writer.js';
import type { StoredObject } from '../../storage/catalog/stored-object.js';
import { responseSink } from '../http/bodies.js';
import type { Admitted } from '../http/capability-holder.js';
import type { DataRequest } from '../http/data-request.js';
import { MalformedXml, childrenOf, serialise, type XmlElement } from '../http/parse-xml.js';
import { conditionsOf } from '../http/request-headers.js';
import { XML_DECLARATION, Xml, elements, xml, type XmlContent } from '../http/xml.js';
import {
  DAV,
  DAV_HEADERS,
  MULTISTATUS_END,
  multistatusStart,
  davBody,
  davChild,
  depthOf,
  hrefOf,
  sendMultistatus,
} from './dav-messages.js';
import { Locks } from './locks.js';
import {
  DEAD_PROPERTIES,
  deadPropertiesOf,
  emptyElement,
  isProtected,
  nameOf,
  propertiesOf,
  propstat,
} from './properties.js';
import { Tree, isCollection, type DavResource } from './tree.js';

const MAX_DEAD_PROPERTY_BYTES = 16 * 1024;
/** Each is answered for every member of a folder. */
const MAX_ASKED_CHARACTERS = 16 * 1024;
const PIECE_CHARACTERS = 64 * 1024;
/** A namespace that is written longer than this is declared once for the whole answer. */
const MAX_REPEATED_NAMESPACE = 48;

interface Answerer {
  answer: (properties: Map<string, Xml>) => XmlContent;
  declarations?: Xml[];
}

function answererFor(body: XmlElement | undefined): Answerer {
  if (!body || davChild(body, 'allprop')) return { answer: (properties) => propstat(200, [...properties.values()]) };
  if (davChild(body, 'propname'))
    return { answer: (properties) => propstat(200, [...properties.keys()].map(emptyElement)) };
  const prop = davChild(body, 'prop');
  if (!prop) throw new MalformedXml('it has no prop, allprop or propname');
  const named = new Map(childrenOf(prop).map((one) => [nameOf(one), one]));
  const long = [...new Set(childrenOf(prop).map(({ uri }) => uri))].filter(
    (uri) => xml`${uri}`.text.length > MAX_REPEATED_NAMESPACE,
  );
  const asked = [...named].map(([name, { uri, local }]) => ({
    name,
    empty: long.includes(uri) ? xml`<n${long.indexOf(uri)}:${local}/>` : emptyElement(name),
  }));
  if (asked.reduce((sum, { name }) => sum + name.length, 0) > MAX_ASKED_CHARACTERS) {
    throw new Problem(
      'limit_exceeded',
      `The names of the properties have over ${MAX_ASKED_CHARACTERS} characters. Ask for fewer.`,
    );
  }
  const answer: Answerer['answer'] = (properties) => [
    propstat(
      200,
      asked.flatMap(({ name }) => properties.get(name) ?? []),
    ),
    propstat(
      404,
      asked.filter(({ name }) => !properties.has(name)).map(({ empty }) => empty),
    ),
  ];
  return { answer, declarations: long.map((uri, at) => xml` xmlns:n${at}="${uri}"`) };
}

@Injectable()
export class PropertyRequests {
  constructor(
    private readonly tree: Tree,
    private readonly locks: Locks,
    private readonly metadata: MetadataWriter,
    private readonly writer: ObjectWriter,
    private readonly accessLog: AccessLog,
  ) {}

  readonly kinds: DataRequest[] = [
    { method: 'PROPFIND', operation: 'head', handle: (...call) => this.find(...call) },
    { method: 'PROPPATCH', operation: 'updateMetadata', handle: (...call) => this.patch(...call) },
  ];

  /** A folder of any size is sent as it is read. */
  private async find(
    { permit, name, namespace }: Admitted,
    request: FastifyRequest,
    reply: FastifyReply,
  ): Promise<void> {
    const depth = depthOf(request, '0', '1', 'infinity');
    const { answer, declarations } = answererFor(await davBody(request, reply, 'propfind'));
    const resource = await this.tree.get(permit, name);
    const opens = isCollection(resource) && depth !== '0';
    if (opens && depth === 'infinity') {
      this.accessLog.record(permit, { outcome: 'limit_exceeded' });
      return void reply
        .code(403)
        .headers(DAV_HEADERS)
        .send(`${XML_DECLARATION}<D:error xmlns:D="DAV:"><D:propfind-finite-depth/></D:error>`);
    }
    const sink = responseSink(reply.raw, 207, DAV_HEADERS);
    let pending = multistatusStart(declarations);
    const flush = async (): Promise<boolean> => {
      const isHeard = await sink.write(Buffer.from(pending));
      pending = '';
      // A quick reader never makes a write wait, and would keep the process to itself.
      await setImmediate();
      return isHeard;
    };
    const describe = async (resources: DavResource[]): Promise<boolean> => {
      const locks = await this.locks.on(
        namespace,
        resources.map((one) => one.name),
      );
      for (const one of resources) {
        if (pending.length > PIECE_CHARACTERS && !(await flush())) return false;
        pending += elements({
          'D:response': [hrefOf(namespace, one.name), answer(propertiesOf(namespace, one, locks))],
        }).text;
      }
      return true;
    };
    await describe([resource]);
    if (!opens) this.accessLog.record(permit, { outcome: 'ok', version: resource.object?.version });
    for await (const members of opens ? this.tree.members(permit, resource.name) : [])
      if (!(await describe(members)) || !(await flush())) return;
    sink.end(Buffer.from(pending + MULTISTATUS_END));
  }

  private async patch(
    { permit, name, namespace }: Admitted,
    request: FastifyRequest,
    reply: FastifyReply,
  ): Promise<void> {
    const body = await davBody(request, reply, 'propertyupdate');
    const steps = (body ? childrenOf(body) : []).flatMap((step) => {
      const prop = step.uri === DAV && ['set', 'remove'].includes(step.local) ? davChild(step, 'prop') : undefined;
      return (prop ? childrenOf(prop) : []).map((property) => ({ property, sets: step.local === 'set' }));
    });
    if (steps.length === 0) throw new MalformedXml('it sets and removes nothing');
    const resource = await this.tree.get(permit, name);
    const names = [...new Set(steps.map(({ property }) => nameOf(property)))];
    const refused = steps
      .filter(({ property }) => resource.name === '' || isProtected(property))
      .map(({ property }) => nameOf(property));
    if (refused.length === 0)
      await this.apply(permitFor(permit, resource.name), resource, steps, conditionsOf(request.headers));
    else this.accessLog.record(permit, { outcome: 'forbidden' });
    const rest = names.filter((one) => !refused.includes(one)).map(emptyElement);
    const outcome = [
      propstat(403, [...new Set(refused)].map(emptyElement)),
      propstat(refused.length > 0 ? 424 : 200, rest),
    ];
    sendMultistatus(reply, elements({ 'D:response': [hrefOf(namespace, resource.name), outcome] }));
  }

  private async apply(
    permit: Permit,
    { name, object }: DavResource,
    steps: { property: XmlElement; sets: boolean }[],
    conditions: Conditions,
  ): Promise<void> {
    if (!object) await this.writer.put(permit, emptyUpload(name));
    const extras = (before: StoredObject): Record<string, string> => {
      const properties = deadPropertiesOf(before);
      for (const { property, sets } of steps) {
        if (sets) properties.set(nameOf(property), serialise(property).text);
        else properties.delete(nameOf(property));
      }
      const text = JSON.stringify(Object.fromEntries(properties));
      if (Buffer.byteLength(text) <= MAX_DEAD_PROPERTY_BYTES) return { ...before.extras, [DEAD_PROPERTIES]: text };
      throw new Problem(
        'limit_exceeded',
        `An object's properties may have at most ${MAX_DEAD_PROPERTY_BYTES} bytes. Set fewer.`,
      );
    };
    await this.metadata.update(permit, { name, conditions, extras });
  }
}
