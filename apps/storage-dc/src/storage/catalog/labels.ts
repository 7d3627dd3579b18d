import type { ObjectContent } from '#capability';
import { quote } from '#names';
import { Problem } from '#problem';

export type Labels = Pick<ObjectContent, 'type' | 'metadata'>;

const MAX_TYPE_LENGTH = 255;
const MAX_METADATA_KEYS = 64;
const MAX_METADATA_BYTES = 8 * 1024;

const TOKEN = "[\\w!#$%&'*+.^`|~-]+";
// No comma outside quotes: a browser would take `image/png;a=b,text/html` for a page.
const MEDIA_TYPE = new RegExp(`^${TOKEN}/${TOKEN}(?: *;(?: *${TOKEN}=(?:${TOKEN}|"[ !#-[\\]-~]*"))?)*$`);
const METADATA_KEY = new RegExp(`^${TOKEN}$`);

function checkType(type: string): void {
  if (type.length > MAX_TYPE_LENGTH) {
    throw new Problem('limit_exceeded', `A media type may have at most ${MAX_TYPE_LENGTH} characters. Shorten it.`);
  }
  // Spaces are folded first, so that the expression has only one way to match them.
  if (!MEDIA_TYPE.test(type.replace(/[ \t]*;[ \t]*/g, ';'))) {
    throw new Problem('unsupported_media_type', `${quote(type)} is not a media type. Give one such as text/plain.`);
  }
}

/** Accepts only what every door can give back as it came. */
export function checkLabels({ type, metadata }: Labels): void {
  checkType(type);
  const entries = Object.entries(metadata);
  const bytes = entries.reduce((sum, [key, value]) => sum + key.length + Buffer.byteLength(value), 0);
  if (entries.length > MAX_METADATA_KEYS || bytes > MAX_METADATA_BYTES) {
    throw new Problem(
      'limit_exceeded',
      `Metadata may have at most ${MAX_METADATA_KEYS} keys, and ${MAX_METADATA_BYTES} bytes of keys and values. Send less.`,
    );
  }
  for (const [key, value] of entries) {
    if (!METADATA_KEY.test(key)) {
      throw new Problem('invalid_request', `${quote(key)} is not a metadata key. Use letters, digits and hyphens.`);
    }
    if (/[\p{Cc}\p{Cs}]/u.test(value)) {
      throw new Problem('invalid_request', `The metadata ${quote(key)} has a control character. Remove it.`);
    }
  }
}
