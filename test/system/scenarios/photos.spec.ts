import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import * as hansa from '#client';
import { cleanUp, Person } from '../../harness/command.js';
import { eventually, startDomain } from '../../harness/index.js';

const ALBUM = 'hansa://south.example/photos/alice';
const refused = (call) => expect(call).rejects.toMatchObject({ code: 'out_of_scope' });
const clients = [];
let domain, photo, credentials, alice, camera, gallery;

function holder(credential) {
  clients.push(new hansa.Client({ credential }));
  return clients.at(-1);
}

beforeAll(async () => {
  domain = await startDomain('south.example', { resources: true, options: { dc: { resize: { maxSide: 400 } } } });
  await domain.addNamespace('photos');
  await domain.addUser('alice');
  await domain.grant('photos', 'user:alice@south.example', [...hansa.OPERATIONS], { under: 'alice' });
  const own = await domain.credential('alice', domain, 'photos');
  const forImages = (ops) => hansa.delegate(own, { rules: [{ ops, objects: { type: 'image/*' } }], delegable: false });
  credentials = { own, camera: forImages(['create']), gallery: forImages(['list', 'resize']) };
  [alice, camera, gallery] = Object.values(credentials).map(holder);
  photo = await sharp({ create: { width: 1600, height: 1200, channels: 3, background: 'navy' } })
    .withExif({ IFD0: { ImageDescription: 'at home' } })
    .jpeg()
    .toBuffer();
  await eventually(() => hansa.putObject(alice, `${ALBUM}/diary.txt`, 'Dear diary. '.repeat(100)));
  await hansa.putObject(alice, `${ALBUM}/first.jpg`, photo);
});
afterAll(async () => {
  for (const client of clients) client.close();
  await cleanUp();
  await domain.close();
});

test('the camera application may add images, and nothing else', async () => {
  await hansa.putObject(camera, `${ALBUM}/new.jpg`, photo);
  expect((await hansa.statObject(alice, `${ALBUM}/new.jpg`)).size).toBe(photo.length);
  await refused(hansa.putObject(camera, `${ALBUM}/new.jpg`, photo));
  await refused(hansa.putObject(camera, `${ALBUM}/notes.txt`, 'text'));
  await refused(hansa.putObject(camera, 'hansa://south.example/photos/bob/new.jpg', photo));
  await refused(hansa.getObject(camera, `${ALBUM}/new.jpg`));
  await refused(hansa.resizeImage(camera, `${ALBUM}/new.jpg`, { width: 100 }));
  await refused(hansa.removeObject(camera, `${ALBUM}/new.jpg`));
  await refused(hansa.listObjects(camera, ALBUM).next());
});

test('the gallery gets reduced images, also of those added later, and never an original', async () => {
  await hansa.putObject(camera, `${ALBUM}/later.jpg`, photo);
  const names = [];
  for await (const { name } of hansa.listObjects(gallery, ALBUM)) names.push(name);
  expect(names).toContain('alice/later.jpg');
  expect(names).not.toContain('alice/diary.txt');

  const { type, content } = await hansa.resizeImage(gallery, `${ALBUM}/later.jpg`, { width: 1600, height: 1200 });
  const { width, height, exif } = await sharp(content).metadata();
  expect([type, width, height, exif]).toEqual(['image/jpeg', 400, 300, undefined]);
  await refused(hansa.getObject(gallery, `${ALBUM}/later.jpg`));
  await refused(hansa.resizeImage(gallery, `${ALBUM}/diary.txt`, { width: 100 }));
  await refused(hansa.updateMetadata(gallery, `${ALBUM}/diary.txt`, { type: 'image/png', metadata: {} }));
  await refused(hansa.putObject(gallery, `${ALBUM}/advert.jpg`, photo));
});

test('the command resizes, edits metadata and compresses', async () => {
  const person = new Person();
  for (const [name, credential] of Object.entries(credentials)) {
    writeFileSync(join(person.cwd, name), JSON.stringify(credential));
  }
  const get = ['get', `${ALBUM}/first.jpg`, '--credential', 'gallery'];
  await person.ok([...get, '--resize', 'x60']);
  expect(await sharp(readFileSync(join(person.cwd, 'first.jpg'))).metadata()).toMatchObject({ width: 80, height: 60 });
  expect(await person.refusal(get)).toBe('out_of_scope');

  const diary = [`${ALBUM}/diary.txt`, '--credential', 'own'];
  await hansa.updateMetadata(alice, diary[0], { metadata: { draft: 'yes', year: '2026' } });
  const edited = await person.json(['metadata', ...diary, '--set', 'Place=Lübeck', '--unset', 'DRAFT']);
  expect([edited.type, edited.metadata]).toEqual(['text/plain', { year: '2026', place: 'Lübeck' }]);
  expect(await person.ok(['compress', ...diary])).toMatch(/^Compressed .* from 1.2 KiB to \d+ B\n$/);
}, 120_000);
