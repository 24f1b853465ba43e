import { partsOf } from '../../src/engine/survey/parts';
import { projectOf } from '../support/migrate';
import { scratch, type Tree } from '../support/trees';
import { surveyOf } from './support';

const TREE = { 'a/main.lua': 'require "b.util"', 'b/util.lua': 'leak = unpack {}', 'c/alone.lua': 'return 7 // 2' };
const LARGE = { ...TREE, 'c/data.lua': `--${' '.repeat(5 * 1024 * 1024)}` };

const pathsByPart = (tree: Tree) => [...partsOf(projectOf(tree))].map(({ files }) => files.map(({ path }) => path));

test('only a very large project is divided, and never between folders that load each other', () => {
  expect(pathsByPart(TREE)).toHaveLength(1);
  expect(pathsByPart(LARGE)).toEqual([
    ['a/main.lua', 'b/util.lua'],
    ['c/alone.lua', 'c/data.lua'],
  ]);
});

test('the parts give the same findings as the whole', () => {
  expect(surveyOf(scratch(LARGE)).modules.slice(0, 3)).toEqual(surveyOf(scratch(TREE)).modules);
});
