import { isObjectName, lowerAscii, quote } from '#names';
import { asRecord, asText, type Check, listOf, malformed, objectOf, overLimit, wholeNumber } from './fields.js';
import { LIMITS } from './limits.js';
import { ALL_OPERATIONS, type Rule, type Selector } from './vocabulary.js';

const MEDIA_TYPE = /^[\w!#$&^.+-]+\/(?:\*|[\w!#$&^.+-]+)[ \t]*(?:;.*)?$/;

const objectName: Check = (value, field) => {
  if (typeof value !== 'string' || !isObjectName(value)) {
    throw malformed(
      `"${field}" must be an object name: up to 1024 bytes, with no control character, leading / or empty, . or .. segment.`,
    );
  }
};

const mediaType: Check = (value, field) => {
  if (!MEDIA_TYPE.test(asText(value, field, LIMITS.typeLength))) {
    throw malformed('"type" must be a media type, such as text/plain or image/*.');
  }
};

const metadata: Check = (value) => {
  const entries = Object.entries(asRecord(value, '"metadata"'));
  if (entries.length > LIMITS.metadataKeys) throw overLimit('"metadata"', LIMITS.metadataKeys, 'keys');
  const seen = new Set<string>();
  for (const [given, text] of entries) {
    const key = lowerAscii(asText(given, 'metadata key', LIMITS.metadataKeyLength));
    // Copying an object drops `__proto__`, and a selector that loses a condition is wider.
    if (key === '' || key === '__proto__') throw malformed(`${quote(given)} cannot be a metadata key. Choose another.`);
    if (seen.has(key)) throw malformed(`The metadata key ${quote(key)} is given twice. Keys have no letter case.`);
    seen.add(key);
    asText(text, 'metadata value', LIMITS.metadataValueLength);
  }
};

/** Checks the form only: it compiles no pattern. */
export const readSelector = objectOf<Selector>(
  'A selector',
  {
    name: objectName,
    under: (value, field) => (value === '' ? undefined : objectName(value, field)),
    pattern: (value, field) => asText(value, field, LIMITS.patternLength),
    type: mediaType,
    metadata,
    createdBefore: wholeNumber,
    createdAfter: wholeNumber,
    createdAt: wholeNumber,
    olderThan: wholeNumber,
    idleFor: wholeNumber,
    maxSize: wholeNumber,
  },
  [],
);

export const readRule = objectOf<Rule>('A rule', { ops: listOf(ALL_OPERATIONS), objects: readSelector }, ['ops']);
