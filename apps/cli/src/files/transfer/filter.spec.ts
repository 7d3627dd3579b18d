import { Filter } from './filter.js';

test.each([
  ['*.tmp', ['a.tmp', 'x/.b.tmp', 'x.tmp/a'], ['a.tmpl', '']],
  ['/top', ['top', 'top/a'], ['x/top']],
  ['build/', ['build/', 'x/build/a'], ['build']],
  ['raw/*.{csv,tsv}', ['raw/a.csv', 'raw/a.tsv'], ['x/raw/a.csv', 'raw/x/a.csv']],
  ['raw/**/a', ['raw/a', 'raw/x/y/a'], ['a']],
  ['!a', ['!a'], ['b']],
  ['a (1).txt', ['a (1).txt'], ['a 1.txt']],
])('the glob %s matches %j and not %j', (glob, matched, others) => {
  const all = [...matched, ...others];
  expect(all.filter((name) => new Filter({ include: [glob] }).selects(name))).toEqual(matched);
  expect(all.filter((name) => new Filter({ exclude: [glob] }).selects(name))).toEqual(others);
});
