import { useSyncExternalStore } from 'react';
import { ApiError, errorIn, refresh } from '../../base/api';
import { Storage } from './storage';

const AT_ONCE = 3;
/** WebCrypto hashes only what is in memory whole. */
const LARGEST_DIGESTED_BYTES = 64 * 1024 ** 2;

export interface Upload {
  id: number;
  namespace: string;
  name: string;
  file: File;
  replace: boolean;
  state: 'waiting' | 'sending' | 'done' | 'exists' | 'failed';
  sent: number;
  failure?: string;
  cancel: AbortController;
}

// Kept outside React, so that uploads go on while other pages are looked at.
let uploads: readonly Upload[] = [];
let lastId = 0;
const listeners = new Set<() => void>();

export const isActive = ({ state }: Upload): boolean => state === 'waiting' || state === 'sending';
const warn = (event: Event): void => event.preventDefault();

function publish(next: readonly Upload[]): void {
  uploads = next;
  if (uploads.some(isActive)) addEventListener('beforeunload', warn);
  else removeEventListener('beforeunload', warn);
  for (const listener of listeners) listener();
}

function change(id: number, changes: Partial<Upload>): void {
  publish(uploads.map((upload) => (upload.id === id ? { ...upload, ...changes } : upload)));
}

/** `fetch` does not tell how much it has sent. */
function put(url: string, headers: Record<string, string>, { id, file, cancel: { signal } }: Upload): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const request = new XMLHttpRequest();
    request.open('PUT', url);
    request.responseType = 'json';
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    request.upload.onprogress = ({ loaded }) => change(id, { sent: loaded });
    request.onload = () =>
      request.status < 300
        ? resolve()
        : reject(
            errorIn(request.response) ?? new ApiError('unavailable', `The DC answered with status ${request.status}.`),
          );
    request.onerror = () => reject(new ApiError('unreachable', 'The DC broke off, or cannot be reached.'));
    request.onabort = () => reject(new Error('Cancelled.'));
    signal.addEventListener('abort', () => request.abort());
    request.send(file);
  });
}

async function digestOf(file: File): Promise<string> {
  const hash = new Uint8Array(await crypto.subtle.digest('SHA-256', await file.arrayBuffer()));
  return `sha-256=:${btoa(String.fromCharCode(...hash))}:`;
}

async function run(upload: Upload): Promise<void> {
  const { id, namespace, name, file, replace } = upload;
  change(id, { state: 'sending', sent: 0 });
  try {
    const headers = {
      'content-type': file.type || 'application/octet-stream',
      ...(!replace && { 'if-none-match': '*' }),
      ...(file.size <= LARGEST_DIGESTED_BYTES && { 'content-digest': await digestOf(file) }),
    };
    await Storage.of(namespace).at(name, (url, proof) => put(url, { ...headers, ...proof }, upload));
    change(id, { state: 'done', sent: file.size });
  } catch (error) {
    const exists = error instanceof ApiError && error.code === 'precondition_failed';
    change(
      id,
      exists
        ? { state: 'exists' }
        : { state: 'failed', failure: error instanceof Error ? error.message : String(error) },
    );
  }
  advance();
  if (!uploads.some(isActive)) refresh();
}

function advance(): void {
  const room = AT_ONCE - uploads.filter(({ state }) => state === 'sending').length;
  for (const upload of uploads.filter(({ state }) => state === 'waiting').slice(0, room)) void run(upload);
}

/** Nothing is overwritten until the user says so. `taken` has the names that are known to exist, to spare sending them. */
export function startUploads(
  namespace: string,
  folder: string,
  files: readonly File[],
  taken: ReadonlySet<string>,
): void {
  const added = files.map((file): Upload => {
    const name = folder + file.name;
    const state = taken.has(name) ? 'exists' : 'waiting';
    return { id: ++lastId, namespace, name, file, state, replace: false, sent: 0, cancel: new AbortController() };
  });
  publish([...uploads, ...added]);
  advance();
}

export function sendAgain({ id, state, replace }: Upload): void {
  change(id, { state: 'waiting', replace: replace || state === 'exists' });
  advance();
}

/** Cancels those that are on their way, and takes them off the list. */
export function dismissUploads(which: (upload: Upload) => boolean): void {
  const dismissed = uploads.filter(which);
  publish(uploads.filter((upload) => !which(upload)));
  for (const { cancel } of dismissed) cancel.abort();
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function useUploads(): readonly Upload[] {
  return useSyncExternalStore(subscribe, () => uploads);
}
