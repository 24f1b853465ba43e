/** The ways in which a module's own code names its table: `_M`, `getfenv()`, and what a version switch sets to it. */
import { memoized } from '../../util/memo';
import type { Expression, Name, Span, Statement } from '../../syntax/nodes';
import { isAssigned } from '../../syntax/resolver';
import { contains, siblingsOf, statementOf } from '../../syntax/walk';
import { environmentOf, isOwnEnvironment, type ModuleCall, moduleCallsIn } from '../../semantic/environments';
import { assignedValue } from '../../semantic/expressions';
import { callsIn, qualifiedName } from '../../semantic/qualified-names';
import { bindingOf, globalsIn } from '../../semantic/scopes';
import { bareNamesCalled } from '../bare-names';
import type { ModulePart } from '../legacy-modules';

function isTable(value: Expression | undefined): boolean {
  if (value?.kind === 'Call') return qualifiedName(value.callee) === 'getfenv' && isOwnEnvironment(value);
  return value?.kind === 'Name' && value.name === '_M' && !bindingOf(value);
}

/** The `x` of `x = _M`. */
export function aliasSetBy(statement: Statement): Name | undefined {
  const [target, ...others] = statement.kind === 'Assignment' ? statement.targets : [];
  const isAlias = target?.kind === 'Name' && others.length === 0 && isTable(assignedValue(target));
  return isAlias && (target.name === '_ENV' || bindingOf(target)) ? target : undefined;
}

/** The statements that share the call's branch of a version switch. */
export function companionsOf({ node, statement }: ModuleCall): Statement[] {
  return statement.kind === 'If' ? siblingsOf(statementOf(node)).filter((other) => other !== node.parent) : [];
}

/** The locals that a version switch sets to the table. */
export function switchAliasesOf(call: ModuleCall): Name[] {
  return companionsOf(call)
    .flatMap((statement) => aliasSetBy(statement) ?? [])
    .filter((alias) => bindingOf(alias));
}

/** Whether a node goes with a later `module()` call, of which only the option functions stay. */
export function isInRemovedCall(node: Span): boolean {
  return moduleCallsIn(node.file).some(
    ({ statement, options }) => contains(statement, node) && !options.some((option) => contains(option, node)),
  );
}

export interface Spellings {
  /** Each is replaced by the table's name. */
  readonly names: readonly Expression[];
  /** `_ENV = _M`, which has no use once no environment changes. */
  readonly needless: readonly Statement[];
}

export const spellingsOf = memoized(({ file, calls }: ModulePart): Spellings => {
  const named = (word: string): Name[] => calls.flatMap((call) => bareNamesCalled(call, word));
  const needless = named('_ENV').filter(isAssigned).map(statementOf).filter(aliasSetBy);
  const envWrites = (globalsIn(file).get('_ENV') ?? []).filter(isAssigned);
  const isEnvTheTable =
    envWrites.length > 0 &&
    envWrites.every((write) =>
      [...needless, ...calls.map(({ statement }) => statement)].some((place) => contains(place, write)),
    );
  const names = [
    ...(named('_M').some(isAssigned) ? [] : named('_M')),
    ...(isEnvTheTable ? named('_ENV') : []),
    ...callsIn(file, 'getfenv').filter(
      (call) => isOwnEnvironment(call) && calls.includes(environmentOf(call) as ModuleCall),
    ),
  ];
  return { names, needless: isEnvTheTable ? needless : [] };
});
