import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { open, rm, statfs } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { messageOf } from '#problem';
import { reserveOf } from '#storage-dc';
import { formatSize } from '../../program/terminal/format.js';
import type { LoadedConfiguration } from '../configuration/load.js';
import { failed, type Finding, fine, skipped, warning } from './finding.js';

const FULL_BYTES = 256 * 1024 ** 2;
const LOW_SHARE = 0.1;
const NEAR_RESERVE = 1.5;

export function judgeSpace(subject: string, folder: string, free: number, size: number, reserve = 0): Finding {
  const detail = `${folder} is writable, with ${formatSize(free)} free of ${formatSize(size)}.`;
  const cure = 'Free some space, or enlarge the volume.';
  if (free < FULL_BYTES) return failed(subject, detail, cure);
  if (free < reserve * NEAR_RESERVE) {
    const effect = `At its reserve of ${formatSize(reserve)} the DC purges its trash, and then refuses writes.`;
    return warning(subject, `${detail} ${effect}`, 'Free some space, enlarge the volume, or lower dc.reserveBytes.');
  }
  return free < size * LOW_SHARE ? warning(subject, detail, cure) : fine(subject, detail);
}

async function tryWriting(folder: string): Promise<void> {
  const path = join(folder, `.doctor-${randomUUID()}`);
  const file = await open(path, 'wx', 0o600);
  try {
    await file.write('?');
    await file.sync();
  } finally {
    await file.close();
    await rm(path);
  }
}

async function checkFolder(subject: string, folder: string, reserveFor?: (size: number) => number): Promise<Finding> {
  // Before the first start, what matters is where the folder will be made.
  let existing = folder;
  while (!existsSync(existing) && existing !== dirname(existing)) existing = dirname(existing);
  try {
    await tryWriting(existing);
  } catch (error) {
    const cure = 'Make it a folder with room, on a writable volume, that belongs to the user who runs Hansa.';
    return failed(subject, `${folder} cannot be written: ${messageOf(error)}.`, cure);
  }
  const { bavail, blocks, bsize } = await statfs(existing);
  return judgeSpace(subject, folder, bavail * bsize, blocks * bsize, reserveFor?.(blocks * bsize));
}

export async function checkDisks({ configuration: { database, dc }, folder }: LoadedConfiguration): Promise<Finding[]> {
  const findings: Finding[] = [];
  if (database.url === undefined)
    findings.push(await checkFolder('database disk', resolve(folder, database.directory)));
  if (dc?.port === undefined) return findings;
  const blobs =
    'directory' in dc.blobs
      ? await checkFolder('blob disk', dc.blobs.directory, (size) => reserveOf(size, dc.reserveBytes))
      : skipped('blob disk', 'Blobs are in an S3 store.', "Watch its space with the store's own tools.");
  return [...findings, blobs];
}
