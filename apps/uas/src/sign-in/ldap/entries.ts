import { AndFilter, type Client, type Entry, type Filter, FilterParser } from 'ldapts';

const PAGE_SIZE = 500;
const MAX_ENTRIES = 1_000_000;

/** Attribute names have no case, and a server answers with its own spelling. */
export function valuesOf(entry: Entry, attribute: string): (string | Buffer)[] {
  const key = Object.keys(entry).find((name) => name.toLowerCase() === attribute.toLowerCase());
  return key === undefined ? [] : [entry[key] ?? []].flat();
}

export function textsOf(entry: Entry, attribute: string): string[] {
  return valuesOf(entry, attribute).map(String);
}

/** A form in which spellings of one DN that differ in case, spaces or escapes are equal. */
export function comparableDn(dn: string): string {
  const hexEscaped = (text: string): string => Buffer.from(text).toString('hex').replace(/../g, '\\$&');
  return dn
    .replace(/((?:\\[0-9a-f]{2})+)|\\(.)/gis, (_all, hex: string | undefined, character: string) =>
      (hex ? Buffer.from(hex.replaceAll('\\', ''), 'hex').toString() : character).replace(/[,+\\]/g, hexEscaped),
    )
    .split(/([,+=])/)
    .map((part) => part.trim())
    .join('')
    .toLowerCase();
}

/** `narrowedBy` is built as an object, so that what a user typed is never parsed as a filter. */
export async function findEntries(
  client: Client,
  { base, filter }: { base: string; filter: string },
  attributes: string[],
  narrowedBy?: Filter,
): Promise<Entry[]> {
  const configured = FilterParser.parseString(filter);
  const pages = client.searchPaginated(base, {
    filter: narrowedBy ? new AndFilter({ filters: [configured, narrowedBy] }) : configured,
    attributes,
    explicitBufferAttributes: ['objectGUID'],
    paged: { pageSize: PAGE_SIZE },
  });
  const entries: Entry[] = [];
  for await (const { searchEntries } of pages) {
    for (const entry of searchEntries) entries.push(entry);
    if (entries.length > MAX_ENTRIES) throw new Error(`${base} has over ${MAX_ENTRIES} entries that match`);
  }
  return entries;
}

/** Active Directory hands out a long list in parts, named like `member;range=0-1499`. The last one ends in `*`. */
export async function allTextsOf(client: Client, entry: Entry, attribute: string): Promise<string[]> {
  let texts = textsOf(entry, attribute);
  for (let part: Entry | undefined = entry; part;) {
    const current: Entry = part;
    const key = Object.keys(current).find(
      (name) =>
        name.toLowerCase().startsWith(`${attribute.toLowerCase()};range=`) && valuesOf(current, name).length > 0,
    );
    if (key === undefined) break;
    texts = texts.concat(textsOf(current, key));
    if (key.endsWith('*')) break;
    if (texts.length > MAX_ENTRIES) throw new Error(`${entry.dn} has over ${MAX_ENTRIES} members`);
    const attributes = [`${attribute};range=${texts.length}-*`];
    [part] = (await client.search(entry.dn, { scope: 'base', attributes })).searchEntries;
  }
  return texts;
}
