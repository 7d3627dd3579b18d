import { Problem } from '#problem';
import { Vault } from '#secrets';

const CURSOR_BLOCK_BYTES = 128;

/** A page may stop at a name that its reader may not see, so cursors are encrypted, and padded to blur its length. */
export function sealCursor(vault: Vault, purpose: string, position: string): string {
  const padded = Buffer.alloc(Math.ceil(Buffer.byteLength(position) / CURSOR_BLOCK_BYTES) * CURSOR_BLOCK_BYTES);
  padded.write(position);
  return vault.seal(purpose, padded).toString('base64url');
}

export function openCursor(vault: Vault, purpose: string, cursor: string): string {
  try {
    return vault.unseal(purpose, Buffer.from(cursor, 'base64url')).toString().replaceAll('\0', '');
  } catch {
    throw new Problem(
      'invalid_request',
      'The cursor is not from this listing. Pass it on as it was given, to the same DC, with the same prefix and delimiter.',
    );
  }
}
