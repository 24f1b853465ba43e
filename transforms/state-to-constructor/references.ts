/** Rewrites the uses of the variables that now belong to an instance: reads, calls, and functions taken as values. */
import { groupBy } from '../../src/util/collections';
import { commentsIn, withComments } from '../../src/syntax/comments';
import { isIdentifier, skipTrivia } from '../../src/syntax/tokens';
import { callInPlaceOf } from '../../src/semantic/control-flow/activations';
import { returnsOf, runsOncePerLoad } from '../../src/semantic/control-flow/paths';
import { aliasDeclaredWith, callOf } from '../../src/semantic/expressions';
import { isArgumentOf, qualifiedName } from '../../src/semantic/qualified-names';
import { parametersOf } from '../../src/pointsto/solver';
import { type Mention, readsIn, type Variable } from '../../src/effects/module-state';
import type {
  Call,
  Expression,
  FunctionNode,
  Index,
  Member,
  MethodCall,
  Name,
  Node,
  Statement,
} from '../../src/syntax/nodes';
import {
  type Binding,
  type Edit,
  enclosingFunction,
  insertAfter,
  lookup,
  removeStatement,
  replace,
  textOf,
} from '../../src/refactor';
import { prependArguments } from '../../src/refactor/signatures';
import { type FunctionDefinition, isAlias } from './parts';
import type { Module, Plan, Subject } from './plan';

export type Use = Name | Member | Index | MethodCall;

/** The code for the instance and for the module at some place. */
export interface Site {
  readonly instance: string;
  readonly module: string;
}

/** Whether all that is asked is whether there is a function. */
export function isOnlyTested(value: Node): boolean {
  const { parent } = value;
  if (parent?.kind === 'Paren') return isOnlyTested(parent);
  if (parent?.kind === 'Binary') {
    const { operator, left, right } = parent;
    if (operator !== 'and' && operator !== 'or') return left.kind === 'Nil' || right.kind === 'Nil';
    return (operator === 'and' && left === value) || isOnlyTested(parent);
  }
  return parent?.kind === 'Clause' || parent?.kind === 'Unary' || isArgumentOf(value, 'type');
}

/** `assert.has_error(f)` and its other spellings in luassert, which only call the function. */
function isExpectedToFail(value: Expression): boolean {
  const { parent } = value;
  const callee = parent?.kind === 'Call' && parent.arguments[0] === value ? parent.callee : undefined;
  const words = (callee && qualifiedName(callee)?.split(/[._]/)) ?? [];
  return (
    callee?.kind === 'Member' && words[0] === 'assert' && words.some((word) => word === 'error' || word === 'errors')
  );
}

/** Whether the code may compare the function, or keep it where other code does. */
function hasIdentity(value: Expression): boolean {
  const isThreadBody = isArgumentOf(value, 'coroutine.create') || isArgumentOf(value, 'coroutine.wrap');
  if (callInPlaceOf(value) || isOnlyTested(value) || isThreadBody || isExpectedToFail(value)) return false;
  return !(aliasDeclaredWith(value)?.references.every(callInPlaceOf) ?? value.parent?.kind === 'GenericFor');
}

/** Whether a mention is the right side of `M.get = get`. */
export function isAliased({ file, parts }: Subject, use: Node): boolean {
  return use.file === file && !enclosingFunction(use) && isAlias(parts.at(use));
}

/** The functions that are taken as a value more than once, so that a new wrapper each time would not be equal. */
export function findCallbacks(subject: Subject, hasDefault: boolean): Variable[] {
  const { parts, partition } = subject;
  const definitions = [...parts.functions.values()].filter(({ variable }) => partition.takesInstance(variable));
  const isRenamed = (read: Expression): boolean => isAliased(subject, read) && !parts.at(read).isMoved;
  return [...groupBy(definitions, ({ original }) => original)].flatMap(([original, aliases]) => {
    const mentions = aliases.flatMap(({ variable }) => [...variable.mentions, ...(hasDefault ? [] : variable.outside)]);
    const [first, second] = readsIn(mentions).filter((read) => !isRenamed(read) && hasIdentity(read));
    const isExported = hasDefault && aliases.some(({ variable }) => !variable.binding);
    return first && (second || isExported || !runsOncePerLoad(first)) ? original : [];
  });
}

/** The functions that always return the module, where no code that will be given an instance looks at the result. */
export function findChainable(
  { parts, partition, uses, style, standsIn }: Subject,
  hasDefault: boolean,
): Set<FunctionNode> {
  const whole = new Set<Node | undefined>(uses.own.whole);
  const returnsModule = (node: Node | undefined): boolean =>
    node?.kind === 'Return' && node.values.length === 1 && whole.has(node.values[0]);
  const isDiscarded = (use: Mention): boolean =>
    (use.kind === 'MethodCall' ? use : callOf(use))?.parent?.kind === 'CallStatement';
  const isChainable = ({ variable, original, function: definition, at }: FunctionDefinition): boolean => {
    if (variable.binding || variable !== original || !partition.owned.has(variable)) return false;
    const mentions = [...variable.mentions, ...(hasDefault ? [] : variable.outside)];
    const ends = [definition.body.statements.at(-1), ...returnsOf(definition)];
    return ends.every(returnsModule) && mentions.every((use) => use === at || isDiscarded(use));
  };
  const candidates = standsIn || (style === 'closure' && hasDefault) ? [] : [...parts.functions.values()];
  return new Set(candidates.filter(isChainable).map((definition) => definition.function));
}

/** Gives `a.b`, `a["b"]` or `a:b()` another object and, if one is given, another separator. */
export function redirect(use: Use, to: string, separator?: '.' | ':'): Edit[] {
  if (use.kind === 'Name') return [];
  const object = use.kind === 'MethodCall' ? use.receiver : use.object;
  const edits = textOf(object) === to ? [] : [replace(object, to)];
  const start = skipTrivia(use.file.text, object.end);
  if (!separator || use.file.text[start] === separator || use.kind === 'Index') return edits;
  return [...edits, replace(use.file.span(start, start + 1), separator)];
}

/** Whether a member's functions all expect the module before their arguments. */
export function expectsModule({ shape, uses }: Module, { binding, name, assignments }: Variable): boolean {
  const definitions = (!binding && shape.members.get(name)) || [];
  if (definitions.length === 0 || definitions.length !== assignments.length) return false;
  return definitions.every(({ value }) => value?.kind === 'Function' && uses.receivers.has(value));
}

export function ignoresArguments({ shape }: Module, { binding, name, assignments }: Variable): boolean {
  const definition = binding || assignments.length !== 1 ? undefined : shape.members.get(name)?.[0]?.function;
  return definition !== undefined && !definition.isVararg && parametersOf(definition).length === 0;
}

/**
 * The parameters and body of a function that stands in for the old one.
 * @param isDirect It must reach the method itself, past what the instance holds under that name.
 */
export function forwarder(
  plan: Plan,
  variable: Variable,
  site: Site,
  isDirect = false,
): { parameters: string; call: string } {
  const { name, binding } = variable;
  const unbound = binding ? name : `${isDirect ? plan.names.methods : site.module}.${name}`;
  const isMethod = plan.style === 'methods' && !binding && !isDirect;
  const passed = ignoresArguments(plan, variable) ? [] : ['...'];
  const call = isMethod
    ? `${site.instance}:${name}(${passed.join()})`
    : `${unbound}(${[site.instance, ...passed].join(', ')})`;
  return { parameters: [...(expectsModule(plan, variable) ? ['_'] : []), ...passed].join(', '), call };
}

export function callbackOf({ parts, callbacks }: Plan, variable: Variable): string | undefined {
  return callbacks.get(parts.functions.get(variable)?.original ?? variable);
}

/** Drops `local tick = timer.tick` if all that is done with it is to call it: those calls can name the instance. */
function inlineAlias(plan: Plan, variable: Variable, alias: Binding, { instance, module }: Site): Edit[] | undefined {
  const statement = alias.declaration?.parent as Statement;
  const isExplicit = plan.style === 'explicit';
  const isSameAt = (use: Name) => (name: string) => isIdentifier(name) && lookup(name, use) === lookup(name, statement);
  const isPlainCall = (use: Name): boolean =>
    callOf(use)?.callee === use && (isExplicit ? [instance, module] : [instance]).every(isSameAt(use));
  const hasComments = commentsIn(withComments(statement)).length > 0;
  if (hasComments || expectsModule(plan, variable) || !alias.references.every(isPlainCall)) return undefined;
  const calls = alias.references.flatMap((use) =>
    isExplicit
      ? [replace(use, `${module}.${variable.name}`), ...prependArguments(use.parent as Call, [instance])]
      : replace(use, `${instance}:${variable.name}`),
  );
  return [removeStatement(statement), ...calls];
}

function rewriteValue(plan: Plan, variable: Variable, use: Exclude<Use, MethodCall>, site: Site): Edit[] {
  const asItIs = redirect(use, plan.style === 'explicit' ? site.module : site.instance);
  if (isOnlyTested(use)) return asItIs;
  if (isArgumentOf(use, 'pcall') && !expectsModule(plan, variable))
    return [...asItIs, insertAfter(use, `, ${site.instance}`)];
  const callback = callbackOf(plan, variable);
  if (callback !== undefined) return [replace(use, `${site.instance}.${callback}`)];
  const { parameters, call } = forwarder(plan, variable, site);
  const { parent } = use;
  const alias = aliasDeclaredWith(use)?.name;
  const isAlone = parent?.kind === 'Local' && parent.names.length + parent.values.length === 2 && !parent.attributes[0];
  const isHidden = [site.instance, site.module, variable.binding?.name].includes(alias);
  if (alias && isAlone && !isHidden && use.file !== plan.file) {
    const direct = inlineAlias(plan, variable, aliasDeclaredWith(use) as Binding, site);
    return direct ?? [replace(parent, `local function ${alias}(${parameters}) return ${call} end`)];
  }
  const wrapper = `function(${parameters}) return ${call} end`;
  return [replace(use, callOf(use) ? `(${wrapper})` : wrapper)];
}

function rewriteFunctionUse(plan: Plan, variable: Variable, use: Use, site: Site): Edit[] {
  const isExplicit = plan.style === 'explicit';
  const holder = isExplicit ? site.module : site.instance;
  if (use.kind === 'MethodCall') {
    const passed = expectsModule(plan, variable) || ignoresArguments(plan, variable) ? [] : [site.module];
    return [
      ...redirect(use, holder, isExplicit ? '.' : ':'),
      ...prependArguments(use, isExplicit ? [site.instance, ...passed] : passed),
    ];
  }
  const call = callOf(use);
  const first = call?.arguments[0];
  if (!call || (expectsModule(plan, variable) && first?.kind !== 'Name'))
    return rewriteValue(plan, variable, use, site);
  if (expectsModule(plan, variable)) return [...redirect(use, holder), replace(first as Name, site.instance)];
  if (use.kind === 'Member' && !isExplicit) return redirect(use, holder, ':');
  return [...redirect(use, holder), ...prependArguments(call, [site.instance])];
}

export function rewriteUse(plan: Plan, variable: Variable, use: Use, site: Site): Edit[] {
  if (plan.partition.takesInstance(variable)) return rewriteFunctionUse(plan, variable, use, site);
  if (use.kind === 'Name') {
    const field = plan.names.fields.get(variable);
    return field === undefined ? [] : [replace(use, `${site.instance}.${field}`)];
  }
  if (use.kind !== 'MethodCall' || plan.standsIn || expectsModule(plan, variable)) return redirect(use, site.instance);
  // A function from elsewhere has always been given the module, and may use any of its members.
  return [...redirect(use, site.instance, '.'), ...prependArguments(use, [site.module])];
}
