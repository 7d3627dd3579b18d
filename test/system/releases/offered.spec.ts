import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { commandBreaks } from './breaks/commands.js';
import { graphqlBreaks } from './breaks/graphql.js';
import { errorBreaks, exportBreaks, migrationBreaks, settingBreaks } from './breaks/lists.js';
import { openApiBreaks } from './breaks/openapi.js';
import { typeBreaks } from './breaks/types.js';
import { entryOf } from './offered/product.mjs';
import { listReleases, offeredBy, readJson, TODAY } from './releases.mjs';

let today;

beforeAll(async () => {
  today = await offeredBy(TODAY);
});

test('every release from the first on is recorded', () => {
  const numbers = listReleases().map(({ number }) => number);
  expect(numbers[0]).toBe(1);
  expect(numbers.at(-1)).toBe(numbers.length);
});

describe.each(listReleases())('what release $number offered is still there:', ({ folder }) => {
  const read = (...path) => readFileSync(join(folder, 'offered', ...path), 'utf8');

  // Other tests hold schemas/ to what the services serve.
  test.each(readdirSync(join(folder, 'offered/schemas')))('all of %s', (name) => {
    expect(Object.keys(today.schemas)).toContain(name);
    const breaks = name.endsWith('.graphql') ? graphqlBreaks : openApiBreaks;
    expect(breaks(read('schemas', name), today.schemas[name])).toEqual([]);
  });

  test.each([
    ['commands', commandBreaks],
    ['settings', settingBreaks],
    ['exports', exportBreaks],
    ['errors', errorBreaks],
    ['migrations', migrationBreaks],
  ])('its %s', (part, breaks) => {
    expect(breaks(readJson(folder, 'offered', `${part}.json`), today[part])).toEqual([]);
  });

  test('its types, so that a program written against them compiles', () => {
    expect(typeBreaks(read('program.mts'), entryOf(TODAY))).toEqual([]);
  });
});
