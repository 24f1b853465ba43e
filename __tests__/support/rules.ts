/** Runs `rewrite`, `rename`, `move` and files of rules on files in memory. */
import * as yaml from 'yaml';
import { ruleOfCommand } from '../../src/cli/rule-arguments';
import { vacatedPaths } from '../../src/engine/results';
import { isRuleFile, parseRules } from '../../src/workspace/rule-files';
import { transformOfRule } from '../../transforms/rules';
import { migrate } from './migrate';
import type { Tree } from './trees';

function transformsFor(tree: Tree, [first = '', ...rest]: string[]) {
  if (first === 'rewrite' || first === 'rename' || first === 'move') {
    const flagsStart = [...rest, '--'].findIndex((word) => word.startsWith('--'));
    const { rule, paths } = ruleOfCommand(first, rest.slice(0, flagsStart));
    return { transforms: [transformOfRule(first, rule)], args: [...paths, ...rest.slice(flagsStart)] };
  }
  const [path = '', ...args] = rest;
  if (first !== '-t' || !isRuleFile(path)) return undefined;
  return {
    transforms: parseRules(yaml, path, tree[path.replace(/^\.\//, '')]!).map(({ name, rule }) =>
      transformOfRule(name, rule),
    ),
    args,
  };
}

/** As `migrate`, which it also stands in for. */
export const runCommand: typeof migrate = (tree, args = [], extra = {}) => {
  const ruled = transformsFor(tree, args);
  const result = ruled
    ? migrate(tree, ruled.args, { ...extra, transforms: ruled.transforms })
    : migrate(tree, args, extra);
  const gone = vacatedPaths(result.changedFiles);
  return {
    ...result,
    after: Object.fromEntries(Object.entries(result.after).filter(([path]) => !gone.includes(path))),
  };
};
