import { parseLocalName } from '#names';
import { localNameOf } from './outside-names.js';

test('a subject that is a Hansa name stays as it is, and others are escaped', () => {
  expect(['ann', 'Ann', 'a@b', 'é'].map(localNameOf)).toEqual(['ann', '_+41nn', '_a+40b', '_+c3+a9']);
});

test('different subjects get different, valid names, even if one is the name of another', () => {
  const pieces = ['', 'a', 'A', '_', '+', '41', '.', '/', '😀', 'x'.repeat(126)];
  const first = pieces.flatMap((a) => pieces.flatMap((b) => pieces.map((c) => a + b + c)));
  const subjects = [...new Set([...first, ...first.map(localNameOf)])];
  const names = subjects.map(localNameOf);
  expect(new Set(names).size).toBe(subjects.length);
  expect(names.map(parseLocalName)).toEqual(names);
});
