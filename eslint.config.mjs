import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Imports point one way: each layer may use only those listed for it. */
const LAYERS = {
  'src/syntax': [],
  'src/analysis': ['syntax'],
  'src/authoring': ['syntax', 'analysis'],
  'src/engine': ['syntax', 'analysis', 'authoring'],
  'src/workspace': ['syntax', 'analysis', 'authoring', 'engine'],
  'src/report': ['syntax', 'analysis', 'authoring', 'engine'],
  'src/library': ['syntax', 'analysis', 'authoring', 'engine', 'workspace', 'report', 'transforms'],
  transforms: ['syntax', 'analysis', 'authoring'],
};
const MAY_DO_IO = ['src/workspace', 'src/library'];

/** Within the analysis, each folder may use only those before it. */
const ANALYSIS = ['lua', 'comments', 'file', 'modules', 'globals', 'flow', 'objects', 'values', 'state'];

const ban = (names) => ({ regex: `^(\\.\\./)+(src/)?(${names.join('|')})(/|$)`, message: 'See docs/architecture.md.' });

function importRule(layer, folder = layer, later = []) {
  const all = ['syntax', 'analysis', 'authoring', 'engine', 'workspace', 'report', 'library', 'cli', 'transforms'];
  const patterns = [ban([...all.filter((name) => !LAYERS[layer].includes(name) && !layer.endsWith(name)), ...later])];
  if (!MAY_DO_IO.includes(layer))
    patterns.push({ regex: '^node:(fs|child_process)', message: 'This layer does no I/O.' });
  return {
    files: [`${folder}/**/*.ts`],
    ignores: ['transforms/index.ts'],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

const layerRules = [
  ...Object.keys(LAYERS).map((layer) => importRule(layer)),
  ...ANALYSIS.map((name, index) => importRule('src/analysis', `src/analysis/${name}`, ANALYSIS.slice(index + 1))),
];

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
