// Mutation testing of the evaluator. docs/contribute/testing.md says how to run it.
import jest from './jest.config.mjs';

const [{ transform, transformIgnorePatterns, moduleNameMapper }] = jest.projects;

export default {
  testRunner: 'jest',
  mutate: ['libs/capability/src/**/*.ts', '!**/*.spec.ts'],
  ignorePatterns: ['/*', '!/libs', '!/package.json', '!/docs', '!/schemas', '!/test/libs'],
  // The suite's own environment loads the built code, which has no mutants.
  jest: {
    enableFindRelatedTests: false,
    config: {
      testEnvironmentOptions: { customExportConditions: ['source', 'node'] },
      testMatch: ['<rootDir>/libs/capability/**/*.spec.ts'],
      transform: { ...transform, '\\.ts$': ['@swc/jest', transform['\\.ts$'][1]] },
      transformIgnorePatterns,
      moduleNameMapper,
    },
  },
  ignoreStatic: true,
  disableTypeChecks: false,
  reporters: ['clear-text', 'json'],
  clearTextReporter: { reportTests: false, logTests: false },
};
