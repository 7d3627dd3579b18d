const { relative } = require('node:path');
const PROGRAMS = require('./programs.json');

const needsOf = ({ fullName }) => [...fullName.matchAll(/\[needs ([^\]]+)\]/g)].flatMap(([, list]) => list.split(', '));
const unique = (list) => [...new Set(list)].sort();

/**
 * Ends a run with what it skipped and how to get it. A skip fails the run unless `needing` declared it, and with
 * HANSA_TEST_NO_SKIPS also then.
 */
module.exports = class {
  #config;
  #error;

  constructor(config) {
    this.#config = config;
  }

  onRunComplete(_contexts, { testResults }) {
    const chosen = new RegExp(this.#config.testNamePattern ?? '', 'i');
    const skipped = testResults.flatMap(({ testFilePath, testResults: tests }) =>
      tests
        .filter(({ status, fullName }) => status !== 'passed' && status !== 'failed' && chosen.test(fullName))
        .map((test) => ({ ...test, file: relative(this.#config.rootDir, testFilePath), needs: needsOf(test) })),
    );
    const forbidden = skipped.filter(({ needs }) => needs.length === 0 || process.env.HANSA_TEST_NO_SKIPS);
    const lines = [
      ...listing(skipped.filter(({ needs }) => needs.length > 0)),
      ...(forbidden.length > 0 ? ['', 'This run fails, since these tests may not be skipped:'] : []),
      ...forbidden.map(({ file, fullName }) => `  ${file}: ${fullName}`),
    ];
    // Jest puts its summary after every other reporter.
    if (lines.length > 0) setImmediate(() => process.stderr.write(`${lines.join('\n')}\n`));
    this.#error = forbidden.length > 0 ? new Error('Tests were skipped.') : undefined;
  }

  getLastError() {
    return this.#error;
  }
};

function listing(skipped) {
  if (skipped.length === 0) return [];
  const needsIn = (tests) => unique(tests.flatMap(({ needs }) => needs));
  const files = unique(skipped.map(({ file }) => file));
  const width = Math.max(...files.map((file) => file.length));
  const rows = files.map((file) => {
    const tests = skipped.filter((test) => test.file === file);
    return `  ${file.padEnd(width)} ${String(tests.length).padStart(3)}  ${needsIn(tests).join(', ')}`;
  });
  const packages = needsIn(skipped).map((name) => PROGRAMS[name].debian);
  return [
    '',
    `Skipped ${skipped.length} tests, for want of programs on PATH:`,
    ...rows,
    'To run them, on Debian:',
    `  sudo apt-get install ${packages.join(' ')}`,
    '  npm run test:programs',
  ];
}
