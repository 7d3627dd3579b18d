import { STATUS_CODES } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { parseNamespace } from '#names';
import { Problem } from '#problem';
import { receive } from '../http/bodies.js';
import { MalformedXml, type XmlElement, childrenOf, parseXml } from '../http/parse-xml.js';
import { UNCACHED_HEADERS } from '../http/representation.js';
import { uploadOf } from '../http/request-headers.js';
import { readSmallBody } from '../http/small-body.js';
import { XML_DECLARATION, XML_TYPE, Xml, type XmlContent, xml } from '../http/xml.js';

export const DAV = 'DAV:';
const MAX_XML_BYTES = 256 * 1024;
const MAX_XML_ELEMENTS = 1000;

/** `undefined` without a body. */
export async function davBody(
  request: FastifyRequest,
  reply: FastifyReply,
  root: string,
): Promise<XmlElement | undefined> {
  const bytes = await readSmallBody(receive(request.raw, reply.raw), uploadOf(request.headers), MAX_XML_BYTES);
  if (bytes.length === 0) return undefined;
  const element = parseXml(bytes, MAX_XML_ELEMENTS);
  if (element.uri === DAV && element.local === root) return element;
  throw new MalformedXml(`it is not a DAV: ${root}`);
}

export function davChild(parent: XmlElement, local: string): XmlElement | undefined {
  return childrenOf(parent, local).find(({ uri }) => uri === DAV);
}

export function depthOf({ headers }: FastifyRequest, ...allowed: string[]): string {
  const depth = String(headers.depth ?? 'infinity').toLowerCase();
  if (allowed.includes(depth)) return depth;
  throw new Problem('invalid_request', `Depth must be ${allowed.join(' or ')} here. Change it.`);
}

export function hrefOf(namespace: string, name: string): Xml {
  const { domain, name: bucket } = parseNamespace(namespace);
  return xml`<D:href>/data/${domain}/${bucket}/${name.split('/').map(encodeURIComponent).join('/')}</D:href>`;
}

export function statusOf(status: number): Xml {
  return xml`<D:status>HTTP/1.1 ${status} ${STATUS_CODES[status]}</D:status>`;
}

export const DAV_HEADERS = {
  ...UNCACHED_HEADERS,
  'content-type': XML_TYPE,
  'content-security-policy': "sandbox; default-src 'none'",
};
export const MULTISTATUS_END = '</D:multistatus>';

export function multistatusStart(declarations?: XmlContent): string {
  return XML_DECLARATION + xml`<D:multistatus xmlns:D="DAV:"${declarations}>`.text;
}

export function sendMultistatus(reply: FastifyReply, responses: XmlContent): void {
  void reply
    .code(207)
    .headers(DAV_HEADERS)
    .send(multistatusStart() + xml`${responses}`.text + MULTISTATUS_END);
}
