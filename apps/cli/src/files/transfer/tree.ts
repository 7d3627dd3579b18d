import type { ObjectInfo } from '#client';
import { foldersAbove, isFolder } from '#names';
import { Problem } from '#problem';

const MAX_ENTRIES = 1_000_000;

/** A file or a folder. Its name is relative to the top folder, whose own name is empty; other folders' end in `/`. */
export interface Entry {
  name: string;
  size: number;
  /** Changes whenever the content does. A folder that exists only through what is in it has none. */
  stamp?: string;
  /** Of a remote entry. */
  object?: Pick<ObjectInfo, 'sha256' | 'type' | 'metadata'>;
}

export function isFolderName(name: string): boolean {
  return name === '' || isFolder(name);
}

/** The folders that hold a name, from the top folder down. */
export function holdersOf(name: string): string[] {
  return name === '' ? [] : ['', ...foldersAbove(name)];
}

/** What a scan found, of the names that its filter selects. */
export class Tree {
  readonly entries = new Map<string, Entry>();
  /** Folders that hold a selected entry. */
  readonly filled = new Set<string>();
  /** Folders that are left alone, or hold something that is, and so must stay. */
  readonly pinned = new Set<string>();
  /** What cannot be transferred, such as a symbolic link. */
  readonly unsupported = new Map<string, Problem>();
  /** What could not be looked at. With any of these the scan is incomplete. */
  readonly unreadable = new Map<string, Problem>();
  /** The files of unfinished downloads. */
  readonly partials: Entry[] = [];

  add(entry: Entry): void {
    this.entries.set(entry.name, entry);
    for (const name of holdersOf(entry.name)) {
      this.filled.add(name);
      if (!this.entries.has(name)) this.entries.set(name, { name, size: 0 });
    }
    if (this.entries.size <= MAX_ENTRIES) return;
    throw new Problem('limit_exceeded', `One command handles at most ${MAX_ENTRIES} names. Take a folder at a time.`);
  }

  leave(name: string): void {
    for (const folder of holdersOf(name)) this.pinned.add(folder);
    if (isFolderName(name)) this.pinned.add(name);
  }

  /** Whether the top folder exists, whatever the filter selects. */
  get found(): boolean {
    return this.entries.size + this.pinned.size > 0;
  }
}
