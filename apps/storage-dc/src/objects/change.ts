import { isDeepStrictEqual } from 'node:util';
import type { Authorized } from '#capability';
import type { Transaction } from '#database';
import { unixNow } from '#federation';
import { Problem } from '#problem';
import type { Permit } from '../enforcement/enforcement-point.js';
import { FILE_ID, fileIdOf, newFileId } from '../enforcement/file-ids.js';
import type { StoredContent } from '../storage/blobs/stored-content.js';
import type { CatalogWriter, Edit } from '../storage/catalog/catalog-writer.js';
import { type Held, holdName, readName, type Version } from '../storage/catalog/name-rows.js';
import { isLocal, type StoredObject } from '../storage/catalog/stored-object.js';

export type NamedContent = Pick<StoredObject, 'name' | 'sha256' | 'size' | 'blob' | 'damaged'>;

const haveSameLabels = (a: StoredObject, b: StoredObject): boolean =>
  a.type === b.type && isDeepStrictEqual({ ...a.metadata }, { ...b.metadata });

/** One attempt at one request's change to a namespace. It notes what it did, for `Changes` to judge before the commit. */
export class Change {
  /** What the versions that it made hold, by digest. */
  readonly contents = new Map<string, NamedContent>();
  hasWritten = false;
  /** The names whose object it ended or replaced. */
  readonly ended = new Set<string>();
  hasChanged = false;
  /** What it has added to the namespace's use. Work that gives room back by other means subtracts it here. */
  addedBytes = 0;

  constructor(
    readonly tx: Transaction,
    private readonly permit: Permit,
    private readonly writer: CatalogWriter,
    private readonly given: { holdsNamespace: boolean; assumesUse: boolean },
  ) {}

  /** Holds a name until the commit. Its rows are for the evaluator to judge. */
  async hold(name: string): Promise<Held> {
    const { namespace } = this.permit.visit;
    const held = await (this.given.holdsNamespace ? readName : holdName)(this.tx, namespace, name);
    if (held.sealed)
      throw new Problem(
        'unavailable',
        `${namespace} is leaving this DC, and nothing was changed. Use another replica.`,
      );
    if (this.given.holdsNamespace) await this.permit.asker.considerInLock(name);
    if (this.given.assumesUse) for (const version of held.versions) version.lastAccessAt = unixNow();
    return held;
  }

  /**
   * Replaces the current version, and also the conflict version that is being `restored`. Unless it brings a `fileId`,
   * it continues the file that it overwrites, or begins a new one.
   */
  put(
    authorized: Authorized<'create' | 'update' | 'updateMetadata'>,
    held: Held,
    object: StoredObject,
    { restored, fileId }: { restored?: Version; fileId?: string } = {},
  ): Promise<void> {
    const { current } = held;
    const id = fileId ?? (current && authorized.operation !== 'create' ? fileIdOf(current) : newFileId(object));
    const written = { ...object, extras: { ...object.extras, [FILE_ID]: id } };
    const ends: Edit['ends'] = restored ? [{ version: restored }] : [];
    if (current) {
      const livesOn =
        current.sha256 === written.sha256 &&
        (authorized.operation === 'updateMetadata' || haveSameLabels(current, written));
      ends.push({ version: current, ending: livesOn ? undefined : 'overwritten' });
    }
    const { name, sha256, size, blob, damaged } = written;
    if (size > 0 && !(isLocal(written) && this.contents.has(sha256)))
      this.contents.set(sha256, { name, sha256, size, blob, damaged });
    this.hasWritten = true;
    return this.edit(authorized, held, { ends, written });
  }

  /** Deletes the current version, or discards a conflict version. */
  remove(authorized: Authorized<'delete'>, held: Held, version: Version): Promise<void> {
    const ending = version === held.current ? 'deleted' : 'discarded';
    return this.edit(authorized, held, { ends: [{ version, ending }] });
  }

  /** Removes a version that this change has put under another name. */
  removeMoved(authorized: Authorized<'delete'>, held: Held, version: Version): Promise<void> {
    return this.edit(authorized, held, { ends: [{ version }] });
  }

  /** The same content, stored another way. That concerns only this DC, so it is the one change without a feed entry. */
  async replaceBlob({ namespace, name }: Authorized<'compress'>, { blob, encoding }: StoredContent): Promise<void> {
    await this.tx.rows(
      'UPDATE objects SET blob = $3, encoding = $4, damaged = false WHERE namespace = $1 AND name = $2',
      [namespace, name, blob, encoding],
    );
  }

  /** For work that has put something else into the namespace's feed, such as a purge. */
  notePublished(): void {
    this.hasChanged = true;
  }

  private async edit(authorized: Authorized, held: Held, edit: Edit): Promise<void> {
    this.hasChanged = true;
    if (edit.ends.length > 0) this.ended.add(held.name);
    const added = await this.writer.edit(this.tx, this.permit, authorized, held, edit);
    this.addedBytes += added;
  }
}
