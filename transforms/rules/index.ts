/** The transforms that rules stand for. They use nothing but the API that the package exports. */
import type { Rule, Transform } from '../../src/refactor';
import { moveTransform } from './move';
import { parametersTransform } from './parameters';
import { renameTransform } from './rename';
import { rewriteTransform } from './rewrite';

/** Throws a `UserError` if the rule is malformed. */
export function transformOfRule(name: string, rule: Rule): Transform {
  if (rule.kind === 'rewrite') return rewriteTransform(name, rule);
  if (rule.kind === 'parameters') return parametersTransform(name, rule);
  return rule.kind === 'move' ? moveTransform(name, rule) : renameTransform(name, rule);
}
