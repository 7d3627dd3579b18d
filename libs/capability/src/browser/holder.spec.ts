import { readFileSync } from 'node:fs';
import { provePossession as reference } from '#capability';
import { bearerToken, delegate, expiryOf, provePossession, rootHandle, s3Keys } from './holder.js';

const { credentials } = JSON.parse(readFileSync('libs/capability/vectors/credentials.json', 'utf8'));
const held = credentials.map(({ chain, key }) => ({ chain, key, endpoints: [] }));

test.each([1, 2])('delegating gives the chain and key of published vector %i', async (index) => {
  expect(await delegate(held[index - 1], credentials[index].links.at(-1))).toEqual(held[index]);
});

test.each([0, 1, 2])('the proofs of vector %i are the published ones', async (index) => {
  expect(await bearerToken(held[index])).toBe(credentials[index].bearer);
  expect(await rootHandle(held[index])).toBe(credentials[index].handles[0]);
  expect(await s3Keys(held[index])).toEqual(credentials[index].s3);
  expect(await provePossession(held[index], 'share 1800000000')).toBe(reference(held[index], 'share 1800000000'));
});

test('a new link has an id of its own, and never outlasts its parent', async () => {
  const link = { rules: [{ ops: ['read'] }], exp: 1900000000, methods: ['bearer'], delegable: false };
  const [one, two] = [await delegate(held[0], link), await delegate(held[0], link)];
  expect(one.key).not.toBe(two.key);
  expect(JSON.parse(Buffer.from(one.chain.split('.')[1], 'base64url').toString()).exp).toBe(expiryOf(held[0]));
});
