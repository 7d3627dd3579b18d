import {
  type Client,
  formatRemote,
  listObjects,
  type ObjectInfo,
  putObject,
  type RemotePath,
  removeObject,
  statObject,
} from '#client';
import { parseObjectName, quote } from '#names';
import { isProblem, Problem } from '#problem';
import type { Filter } from './filter.js';
import type { Side } from './side.js';
import { type Entry, isFolderName, Tree } from './tree.js';

function entryOf(name: string, { size, etag, sha256, type, metadata }: ObjectInfo): Entry {
  return { name, size, stamp: etag, object: { sha256, type, metadata } };
}

function notFound(error: unknown): undefined {
  if (!isProblem(error, 'not_found')) throw error;
}

/** A folder of a namespace, or the whole of one. */
export class RemoteSide implements Side {
  readonly root: RemotePath;

  constructor(
    readonly client: Client,
    { namespace, name }: RemotePath,
  ) {
    this.root = { namespace, name: isFolderName(name) ? name : `${name}/` };
  }

  path(name: string): RemotePath {
    return { namespace: this.root.namespace, name: this.root.name + name };
  }

  label(name: string): string {
    return formatRemote(this.path(name));
  }

  async scan(filter: Filter, signal: AbortSignal): Promise<Tree> {
    const tree = new Tree();
    // A namespace exists even when it is empty.
    if (this.root.name === '') tree.add({ name: '', size: 0 });
    for await (const listed of listObjects(this.client, this.root, { recursive: true })) {
      signal.throwIfAborted();
      if (listed.kind !== 'object' || !listed.name.startsWith(this.root.name)) {
        throw new Problem('unavailable', `The DC listed ${quote(listed.name)} unasked. Tell its administrator.`);
      }
      const name = listed.name.slice(this.root.name.length);
      if (filter.selects(name)) tree.add(entryOf(name, listed));
      else tree.leave(name);
    }
    return tree;
  }

  async file(name: string): Promise<Entry | undefined> {
    const object = await statObject(this.client, this.path(name)).catch(notFound);
    return object && entryOf(name, object);
  }

  sha256({ object }: Entry): Promise<string> {
    return Promise.resolve(object?.sha256 ?? '');
  }

  async confirmAbsent(name: string): Promise<void> {
    const found = await this.file(name).catch((error: unknown) => {
      if (!isProblem(error, 'out_of_scope')) throw error;
      const detail = `It was kept, since you may not know whether ${this.label(name)} exists. Leave it out with --exclude.`;
      throw new Problem('out_of_scope', detail);
    });
    if (!found) return;
    throw new Problem(
      'conflict',
      `It was kept, since ${this.label(name)} exists, though it was not listed. Try again.`,
    );
  }

  admit(name: string): Promise<void> {
    return Promise.resolve(this.path(name).name).then((full) => void (full && parseObjectName(full)));
  }

  async makeFolder(name: string): Promise<void> {
    await putObject(this.client, this.path(name), '');
  }

  async remove({ name, stamp }: Entry): Promise<void> {
    await removeObject(this.client, this.path(name), { ifMatch: stamp }).catch(notFound);
  }
}
