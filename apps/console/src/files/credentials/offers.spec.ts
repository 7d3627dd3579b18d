import { readFileSync } from 'node:fs';
import { mightAllow } from './offers.js';

const { credentials } = JSON.parse(readFileSync('libs/capability/vectors/credentials.json', 'utf8'));

test.each([
  ['create', 'reports/new.txt', true],
  ['create', 'reports/', true],
  ['create', '', true],
  ['create', 'reports-old/', false],
  ['read', 'reports', false],
  ['update', 'reports/a.txt', false],
])('under "reports", %s at "%s" is offered: %s', (operation, path, offered) => {
  expect(mightAllow(credentials[1], operation, path)).toBe(offered);
});
