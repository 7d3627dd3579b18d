import { consoleUrl } from '../settings';

/** Several domains may share one origin behind a proxy. */
const KEY = `hansa-session ${consoleUrl}`;
const listeners = new Set<() => void>();

/** The session's bearer token. All tabs share it, so that signing out in one signs out of all. */
export function sessionToken(): string | null {
  return localStorage.getItem(KEY);
}

export function setSessionToken(token: string | null): void {
  if (token === null) localStorage.removeItem(KEY);
  else localStorage.setItem(KEY, token);
  for (const listener of listeners) listener();
}

export function watchSessionToken(listener: () => void): () => void {
  listeners.add(listener);
  addEventListener('storage', listener);
  return () => {
    listeners.delete(listener);
    removeEventListener('storage', listener);
  };
}
