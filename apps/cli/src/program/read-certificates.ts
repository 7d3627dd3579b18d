import { X509Certificate } from 'node:crypto';
import { quote } from '#names';
import { Problem } from '#problem';
import { readText } from './terminal/input.js';

const PEM = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

/** The certificates in a file, without anything else that it holds, such as a key. */
export async function readCertificates(path: string): Promise<string> {
  const blocks = (await readText(path, 'a certificate')).match(PEM) ?? [''];
  try {
    return blocks.map((block) => new X509Certificate(block).toString()).join('');
  } catch (cause) {
    throw new Problem('invalid_request', `${quote(path)} is not a certificate. Give one in PEM.`, { cause });
  }
}
