/** How the functions that take an instance are used besides being called. */
import { addTo } from '../../src/util/collections';
import { aliasDeclaredWith, callOf } from '../../src/semantic/expressions';
import { callInPlaceOf } from '../../src/semantic/control-flow/activations';
import { returnsOf, runsOncePerLoad } from '../../src/semantic/control-flow/paths';
import { isArgumentOf } from '../../src/semantic/qualified-names';
import { type Mention, readsIn, type Variable } from '../../src/effects/module-state';
import { enclosingFunction, type Expression, type FunctionNode, type Node } from '../../src/refactor';
import type { Sharing, Subject } from './plan';

/** Whether all that is asked is whether there is a function. */
export function isOnlyTested(value: Node): boolean {
  const { parent } = value;
  if (parent?.kind === 'Binary') return parent.operator === 'and' && parent.left === value;
  return parent?.kind === 'Clause' || parent?.kind === 'Unary' || isArgumentOf(value, 'type');
}

/** Whether the code may compare the function, or keep it where other code does. */
function hasIdentity(value: Expression): boolean {
  const isThreadBody = isArgumentOf(value, 'coroutine.create') || isArgumentOf(value, 'coroutine.wrap');
  if (callInPlaceOf(value) || isOnlyTested(value) || isThreadBody) return false;
  return !(aliasDeclaredWith(value)?.references.every(callInPlaceOf) ?? value.parent?.kind === 'GenericFor');
}

/** Whether a mention is the right side of `M.get = get`. */
export function isAliased({ partition: { parts }, module }: Subject, mention: Mention): boolean {
  if (mention.file !== module.shape.file || enclosingFunction(mention)) return false;
  const { defines } = parts.at(mention);
  return defines !== undefined && parts.functions.get(defines)?.original !== defines;
}

/** The functions that are taken as a value more than once, so that a new wrapper each time would not be equal. */
export function findCallbacks(subject: Subject, sharing: Sharing): Variable[] {
  const { partition } = subject;
  const takings = new Map<Variable, Expression[]>();
  const exported = new Set<Variable>();
  for (const [variable, { original }] of partition.parts.functions) {
    if (!partition.takesInstance(variable)) continue;
    const isDefault = sharing.kind === 'default';
    if (isDefault && !variable.binding) exported.add(original);
    for (const read of readsIn([...variable.mentions, ...(isDefault ? [] : variable.outside)])) {
      const isRenamed = isAliased(subject, read as Mention) && !partition.moved.has(partition.parts.at(read));
      if (!isRenamed && hasIdentity(read)) addTo(takings, original, read);
    }
  }
  return [...takings]
    .filter(([original, reads]) => reads.length > 1 || exported.has(original) || !reads.every(runsOncePerLoad))
    .map(([original]) => original);
}

/** The functions that always return the module, where no code that will be given an instance looks at the result. */
export function findChainable({ partition, module, style }: Subject, sharing: Sharing): Set<FunctionNode> {
  const whole = new Set<Node | undefined>(module.uses.own.whole);
  const returnsModule = (node: Node | undefined): boolean =>
    node?.kind === 'Return' && node.values.length === 1 && whole.has(node.values[0]);
  const isDiscarded = (use: Mention): boolean =>
    (use.kind === 'MethodCall' ? use : callOf(use))?.parent?.kind === 'CallStatement';
  const chainable = new Set<FunctionNode>();
  if (style !== 'methods' && sharing.kind === 'default') return chainable;
  for (const [variable, { function: definition, at }] of partition.parts.functions) {
    if (variable.binding || !partition.owned.has(variable) || !returnsModule(definition.body.statements.at(-1)))
      continue;
    const returns = returnsOf(definition);
    const uses = [...variable.mentions, ...(sharing.kind === 'default' ? [] : variable.outside)].filter(
      (use) => use !== at,
    );
    const isOwnDefinition = partition.parts.at(definition).defines === variable;
    if (isOwnDefinition && returns.every(returnsModule) && uses.every(isDiscarded)) chainable.add(definition);
  }
  return chainable;
}
