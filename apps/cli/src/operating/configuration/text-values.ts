import { closeSync, openSync, readSync } from 'node:fs';
import { parseDocument } from 'yaml';
import { codeOf, messageOf } from '#problem';
import { misconfigured } from './problem.js';
import { type Setting, takesText } from './setting-tree.js';

const MAX_FILE_BYTES = 1024 * 1024;

/** `what` names the file in errors. The path is left out of them: a secret may have been put in its place. */
export function readSmallFile(path: string, what: string): string {
  const bytes = Buffer.alloc(MAX_FILE_BYTES + 1);
  let size = 0;
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    for (let read = -1; read !== 0 && size < bytes.length; size += read) {
      read = readSync(file, bytes, size, bytes.length - size, null);
    }
  } catch (error) {
    throw misconfigured(`Cannot read ${what} (${String(codeOf(error))}). Check its path and its permissions.`);
  } finally {
    if (file !== undefined) closeSync(file);
  }
  if (size > MAX_FILE_BYTES) throw misconfigured(`Cannot read ${what}: it is over ${MAX_FILE_BYTES} bytes.`);
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8';
  return new TextDecoder(encoding).decode(bytes.subarray(0, size));
}

/** An error gives the place and not the line itself, which may hold a secret. */
export function parseYaml(text: string, what: string): unknown {
  const document = parseDocument(text, { logLevel: 'error' });
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) {
    const kind = fault.code.toLowerCase().replaceAll('_', ' ');
    throw misconfigured(`${what} is not valid YAML at line ${fault.linePos?.[0].line ?? 1}: ${kind}.`);
  }
  try {
    return document.toJS();
  } catch (error) {
    const [cause] = messageOf(error).split(':');
    throw misconfigured(`${what} is not valid YAML: ${cause}. Put a value that starts with * in quotes.`);
  }
}

/** Reads the text of a variable or a file as what the setting takes. */
export function valueOfText(text: string, setting: Setting, what: string): unknown {
  if (takesText(setting)) return text;
  if (setting.items && takesText(setting.items) && !/^\s*(\[|- )/.test(text)) {
    if (text.includes('-----BEGIN ')) return [text];
    return text.split(/[,\n]/).flatMap((item) => item.trim() || []);
  }
  return parseYaml(text, what);
}
