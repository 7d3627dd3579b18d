import { randomBytes } from 'node:crypto';
import { link, mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { z } from 'zod';
import { codeOf, onceUnlocked, onLocalFile, Problem } from '#problem';

/** Writes a file that only its owner can read. A reader sees all of it or none. */
export function writePrivate(path: string, text: string, { replace = true } = {}): Promise<void> {
  return onLocalFile('write', path, async () => {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    const draft = `${path}.${randomBytes(6).toString('hex')}.part`;
    try {
      await writeFile(draft, text, { mode: 0o600, flag: 'wx', flush: true });
      await (replace ? onceUnlocked(() => rename(draft, path)) : link(draft, path));
    } finally {
      await rm(draft, { force: true });
    }
  });
}

export function readIfPresent(path: string): Promise<string | undefined> {
  return onLocalFile('read', path, () =>
    readFile(path, 'utf8').catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw error;
      return undefined;
    }),
  );
}

export async function readState<T>(path: string, schema: z.ZodType<T>, cure: string): Promise<T | undefined> {
  const text = await readIfPresent(path);
  try {
    return text === undefined ? undefined : schema.parse(JSON.parse(text));
  } catch {
    throw new Problem('invalid_configuration', `${path} is damaged. ${cure}`);
  }
}
