import { z } from 'zod';

const MOST_REMEMBERED = 8;

// No service knows what other domains have granted a user, so the browser remembers what they have opened.
const keyOf = (user: string): string => `hansa-namespaces ${user}`;

export function recentNamespaces(user: string): string[] {
  try {
    return z.array(z.string()).parse(JSON.parse(localStorage.getItem(keyOf(user)) ?? '[]'));
  } catch {
    return [];
  }
}

export function rememberNamespace(user: string, namespace: string): void {
  localStorage.setItem(
    keyOf(user),
    JSON.stringify([...new Set([namespace, ...recentNamespaces(user)])].slice(0, MOST_REMEMBERED)),
  );
}
