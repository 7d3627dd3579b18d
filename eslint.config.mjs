import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** A folder such as /usr/bin. In a selector, a slash must be written as its code. */
const SYSTEM_PROGRAM = String.raw`/(^|[\s:=])(\x2fusr(\x2flocal)?)?\x2fs?bin\b/`;

export default defineConfig(
  { ignores: ['dist', 'coverage', '.hansa-demo', 'apps/console/src/generated', 'test/system/releases/[0-9]*'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['apps/{graphiql,console}/src/**', 'test/apps/console/**'], languageOptions: { globals: globals.browser } },
  {
    files: ['test/**', '**/*.spec.ts'],
    ignores: ['test/harness/programs.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: `:matches(Literal[value=${SYSTEM_PROGRAM}], TemplateElement[value.raw=${SYSTEM_PROGRAM}])`,
          message: 'Declare the program with needing(), and find it with programPath(), so that CI can hide it.',
        },
      ],
    },
  },
  { files: ['**/*.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['{apps,libs}/*/src/**/*.{ts,tsx}'],
    ignores: ['**/*.spec.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: 'tsconfig.json', tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      'no-console': 'error',
      eqeqeq: ['error', 'always', { null: 'ignore' }],
    },
  },
  {
    files: ['apps/console/src/**/*.{ts,tsx}'],
    ignores: ['**/*.spec.ts'],
    languageOptions: { parserOptions: { project: 'apps/console/tsconfig.json' } },
  },
);
