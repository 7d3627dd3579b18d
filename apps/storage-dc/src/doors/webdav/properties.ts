import { knownChecksum } from '../../objects/checksums.js';
import { type Lock, appliesTo } from '../../storage/catalog/locks.js';
import { type StoredObject, etagOf } from '../../storage/catalog/stored-object.js';
import { type XmlName, serialise } from '../http/parse-xml.js';
import { Xml, type XmlContent, elements, xml } from '../http/xml.js';
import { DAV, hrefOf, statusOf } from './dav-messages.js';
import { type DavResource, isCollection } from './tree.js';

/** In a version's extras: the properties that clients set, as JSON, each under its name. */
export const DEAD_PROPERTIES = 'dav.properties';
/** In a version's extras: the time that the client gave the file, in Unix seconds. */
export const CLIENT_TIME = 'dav.modified';

const OWNCLOUD = 'http://owncloud.org/ns';

const SUPPORTED_LOCKS = ['exclusive', 'shared'].map(
  (scope) =>
    xml`<D:lockentry><D:lockscope><D:${scope}/></D:lockscope><D:locktype><D:write/></D:locktype></D:lockentry>`,
);

/** A name has no space, so this is unambiguous. */
export const nameOf = ({ uri, local }: XmlName): string => `${local} ${uri}`;

export function emptyElement(name: string): Xml {
  const space = name.indexOf(' ');
  return serialise({ local: name.slice(0, space), uri: name.slice(space + 1), attributes: [], content: [] });
}

export function deadPropertiesOf(object: StoredObject | undefined): Map<string, string> {
  return new Map(Object.entries(JSON.parse(object?.extras[DEAD_PROPERTIES] ?? '{}') as Record<string, string>));
}

export function activeLock(namespace: string, { token, name, deep, exclusive, owner, seconds }: Lock): Xml {
  const scope = exclusive ? xml`<D:exclusive/>` : xml`<D:shared/>`;
  const terms = elements({ 'D:locktype': xml`<D:write/>`, 'D:lockscope': scope, 'D:depth': deep ? 'infinity' : '0' });
  const rest = elements({
    'D:timeout': `Second-${seconds}`,
    'D:locktoken': elements({ 'D:href': token }),
    'D:lockroot': hrefOf(namespace, name),
  });
  return elements({ 'D:activelock': [terms, new Xml(owner), rest] });
}

function liveValues(namespace: string, resource: DavResource, locks: readonly Lock[]): Record<string, XmlContent> {
  const { name, object } = resource;
  const file = isCollection(resource) ? undefined : object;
  const dateOf = (seconds = 0): Date => new Date(seconds * 1000);
  return {
    resourcetype: file ? '' : xml`<D:collection/>`,
    // Clients fail on a folder without a time, and one without a marker has none of its own.
    getlastmodified: dateOf(Number(object?.extras[CLIENT_TIME] ?? object?.modifiedAt ?? 0)).toUTCString(),
    creationdate: object && dateOf(object.createdAt).toISOString().replace('.000', ''),
    getcontentlength: file?.size,
    getcontenttype: file?.type,
    getetag: object && etagOf(object),
    supportedlock: SUPPORTED_LOCKS,
    lockdiscovery: locks.filter((lock) => appliesTo(lock, name)).map((lock) => activeLock(namespace, lock)),
  };
}

/** Clients may set any property but those that the DC maintains. */
export function isProtected({ uri, local }: XmlName): boolean {
  return uri === DAV && local !== 'displayname' && local !== 'getcontentlanguage';
}

/** Every property of a resource, as a whole element, by its name. */
export function propertiesOf(namespace: string, resource: DavResource, locks: readonly Lock[]): Map<string, Xml> {
  const { object } = resource;
  const properties = new Map([...deadPropertiesOf(object)].map(([name, text]) => [name, new Xml(text)]));
  for (const [local, value] of Object.entries(liveValues(namespace, resource, locks))) {
    if (value !== undefined) properties.set(nameOf({ uri: DAV, local }), elements({ [`D:${local}`]: value }));
  }
  // It is the one way in which rclone compares contents over WebDAV.
  const sums = (['sha1', 'md5'] as const).flatMap((algorithm) => {
    const sum = object && knownChecksum(object, algorithm);
    return sum === undefined ? [] : `${algorithm.toUpperCase()}:${sum}`;
  });
  if (sums.length > 0)
    properties.set(
      nameOf({ uri: OWNCLOUD, local: 'checksums' }),
      xml`<checksums xmlns="${OWNCLOUD}"><checksum>${sums.join(' ')}</checksum></checksums>`,
    );
  return properties;
}

export function propstat(status: number, properties: readonly Xml[]): XmlContent {
  return properties.length > 0 && elements({ 'D:propstat': [elements({ 'D:prop': properties }), statusOf(status)] });
}
