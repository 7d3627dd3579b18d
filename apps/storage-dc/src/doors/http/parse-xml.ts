import { SaxesParser } from 'saxes';
import { NC_NAME_RE } from 'xmlchars/xmlns/1.0/ed3.js';
import { quote } from '#names';
import { Problem, isProblem, messageOf } from '#problem';
import { Xml, xml } from './xml.js';

const MAX_DEPTH = 32;
const MAX_ATTRIBUTES = 32;
/** A namespace is declared once and written out again with every name in it. */
const MAX_NAMESPACE_LENGTH = 256;
const XMLNS = 'http://www.w3.org/2000/xmlns/';
const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace';

export interface XmlName {
  uri: string;
  local: string;
}

export interface XmlElement extends XmlName {
  attributes: (XmlName & { value: string })[];
  content: (XmlElement | string)[];
}

export class MalformedXml extends Problem {
  constructor(why: string) {
    super(
      'invalid_request',
      `The XML cannot be read: ${why}. Send what the specification describes, in UTF-8 and with no DOCTYPE.`,
    );
  }
}

function overLimit(what: string): Problem {
  return new Problem('limit_exceeded', `The XML has over ${what}. Send less at a time.`);
}

function decode(bytes: Buffer): string {
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding, { fatal: true }).decode(bytes);
}

function checkName({ uri, local }: XmlName): void {
  if (uri.length > MAX_NAMESPACE_LENGTH) throw overLimit(`${MAX_NAMESPACE_LENGTH} characters in a namespace`);
  // The parser lets `a:1` pass, which would be no name once it is written without its prefix.
  if (!NC_NAME_RE.test(local)) throw new MalformedXml(`${quote(local)} is not a name`);
}

/** A document type is refused, so there are no entities but XML's own five. */
export function parseXml(bytes: Buffer, maxElements: number): XmlElement {
  const document: XmlElement = { uri: '', local: '', attributes: [], content: [] };
  const open = [document];
  const parser = new SaxesParser({ xmlns: true, defaultXMLVersion: '1.0', forceXMLVersion: true });
  let [count, attributeCount, namespaceLength] = [0, 0, 0];
  const maxNamespaceLength = maxElements * MAX_NAMESPACE_LENGTH;
  parser.on('doctype', () => {
    throw new MalformedXml('it has a DOCTYPE');
  });
  parser.on('opentagstart', () => {
    attributeCount = 0;
    if (++count > maxElements) throw overLimit(`${maxElements} elements`);
    if (open.length > MAX_DEPTH) throw overLimit(`${MAX_DEPTH} levels`);
  });
  parser.on('attribute', () => {
    if (++attributeCount > MAX_ATTRIBUTES) throw overLimit(`${MAX_ATTRIBUTES} attributes on an element`);
  });
  parser.on('opentag', ({ uri, local, attributes }) => {
    const kept = Object.values(attributes).filter((attribute) => attribute.uri !== XMLNS);
    for (const name of [{ uri, local }, ...kept]) {
      checkName(name);
      if ((namespaceLength += name.uri.length) > maxNamespaceLength)
        throw overLimit(`${maxNamespaceLength} characters in the namespaces of all its names`);
    }
    const element: XmlElement = { uri, local, attributes: kept, content: [] };
    open.at(-1)?.content.push(element);
    open.push(element);
  });
  parser.on('closetag', () => open.pop());
  parser.on('text', (text) => open.at(-1)?.content.push(text));
  parser.on('cdata', (text) => open.at(-1)?.content.push(text));
  try {
    parser.write(decode(bytes)).close();
  } catch (error) {
    throw isProblem(error) ? error : new MalformedXml(quote(messageOf(error)));
  }
  const [root] = childrenOf(document);
  if (!root) throw new MalformedXml('it is empty');
  return root;
}

export function childrenOf({ content }: XmlElement, local?: string): XmlElement[] {
  return content.filter(
    (child): child is XmlElement => typeof child !== 'string' && (local ?? child.local) === child.local,
  );
}

/** The text of the first child of that name. */
export function textIn(parent: XmlElement, local: string): string | undefined {
  return childrenOf(parent, local)[0]
    ?.content.filter((child) => typeof child === 'string')
    .join('');
}

/** Each element declares what it uses, so the result means the same wherever it is put. */
export function serialise({ uri, local, attributes, content }: XmlElement): Xml {
  const listed = attributes.map(({ uri: space, local: name, value }, at) => {
    if (space === XML_NAMESPACE) return xml` xml:${name}="${value}"`;
    return space === '' ? xml` ${name}="${value}"` : xml` xmlns:a${at}="${space}" a${at}:${name}="${value}"`;
  });
  const [name, declaration] = uri === XML_NAMESPACE ? [`xml:${local}`, false] : [local, xml` xmlns="${uri}"`];
  return xml`<${name}${declaration}${listed}>${content.map((child) => (typeof child === 'string' ? child : serialise(child)))}</${name}>`;
}
