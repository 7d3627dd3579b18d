import type { Held } from './holdings.js';
import { NAMESPACES } from './policy.js';
import { covers, on, type Rights } from './rights.js';

export interface File {
  name: string;
  content: string;
  label: string;
  /** It lasts through overwrites and the trash. */
  id?: number;
  /** The product's name for it, once that has been seen. */
  version?: string;
}

export interface Kept extends File {
  endedBy: string;
}

interface AtDc {
  dc: string;
  namespace: string;
  /** A file, or a folder with its slash. */
  path: string;
  held: Held;
}

export interface Lock extends AtDc {
  token: string;
}

export interface Upload extends AtDc {
  id: string;
  door: string;
  label: string;
  part?: { content: string; etag: string };
}

/** A link to one file shows no other of that name. */
export const isShownTo = (held: Held | undefined, file: File): boolean => (held?.fileId ?? file.id) === file.id;

export const isWithin = (name: string, path: string): boolean =>
  name === path || (/(^|\/)$/.test(path) && name.startsWith(path));

/** A lock or an upload ends with the credential that it rests on. */
export const stands = ({ held, path }: AtDc): boolean => held.isLive && !covers(held.root.shutOut, on('update', path));

/** That credential continues it, as does one above it, or an undelegated one of the same subject that allows as much. */
export const continues = (other: Held | undefined, { held }: AtDc): boolean =>
  held.chain.includes(other) || (other?.user === held.user && !other.parent && covers(other.rights, held.rights));

/** What the DCs hold. Files and the trash are the same at both; locks and uploads are each one's own. */
export class Store {
  readonly files = new Map(NAMESPACES.map((namespace) => [namespace, new Map<string, File>()]));
  readonly kept = new Map(NAMESPACES.map((namespace) => [namespace, new Set<Kept>()]));
  readonly locks = new Set<Lock>();
  readonly uploads = new Set<Upload>();
  /** The namespaces in which one DC may be behind the other. */
  readonly changed = new Set<string>();
  private made = 0;

  find(namespace: string, name: string): File | undefined {
    return this.files.get(namespace).get(name);
  }

  within(namespace: string, path: string): File[] {
    return [...this.files.get(namespace).values()].filter(({ name }) => isWithin(name, path));
  }

  remove(namespace: string, name: string, endedBy: string): void {
    const file = this.find(namespace, name);
    if (file) this.kept.get(namespace).add({ ...file, endedBy });
    this.files.get(namespace).delete(name);
    this.changed.add(namespace);
  }

  relabel(namespace: string, file: File, label: string): void {
    Object.assign(file, { label, version: undefined });
    this.changed.add(namespace);
  }

  purge(namespace: string, kept: Kept): void {
    this.kept.get(namespace).delete(kept);
    this.changed.add(namespace);
  }

  /** A write that changes neither content nor metadata keeps nothing. */
  write(namespace: string, { name, content, label, id }: File, by: string): void {
    const before = this.find(namespace, name);
    id ??= before?.id ?? ++this.made;
    if (before?.content === content && before.label === label) this.files.get(namespace).delete(name);
    this.remove(namespace, name, by);
    this.files.get(namespace).set(name, { name, content, label, id });
  }

  /** The locks on, above or inside a path. */
  locksAt(dc: string, namespace: string, path: string): Lock[] {
    return [...this.locks].filter(
      (lock) =>
        lock.dc === dc &&
        lock.namespace === namespace &&
        (isWithin(path, lock.path) || isWithin(lock.path, path)) &&
        stands(lock),
    );
  }

  /** A lock forbids others only what its holder may do. */
  locksAgainst(dc: string, namespace: string, name: string, needed: Rights): Lock[] {
    return this.locksAt(dc, namespace, name).filter(({ held }) => covers(held.usable, needed));
  }
}
