import {
  copyObject,
  getFile,
  getObject,
  moveObject,
  putFile,
  putObject,
  type PutOptions,
  type TransferOptions,
} from '#client';
import { Problem } from '#problem';
import { LocalSide } from './local-side.js';
import { RemoteSide } from './remote-side.js';
import { type Entry, holdersOf } from './tree.js';

export type End = LocalSide | RemoteSide;
export type WriteOptions = Pick<PutOptions, 'type' | 'metadata' | 'overwrite'>;

/** The source's entry as it was sent, which is the only version that a move may then delete. */
export type Sent = Entry & { sha256: string };

/** How a file gets from one side to the other. */
export interface Route {
  source: End;
  target: End;
  copy(entry: Entry, to: string, options: TransferOptions): Promise<Sent>;
  /** Where the DC can do both halves of a move at once. */
  move?(entry: Entry, to: string, options: TransferOptions): Promise<unknown>;
}

function upload(source: LocalSide, target: RemoteSide, write: WriteOptions): Route['copy'] {
  return async (entry, to, options) => {
    const { sha256 } = await putFile(target.client, target.path(to), source.label(entry.name), {
      ...write,
      ...options,
    });
    return { ...entry, sha256 };
  };
}

function download(source: RemoteSide, target: LocalSide): Route['copy'] {
  return async (entry, to, options) => {
    await target.makeFolder(holdersOf(to).at(-1) ?? '');
    const { etag, size, sha256 } = await getFile(source.client, source.path(entry.name), target.label(to), options);
    return { ...entry, size, sha256, stamp: etag };
  };
}

function relay(source: RemoteSide, target: RemoteSide, { overwrite }: WriteOptions): Route['copy'] {
  return async (entry, to, { signal, onProgress }) => {
    // The content travels twice, and each way counts for half.
    const half = (before: number): TransferOptions => ({
      signal,
      onProgress: (bytes, total) => onProgress?.(Math.floor((before * total + bytes) / 2), total),
    });
    const { object, body } = await getObject(source.client, source.path(entry.name), half(0));
    const { type, metadata, size, etag, sha256 } = object;
    await putObject(target.client, target.path(to), body, { type, metadata, overwrite, ...half(1) }).finally(() =>
      body.destroy(),
    );
    return { ...entry, size, sha256, stamp: etag };
  };
}

function withinNamespace(source: RemoteSide, target: RemoteSide, { overwrite }: WriteOptions): Route {
  return {
    source,
    target,
    async copy(entry, to, { signal }) {
      const { sha256 } = await copyObject(source.client, source.path(entry.name), target.path(to), {
        overwrite,
        signal,
      });
      return { ...entry, sha256 };
    },
    move: (entry, to, { signal }) =>
      moveObject(source.client, source.path(entry.name), target.path(to), { overwrite, signal }),
  };
}

export function routeBetween(source: End, target: End, write: WriteOptions): Route {
  if (source instanceof LocalSide) {
    if (target instanceof RemoteSide) return { source, target, copy: upload(source, target, write) };
    throw new Problem('invalid_name', 'Both paths are local. Write one as hansa://DOMAIN/NAMESPACE/PATH.');
  }
  if (target instanceof LocalSide) return { source, target, copy: download(source, target) };
  if (source.root.namespace === target.root.namespace) return withinNamespace(source, target, write);
  return { source, target, copy: relay(source, target, write) };
}
