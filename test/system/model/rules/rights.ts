export const FILES = ['a/1.txt', 'a/2.bin', 'a/b/3.txt', 'ab/4.txt', '5.bin'];
export const FOLDERS = ['', 'a/', 'a/b/', 'ab/'];
/** An `open` object has the metadata `class=open`, and a `plain` one has none. */
export const LABELS = ['open', 'plain'];
export const CURRENT_OPS = ['read', 'list', 'create', 'update', 'delete', 'updateMetadata'];
export const OPS = [...CURRENT_OPS, 'versions', 'undo', 'purge'];

export interface Selector {
  name?: string;
  under?: string;
  pattern?: string;
  metadata?: { class: string };
}

export interface Rule {
  ops: string[];
  objects: Selector;
}

export const SELECTORS: Selector[] = [
  {},
  {},
  { under: 'a' },
  { under: 'a/b' },
  { under: 'ab' },
  { name: 'a/1.txt' },
  { pattern: 'txt$' },
  { metadata: { class: 'open' } },
];

/**
 * One bit for each operation on each object that there could be. So `&` narrows, `|` adds, and the model needs no algebra
 * of rules that could share a mistake with the product's.
 */
export type Rights = bigint;

/** Names that are never stored stand for all the others, so that no list of files adds up to a folder. */
const NAMES = [...FILES, ...FOLDERS.flatMap((folder) => [`${folder}other.txt`, `${folder}other.bin`])];
const OBJECTS = NAMES.flatMap((name) => LABELS.map((label) => ({ name, label })));
const WIDTH = BigInt(OBJECTS.length);

function matches({ name, under, pattern, metadata }: Selector, object: { name: string; label: string }): boolean {
  return (
    (name === undefined || object.name === name) &&
    (!under || object.name.startsWith(under.endsWith('/') ? under : `${under}/`)) &&
    (pattern === undefined || new RegExp(pattern).test(object.name)) &&
    (metadata === undefined || object.label === metadata.class)
  );
}

const shiftOf = (op: string): bigint => BigInt(OPS.indexOf(op)) * WIDTH;
export const union = (all: Rights[]): Rights => all.reduce((sum, one) => sum | one, 0n);
export const covers = (held: Rights, needed: Rights): boolean => (held & needed) === needed;

export function rightsOf(ops: string[], objects: Selector = {}): Rights {
  const row = union(OBJECTS.map((object, at) => (matches(objects, object) ? 1n << BigInt(at) : 0n)));
  return union(ops.map((op) => row << shiftOf(op)));
}

/** A file, or a folder with its slash. */
export const selectorOf = (path: string): Selector => (FOLDERS.includes(path) ? { under: path } : { name: path });

/** Without a label, whatever the object's is. */
export const on = (op: string, path: string, label?: string): Rights =>
  rightsOf([op], { ...selectorOf(path), ...(label && { metadata: { class: label } }) });

export const opsIn = (rights: Rights): string[] => OPS.filter((op) => (rights & rightsOf([op])) !== 0n);

/** `undo` is held by whoever has `read` with `delete` or `update` there. */
export function withUndo(rights: Rights): Rights {
  const row = (op: string): bigint => (rights & rightsOf([op])) >> shiftOf(op);
  return rights | ((row('read') & (row('delete') | row('update'))) << shiftOf('undo'));
}

export const dependsOnLabel = (rights: Rights, name: string): boolean =>
  OPS.some((op) => covers(rights, on(op, name, 'open')) !== covers(rights, on(op, name, 'plain')));
