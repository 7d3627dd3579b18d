// Fastify plugins require() ESM packages, which Jest's ESM mode cannot load, so everything is compiled to CommonJS.
const swc = (jsc) => ({ jsc: { target: 'es2023', ...jsc }, module: { type: 'commonjs' } });
const typescript = swc({
  parser: { syntax: 'typescript', decorators: true },
  transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false },
  keepClassNames: true,
});

const shared = {
  testEnvironment: '<rootDir>/test/harness/built-environment.cjs',
  transform: {
    '\\.ts$': ['<rootDir>/test/harness/built-transform.cjs', typescript],
    '\\.m?js$': ['@swc/jest', swc({ parser: { syntax: 'ecmascript' } })],
  },
  transformIgnorePatterns: [],
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  modulePathIgnorePatterns: ['<rootDir>/dist'],
};

export default {
  testTimeout: 60_000,
  reporters: ['default', '<rootDir>/test/harness/skips-reporter.cjs'],
  // The environment fails a file that leaves anything running. This is only the time that a busy machine may take to end
  // a worker, for which Jest would allow half a second.
  workerGracefulExitTimeout: 30_000,
  projects: [
    { ...shared, displayName: 'unit', testMatch: ['<rootDir>/{apps,libs}/**/*.spec.ts'] },
    {
      ...shared,
      displayName: 'e2e',
      testMatch: ['<rootDir>/test/**/*.spec.ts'],
      globalSetup: '<rootDir>/test/harness/start-postgres.mjs',
      globalTeardown: '<rootDir>/test/harness/stop-postgres.mjs',
    },
  ],
};
