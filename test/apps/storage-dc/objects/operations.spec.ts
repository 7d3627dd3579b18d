import { createHash, randomBytes } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { jest } from '@jest/globals';
import sharp from 'sharp';
import { BlobStore } from '../../../../apps/storage-dc/src/storage/blobs/blob-store.js';
import { eventually, http } from '../../../harness/index.js';
import { startRig } from '../rig.js';

const BLOCK = 256 * 1024;
let rig;
beforeAll(async () => {
  const resize = { maxSide: 300, maxPixels: 1_000_000, maxBytes: 200_000 };
  rig = await startRig({ resize, compress: { maxBytes: 8 * BLOCK } });
  await rig.start();
});
afterAll(() => rig.close());
afterEach(() => jest.restoreAllMocks());

const ask = (method, name, query, request) =>
  http(`${rig.url(name)}?${query}`, { method, token: rig.owner, ...request });
const compress = (name, request) => ask('POST', name, 'compress', request);
const resize = (name, query, request) => ask('GET', name, `resize&${query}`, request);
const patch = (name, headers, request) => rig.call('PATCH', name, { headers, ...request });
const text = (size) => Buffer.from(randomBytes(size).toString('hex').slice(0, size));
const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');
const row = async (name) => (await rig.sql('SELECT * FROM objects WHERE name = $1', [name]))[0];
const pathOf = (blob) => join(rig.directory, 'blobs', blob.slice(0, 2), blob);
const image = (width, height) => sharp({ create: { width, height, channels: 3, background: 'teal' } });
const expectLog = (name, operation, outcomes) =>
  eventually(async () => {
    const query = 'SELECT outcome FROM access_log WHERE name = $1 AND operation = $2 ORDER BY outcome';
    expect((await rig.sql(query, [name, operation])).map(({ outcome }) => outcome)).toEqual(outcomes);
  });

async function damage(name, offset) {
  const path = pathOf((await row(name)).blob);
  const bytes = await readFile(path);
  bytes[offset] ^= 0xff;
  await writeFile(path, bytes);
}

/** Runs `work` once, when the next blob has been staged. */
function afterStaging(work) {
  const blobs = rig.provider(BlobStore);
  const stage = blobs.stage.bind(blobs);
  jest.spyOn(blobs, 'stage').mockImplementationOnce(async (content) => {
    const staged = await stage(content);
    await work();
    return staged;
  });
}

describe('updateMetadata', () => {
  test('it replaces the metadata, and the type if one is sent, in a new version of the same blob', async () => {
    const { json: first } = await rig.put('m', 'text', {
      headers: { 'content-type': 'text/csv', 'hansa-meta-a': '1' },
    });
    const { blob } = await row('m');
    const { json: second } = await patch('m', { 'hansa-meta-b': '2', 'if-match': first.etag });
    expect(second).toEqual({ ...first, metadata: { b: '2' }, etag: second.etag, modifiedAt: second.modifiedAt });
    expect((await patch('m', { 'if-match': first.etag })).code).toBe('precondition_failed');
    expect((await patch('m', { 'content-type': 'text/plain' })).json.metadata).toEqual({});
    expect(await rig.get('m')).toMatchObject({ text: 'text', headers: { 'content-type': 'text/plain' } });
    expect((await row('m')).blob).toBe(blob);
    await expectLog('m', 'updateMetadata', ['ok', 'ok', 'precondition_failed']);
  });

  test('it needs its own right, an object, good labels and no body', async () => {
    await rig.put('m2', 'text');
    expect((await patch('m2', {}, { token: rig.token(['read', 'update']) })).code).toBe('out_of_scope');
    expect((await patch('none', {})).code).toBe('not_found');
    expect((await patch('m2', { 'hansa-meta-a': 'x'.repeat(9000) })).code).toBe('limit_exceeded');
    expect((await patch('m2', {}, { body: '{}' })).code).toBe('invalid_request');
  });

  test('it moves no object into or out of scope', async () => {
    const token = rig.token(['updateMetadata', 'read'], { type: 'image/*', metadata: { album: 'a' } });
    await rig.put('in', 'x', { headers: { 'content-type': 'image/png', 'hansa-meta-album': 'a' } });
    await rig.put('out', 'x', { headers: { 'content-type': 'image/png' } });
    const album = { 'hansa-meta-album': 'a' };
    expect((await patch('out', album, { token })).code).toBe('out_of_scope');
    expect((await patch('in', {}, { token })).code).toBe('out_of_scope');
    expect((await patch('in', { ...album, 'content-type': 'text/plain' }, { token })).code).toBe('out_of_scope');
    expect((await patch('in', { ...album, 'hansa-meta-stars': '5' }, { token })).status).toBe(200);

    await rig.sql(`UPDATE objects SET last_access_at = now() - interval '2 hours' WHERE name = 'out'`);
    const idle = { token: rig.token(['updateMetadata'], { idleFor: 3600 }) };
    expect([(await patch('out', {}, idle)).status, (await patch('out', {}, idle)).status]).toEqual([200, 200]);
  });
});

test('an operation without an entry, or by the wrong method, is refused and changes nothing', async () => {
  await rig.put('kept', 'text');
  for (const query of ['', 'rotate', 'read']) expect((await ask('POST', 'kept', query)).code).toBe('invalid_request');
  for (const [method, query] of [
    ['GET', 'compress'],
    ['PUT', 'compress'],
    ['DELETE', 'resize'],
    ['POST', 'resize'],
  ]) {
    expect((await ask(method, 'kept', query)).code).toBe('method_not_allowed');
  }
  expect((await rig.get('kept')).text).toBe('text');
});

describe('compress', () => {
  test.each([1000, BLOCK - 1, BLOCK, BLOCK + 1, 5 * BLOCK + 7])('%i bytes read the same afterwards', async (size) => {
    const [name, bytes] = [`c${size}`, text(size)];
    const { json: object } = await rig.put(name, bytes);
    const { json } = await compress(name, { token: rig.token(['compress']) });
    expect(json).toEqual({ ...object, storedSize: (await readFile(pathOf((await row(name)).blob))).length });
    expect(json.storedSize).toBeLessThan(size * 0.7);
    const whole = await rig.get(name);
    expect([digest(whole.bytes), whole.headers.etag]).toEqual([object.sha256, object.etag]);
    for (const start of [0, 1, BLOCK - 1, BLOCK, 3 * BLOCK - 2, size - 1].filter((at) => at < size)) {
      for (const length of [1, BLOCK + 3]) {
        const part = await rig.get(name, { headers: { range: `bytes=${start}-${start + length - 1}` } });
        expect(digest(part.bytes)).toBe(digest(bytes.subarray(start, start + length)));
      }
    }
  });

  test('a repeat, a race and a change of metadata are harmless, and an overwrite is stored plain', async () => {
    const bytes = text(BLOCK);
    await rig.put('again', bytes);
    const [one, other] = await Promise.all([compress('again'), compress('again')]);
    const { blob } = await row('again');
    expect([other.json, (await compress('again')).json]).toEqual([one.json, one.json]);
    await patch('again', { 'hansa-meta-a': '1' });
    expect([(await row('again')).blob, digest((await rig.get('again')).bytes)]).toEqual([blob, digest(bytes)]);
    await rig.put('again', 'plain');
    expect((await rig.get('again')).text).toBe('plain');
    expect((await compress('again', { token: rig.token(['read', 'update']) })).code).toBe('out_of_scope');
    await expectLog('again', 'compress', ['ok', 'ok', 'ok', 'out_of_scope']);
  });

  test('a far range does not touch the blocks before it, and damage is never served', async () => {
    const bytes = text(4 * BLOCK);
    await rig.put('far', bytes);
    await compress('far');
    await damage('far', 500);
    // Or the blob that was compressed would mend it.
    await rig.sql(`UPDATE garbage SET sha256 = NULL`);
    expect((await rig.get('far', { headers: { range: 'bytes=-9' } })).bytes).toEqual(bytes.subarray(-9));
    expect((await rig.get('far')).code).toBe('unavailable');
  });

  test('what is empty, incompressible, damaged or too large is left alone, with no file left over', async () => {
    await rig.put('empty', '');
    await rig.put('noise', randomBytes(BLOCK));
    await rig.put('rotten', text(BLOCK));
    await rig.put('large', text(8 * BLOCK + 1));
    await damage('rotten', 5);
    const before = await rig.files('.');
    expect((await compress('empty')).json.storedSize).toBe(0);
    expect((await compress('noise')).json.storedSize).toBe(BLOCK);
    expect((await compress('rotten')).code).toBe('unavailable');
    expect((await compress('large')).code).toBe('limit_exceeded');
    expect((await compress('noise', { headers: { 'if-match': '"other"' } })).code).toBe('precondition_failed');
    expect(await rig.files('.')).toEqual(before);
  });

  test('a write that comes meanwhile wins', async () => {
    await rig.put('raced', text(BLOCK));
    afterStaging(() => rig.put('raced', 'newer'));
    expect((await compress('raced')).code).toBe('conflict');
    expect((await rig.get('raced')).text).toBe('newer');
  });
});

describe('resize', () => {
  test.each(['jpeg', 'png', 'webp', 'gif', 'avif'])(
    'it reduces a %s for someone who may not read it',
    async (format) => {
      await rig.put(format, await image(200, 100).toFormat(format).toBuffer());
      const token = rig.token(['resize']);
      const { bytes, headers } = await resize(format, 'width=50&height=50', { token });
      expect(await sharp(bytes).metadata()).toMatchObject({ width: 50, height: 25, mediaType: `image/${format}` });
      expect(headers['content-type']).toBe(`image/${format}`);
      expect((await rig.get(format, { token })).code).toBe('out_of_scope');
      expect((await resize(format, 'width=50', { token: rig.token(['read']) })).code).toBe('out_of_scope');
      await expectLog(format, 'resize', ['ok', 'out_of_scope']);
    },
  );

  test.each([
    [200, 100, 'width=200&height=100', 199, 100],
    [200, 100, 'height=9999', 199, 100],
    [1000, 1000, 'width=999', 300, 300],
    [2000, 1, 'width=10', 10, 1],
  ])('%i by %i with %s gives %i by %i', async (w, h, query, width, height) => {
    await rig.put('sized', await image(w, h).png().toBuffer());
    await compress('sized');
    expect(await sharp((await resize('sized', query)).bytes).metadata()).toMatchObject({ width, height });
  });

  test('the result is upright and has no EXIF', async () => {
    const photo = image(200, 100)
      .withMetadata({ orientation: 6 })
      .withExifMerge({ IFD0: { Copyright: 'private' } });
    await rig.put('exif', await photo.jpeg().toBuffer());
    expect((await rig.get('exif')).text).toContain('private');
    const reduced = await resize('exif', 'width=20');
    const { width, height, exif } = await sharp(reduced.bytes).metadata();
    expect([width, height, exif]).toEqual([20, 40, undefined]);
  });

  test.each([
    ['an SVG', () => '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="90"/>', 'unsupported_media_type'],
    ['a TIFF', () => image(90, 90).tiff().toBuffer(), 'unsupported_media_type'],
    ['half a PNG', async () => (await image(900, 900).png().toBuffer()).subarray(0, 900), 'unsupported_media_type'],
    ['nothing', () => '', 'unsupported_media_type'],
    ['one pixel', () => image(1, 1).png().toBuffer(), 'invalid_request'],
    ['too many pixels', () => image(1001, 1000).png().toBuffer(), 'limit_exceeded'],
    ['too many bytes', () => Buffer.alloc(200_001), 'limit_exceeded'],
  ])('%s is refused', async (_what, content, code) => {
    await rig.put('bad', await content(), { headers: { 'content-type': 'image/png' } });
    expect((await resize('bad', 'width=10')).code).toBe(code);
  });

  test.each(['', 'width=0', 'width=-1', 'height=1.5', 'width=big'])('the size "%s" is refused', async (query) => {
    expect((await resize('png', query)).code).toBe('invalid_request');
  });
});
