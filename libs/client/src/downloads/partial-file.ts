import { createHash, randomBytes } from 'node:crypto';
import { constants, type Stats } from 'node:fs';
import { type FileHandle, lstat, open, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { z } from 'zod';
import { codeOf, onceUnlocked } from '#problem';
import { parseJson } from '../core/answers.js';
import type { Prefix } from './download.js';

const MAX_NOTE_BYTES = 4096;
const CHUNK_BYTES = 256 * 1024;
const noteSchema = z.object({
  part: z.string().regex(/^\.hansa-[0-9a-f]{16}\.part$/),
  etag: z.string().regex(/^[!-~]+$/),
  /** Of the process that is writing it. Without one, nobody is. */
  pid: z.int().positive().optional(),
});
type Note = z.infer<typeof noteSchema>;

/** The partial files that this process has open. */
const inUse = new Set<string>();

/** Whether a file's name, without its folder, is that of an unfinished download or the note beside it. */
export function isPartialFile(name: string): boolean {
  return /^\.hansa-[0-9a-f]{16}\.(part|resume)$/.test(name);
}

const newPathBeside = (target: string): string =>
  join(dirname(target), `.hansa-${randomBytes(8).toString('hex')}.part`);

function notePathOf(target: string): string {
  const key = createHash('sha256').update(basename(target)).digest('hex').slice(0, 16);
  return join(dirname(target), `.hansa-${key}.resume`);
}

/** In a shared folder, somebody else could leave a file for us to fill. */
async function ownFile(path: string): Promise<Stats | undefined> {
  const found = await lstat(path).catch(() => undefined);
  const mine = found?.isFile() && found.nlink === 1 && found.uid === (process.getuid?.() ?? found.uid);
  return mine ? found : undefined;
}

async function readNote(path: string): Promise<Note | undefined> {
  const found = await ownFile(path);
  if (!found || found.size > MAX_NOTE_BYTES) return undefined;
  return (
    noteSchema.safeParse(parseJson(await readFile(path, 'utf8').catch(() => ''))).data ?? (await discardNote(path))
  );
}

async function discardNote(path: string): Promise<undefined> {
  await rm(path, { force: true });
}

function isBeingWritten({ pid, part }: Note): boolean {
  if (pid === undefined || pid === process.pid) return inUse.has(part);
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/**
 * A download's bytes until they are verified. If it is to outlive an interruption, a note that is named after the
 * target says where it is and of which version.
 */
export class PartialFile {
  private etag: string | undefined;

  private constructor(
    private readonly target: string,
    private readonly path: string,
    readonly file: FileHandle,
  ) {
    inUse.add(basename(path));
  }

  static async create(target: string, mode: number): Promise<PartialFile> {
    const path = newPathBeside(target);
    return new PartialFile(target, path, await open(path, 'ax+', mode));
  }

  /** Takes over what an earlier download to `target` left, unless that is still going. */
  static async claim(target: string): Promise<PartialFile | undefined> {
    const note = await readNote(notePathOf(target));
    if (!note || isBeingWritten(note)) return undefined;
    const [old, path] = [join(dirname(target), note.part), newPathBeside(target)];
    await discardNote(notePathOf(target));
    if (!(await ownFile(old))) return undefined;
    try {
      // Of two that claim it at once, only one can rename it.
      await rename(old, path);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw error;
    }
    // Not for appending, since Windows refuses to truncate such a file.
    const flags = constants.O_RDWR | constants.O_NOFOLLOW;
    const partial = new PartialFile(target, path, await open(path, flags));
    await partial.makeResumable(note.etag);
    return partial;
  }

  /** Does nothing if another download to the same target holds the note. */
  async makeResumable(etag: string): Promise<void> {
    try {
      await this.writeNote({ etag, pid: process.pid }, 'wx');
      this.etag = etag;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
  }

  /** Drops the last byte, since a range cannot begin at an object's end. Reading the rest leads to where writing goes on. */
  async prefix(signal?: AbortSignal): Promise<Prefix | undefined> {
    const bytes = (await this.file.stat()).size - 1;
    if (this.etag === undefined || bytes <= 0) return undefined;
    await this.file.truncate(bytes);
    const hash = createHash('sha256');
    for (const buffer = Buffer.allocUnsafe(CHUNK_BYTES); ;) {
      signal?.throwIfAborted();
      const { bytesRead } = await this.file.read(buffer, 0, CHUNK_BYTES, null);
      if (bytesRead === 0) return { etag: this.etag, bytes, hash };
      hash.update(buffer.subarray(0, bytesRead));
    }
  }

  async finish(mode: number | undefined): Promise<void> {
    if (mode !== undefined) await this.file.chmod(mode);
    await this.file.sync();
    await this.file.close();
    await onceUnlocked(() => rename(this.path, this.target));
    await this.forget();
  }

  /** Leaves it for a later download, if one could find it. */
  async suspend(): Promise<void> {
    if (this.etag === undefined) return this.discard();
    await this.file.close();
    // On a full disk this fails, and the note that is there will do once this process has ended.
    await this.writeNote({ etag: this.etag }, 'r+').catch(() => undefined);
    inUse.delete(basename(this.path));
  }

  async discard(): Promise<void> {
    await this.file.close();
    await rm(this.path, { force: true });
    await this.forget();
  }

  private async forget(): Promise<void> {
    if (this.etag !== undefined) await discardNote(notePathOf(this.target));
    this.etag = undefined;
    inUse.delete(basename(this.path));
  }

  /** Padded, so that it can be overwritten in place. */
  private writeNote(note: Omit<Note, 'part'>, flag: string): Promise<void> {
    const text = JSON.stringify({ part: basename(this.path), ...note }).padEnd(256);
    return writeFile(notePathOf(this.target), text, { flag, mode: 0o600 });
  }
}
