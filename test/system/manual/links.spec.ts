import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';

const ROOT = resolve(__dirname, '../../..');

const pages = [
  ...readdirSync(ROOT),
  ...readdirSync(join(ROOT, 'docs'), { recursive: true }).map((name) => posix.join('docs', name)),
].filter((name) => name.endsWith('.md'));

const read = (file) => readFileSync(join(ROOT, file), 'utf8');

/** A shell comment in a code block is no heading. */
const proseOf = (page) => read(page).replace(/^```.*?^```/gms, '');

/** As GitHub names them. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

const links = pages.flatMap((page) =>
  [...proseOf(page).matchAll(/\]\((?![a-z]+:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, path, anchor]) => ({
    page,
    target: path ? posix.join(posix.dirname(page), path) : page,
    anchor,
  })),
);

test('every relative link leads to a file', () => {
  expect(links.filter(({ target }) => !existsSync(join(ROOT, target)))).toEqual([]);
});

test('every anchor is a heading of its page', () => {
  const anchored = links.filter(({ anchor }) => anchor !== undefined);
  expect(anchored).not.toEqual([]);
  expect(
    anchored.filter(({ target, anchor }) => !pages.includes(target) || !anchorsOf(target).includes(anchor)),
  ).toEqual([]);
});

test('every page can be reached from the README', () => {
  const reached = new Set(['README.md']);
  for (const from of reached) for (const { page, target } of links) if (page === from) reached.add(target);
  expect(pages.filter((page) => !reached.has(page))).toEqual([]);
});

test.each(['deploy/nginx.conf', 'docker-compose.yml'])('%s names a page that exists', (file) => {
  expect(pages).toContain(/docs\/\S+\.md/.exec(read(file))[0]);
});
