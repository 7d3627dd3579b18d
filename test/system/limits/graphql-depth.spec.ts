import { join } from 'node:path';
import { cleanUp, start, until } from '../../harness/command.js';
import { freshSettings, graphql } from '../../harness/index.js';
import { CAPPED, OVER, times } from './capped.js';

let url;
beforeAll(async () => {
  const settings = await freshSettings({ log: undefined });
  const script = join(__dirname, 'nesting-service.mjs');
  const service = start([process.execPath, script, JSON.stringify(settings)], { env: CAPPED });
  await until(service, () => service.stdout.includes('ready'));
  url = settings.url;
}, 120_000);
afterAll(cleanUp);

const ask = (query) => graphql(url, undefined, query).catch(({ code, message }) => ({ code, message }));
const TOO_DEEP = { code: OVER, message: 'The query is nested over 12 fields deep. Split it.' };
const found = (depth) => (depth === 1 ? { label: 'found' } : { inner: found(depth - 1) });
const nested = (opening) => (depth) =>
  `{ ${opening.repeat(depth - 1)} label ${'}'.repeat((depth - 1) * (opening.split('{').length - 1))} }`;
/** Each fragment is one level, and takes in the next `uses` times. */
const spread = (uses) => (depth) =>
  [
    '{ inner { ...f2 } }',
    ...times(depth - 2, (at) => `fragment f${at + 2} on Box { ${`inner { ...f${at + 3} } `.repeat(uses)} }`),
    `fragment f${depth} on Box { label }`,
  ].join('\n');

// The last number is nearly as deep as the limit on tokens lets that kind of query go.
describe.each([
  ['fields', nested('inner { '), 1600],
  ['inline fragments', nested('inner { ... { '), 800],
  ['named fragments', spread(1), 400],
  ['fragments that double at each level', spread(2), 280],
])('a query of nested %s', (_kind, queryOf, deepest) => {
  it('is answered at a depth of 12', async () => {
    expect(await ask(queryOf(12))).toEqual(found(12));
  });

  it.each([13, deepest])('is refused at a depth of %d, while others are served', async (depth) => {
    const answers = await Promise.all([...times(4, () => ask(queryOf(depth))), ask(queryOf(2))]);
    expect(answers).toEqual([...times(4, () => TOO_DEEP), found(2)]);
  });
});
