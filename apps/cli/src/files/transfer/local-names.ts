import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { isPartialFile } from '#client';
import { parseObjectName, quote } from '#names';
import { Problem } from '#problem';

const MAX_SEGMENT_BYTES = 255;
/** Separators, streams and wildcards; what Windows drops from a name's end; and devices, with any extension. */
const SPECIAL_ON_WINDOWS =
  /[\\:*?"<>|]|(?=\p{ASCII})\p{Cc}|[. ]$|^(con(in\$|out\$)?|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)/iu;

function faultOf(segment: string): string | undefined {
  if (Buffer.byteLength(segment) > MAX_SEGMENT_BYTES) return `is over ${MAX_SEGMENT_BYTES} bytes`;
  if (isPartialFile(segment)) return 'is the name of an unfinished download';
  if (process.platform === 'win32' && SPECIAL_ON_WINDOWS.test(segment)) return 'means something else on Windows';
  return undefined;
}

/** The name came from a DC, which is not trusted to have checked it. */
export function checkName(name: string): void {
  for (const segment of parseObjectName(name).split('/')) {
    const fault = faultOf(segment);
    if (fault === undefined) continue;
    throw new Problem('invalid_name', `${quote(segment)} ${fault}. Get the object by itself, under another name.`);
  }
}

function alike(names: readonly string[], fold: (name: string) => string): string[] {
  const counts = new Map<string, number>();
  for (const name of names) counts.set(fold(name), (counts.get(fold(name)) ?? 0) + 1);
  return names.filter((name) => counts.get(fold(name)) !== 1);
}

function nearestFolder(path: string): string {
  return existsSync(path) || dirname(path) === path ? path : nearestFolder(dirname(path));
}

/** By trying, since this differs from disk to disk on every system. */
async function foldingAt(root: string): Promise<(name: string) => string> {
  const stem = join(nearestFolder(resolve(root)), `.hansa-${randomBytes(8).toString('hex')}-`);
  await writeFile(`${stem}\u00e9`, '', { flag: 'wx' }).catch(() => undefined);
  const [ignoresCase, ignoresForm] = [existsSync(`${stem}\u00c9`), existsSync(`${stem}e\u0301`)];
  await rm(`${stem}\u00e9`, { force: true });
  return (name) => {
    const composed = ignoresForm ? name.normalize() : name;
    return ignoresCase ? composed.toLowerCase() : composed;
  };
}

/** The names that would share a file with another below `root`, as `a` and `A` do on the usual disks of Windows and macOS. */
export async function namesakesAt(root: string, names: readonly string[]): Promise<Set<string>> {
  const suspects = alike(names, (name) => name.normalize().toLowerCase());
  return new Set(suspects.length === 0 ? [] : alike(suspects, await foldingAt(root)));
}
