import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { quote } from '#names';
import { onLocalFile, Problem } from '#problem';
import { Interrupted } from '../interruption.js';

const MAX_TEXT_BYTES = 256 * 1024;

/** A short text from a file, or from stdin if the path is `-`. */
export function readText(path: string, what: string): Promise<string> {
  return onLocalFile('read', path, async () => {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > MAX_TEXT_BYTES) {
        const source = path === '-' ? 'The input' : quote(path);
        throw new Problem('limit_exceeded', `${source} is over ${MAX_TEXT_BYTES} bytes. Check that it is ${what}.`);
      }
      chunks.push(chunk);
    }
    // Windows PowerShell saves redirected output as UTF-16.
    const bytes = Buffer.concat(chunks);
    return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
  });
}

export function prompt(question: string): Promise<string> {
  const reader = createInterface({ input: process.stdin, output: process.stderr, historySize: 0 });
  return new Promise<string>((resolve, reject) => {
    reader.once('close', () => reject(new Interrupted('SIGINT'))).question(question, resolve);
  }).finally(() => reader.close());
}

/** Asks on the terminal, and shows nothing of what is typed. */
export function promptHidden(question: string): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const reader = createInterface({ input: process.stdin, output: nowhere, terminal: true, historySize: 0 });
  process.stderr.write(question);
  return new Promise<string>((resolve, reject) => {
    reader.once('line', resolve).once('close', () => reject(new Interrupted('SIGINT')));
  }).finally(() => {
    reader.close();
    process.stderr.write('\n');
  });
}
