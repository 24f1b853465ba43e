import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Imports point one way: each layer may use only those before it. */
const ANALYSIS = ['util', 'syntax', 'stdlib', 'semantic', 'program', 'pointsto', 'globals', 'effects'];
const LAYERS = [...ANALYSIS, 'refactor', 'engine', 'workspace', 'report', 'transforms', 'library', 'cli'];
const MAY_DO_IO = ['workspace', 'library', 'cli'];
/** What a layer may not use although it stands before it. */
const OFF_LIMITS = { report: ['workspace'], transforms: ['engine', 'workspace', 'report'] };

const layerRules = LAYERS.slice(0, -1).map((layer, index) => {
  const banned = [...LAYERS.slice(index + 1), ...(OFF_LIMITS[layer] ?? [])];
  const patterns = [{ regex: `^(\\.\\./)+(src/)?(${banned.join('|')})(/|$)`, message: 'See docs/architecture.md.' }];
  if (!MAY_DO_IO.includes(layer))
    patterns.push({ regex: '^node:(fs|child_process)', message: 'This layer does no I/O.' });
  return {
    files: [layer === 'transforms' ? 'transforms/**/*.ts' : `src/${layer}/**/*.ts`],
    ignores: ['transforms/index.ts'],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
});

export default [
  { ignores: ['dist'] },
  js.configs.recommended,
  ...typescript.configs.strict,
  // Source text is bytes, so patterns name control characters on purpose.
  { languageOptions: { globals: globals.node }, rules: { 'no-control-regex': 'off' } },
  { files: ['**/*.js'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['src/**/*.ts', 'transforms/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['__tests__/**'],
    languageOptions: { globals: globals.jest },
    rules: { '@typescript-eslint/no-non-null-assertion': 'off' },
  },
  ...layerRules,
];
