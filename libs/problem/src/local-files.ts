import type { ProblemCode } from './codes.js';
import { codeOf, messageOf, Problem } from './problem.js';

const FAULTS: Record<string, [ProblemCode, string]> = {
  ENOENT: ['not_found', 'no such file or folder. Check the path'],
  ENOTDIR: ['not_found', 'a part of the path is not a folder. Check the path'],
  EISDIR: ['invalid_request', 'it is a folder. Name a file'],
  EACCES: ['forbidden', 'permission is denied. Change its permissions, or choose another path'],
  EPERM: ['invalid_request', 'it is protected, or open in another program. Close it there, or choose another path'],
  EBUSY: ['invalid_request', 'another program is using it. Close it there, or choose another path'],
  ENAMETOOLONG: ['invalid_name', 'the name is too long for this file system. Choose a shorter one'],
  ENOSPC: ['storage_full', 'the disk is full. Make room, or choose another disk'],
};

/** Windows does not rename over a file while another command or a virus scanner has it open. This waits 2.5 s for that. */
export async function onceUnlocked(rename: () => Promise<void>): Promise<void> {
  for (let pauseMs = 10; pauseMs <= 1280; pauseMs *= 2) {
    try {
      return await rename();
    } catch (error) {
      if (codeOf(error) !== 'EPERM' && codeOf(error) !== 'EBUSY') throw error;
      await new Promise((resolve) => setTimeout(resolve, pauseMs));
    }
  }
  return rename();
}

/** Runs `work`, and turns a failure of the file system into a problem that names `path`. */
export async function onLocalFile<T>(action: 'read' | 'write', path: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if ((cause as { syscall?: unknown } | undefined)?.syscall === undefined) throw cause;
    const [code, why] = FAULTS[codeOf(cause) ?? ''] ?? ['invalid_request', messageOf(cause)];
    throw new Problem(code, `Cannot ${action} ${JSON.stringify(path)}: ${why}.`, { cause });
  }
}
