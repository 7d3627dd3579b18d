import { resolve } from 'node:path';
import { InvalidArgumentError } from 'commander';
import { type RemotePath, resizeImage, resizeImageToFile, type ResizeOptions } from '#client';
import { type AccessOptions, connect } from '../../program/connect.js';
import { interruptibly } from '../../program/interruption.js';
import { formatSize } from '../../program/terminal/format.js';
import { isStdout, printResult, write } from '../../program/terminal/output.js';

/** Reads `800x600`, `800x` or `x600`. */
export function imageBox(text: string): ResizeOptions {
  const [, width, height] = /^([1-9]\d{0,5})?x([1-9]\d{0,5})?$/i.exec(text) ?? [];
  if (!width && !height) throw new InvalidArgumentError('Give pixels as WIDTHxHEIGHT, such as 800x600, 800x or x600.');
  return { width: width ? Number(width) : undefined, height: height ? Number(height) : undefined };
}

export async function getResized(
  options: AccessOptions,
  path: RemotePath,
  box: ResizeOptions,
  file: string,
): Promise<void> {
  if (isStdout(file)) return connect(options, async (client) => write((await resizeImage(client, path, box)).content));
  const { type, content } = await connect(options, (client) =>
    interruptibly((signal) => resizeImageToFile(client, path, file, { ...box, signal })),
  );
  const result = { name: path.name, type, size: content.length, file: resolve(file) };
  await printResult(options, result, [`Saved ${file} (${formatSize(result.size)})`]);
}
