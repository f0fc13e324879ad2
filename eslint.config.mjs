import js from '@eslint/js';
import svelte from 'eslint-plugin-svelte';
import globals from 'globals';
import ts from 'typescript-eslint';
import { layers } from './scripts/lint/layers.mjs';

export default ts.config(
  { ignores: ['dist/', 'release/', 'coverage/', 'test-results/'] },
  js.configs.recommended,
  ts.configs.recommended,
  svelte.configs.recommended,
  svelte.configs.prettier,
  { languageOptions: { globals: globals.node }, ignores: ['renderer/**'] },
  { files: ['renderer/**'], languageOptions: { globals: globals.browser } },
  { files: ['**/*.svelte', '**/*.svelte.ts'], languageOptions: { parserOptions: { parser: ts.parser } } },
  { files: ['test/**'], languageOptions: { globals: { ...globals.jest, ...globals.browser } } },
  {
    files: ['{main,renderer,shared}/**/*.{ts,svelte}'],
    plugins: { strata: { rules: { layers } } },
    rules: {
      'strata/layers': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      eqeqeq: 'error',
    },
  },
);
