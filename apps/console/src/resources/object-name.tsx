import type { ReactNode } from 'react';

/** Spells out the characters that would turn text around, as in a program that poses as a picture. */
export function visible(text: string): string {
  return text.replace(/\p{Bidi_Control}/gu, (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function ObjectName({ name }: { name: string }): ReactNode {
  return <bdi style={{ whiteSpace: 'pre-wrap' }}>{visible(name)}</bdi>;
}

export const isFolder = (name: string): boolean => name === '' || name.endsWith('/');

export const lastSegment = (name: string): string => name.replace(/\/$/, '').split('/').at(-1) ?? '';

/** Outermost first: `a/b/c` gives `a/` and `a/b/`, and so does `a/b/`. */
export function foldersOf(name: string): string[] {
  return [...name.matchAll(/\//g)].map(({ index }) => name.slice(0, index + 1));
}
