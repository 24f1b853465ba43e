/** Rewrites one use of a variable that now belongs to an instance. */
import { aliasDeclaredWith, callOf } from '../../src/semantic/expressions';
import { isArgumentOf } from '../../src/semantic/qualified-names';
import type { Variable } from '../../src/effects/module-state';
import {
  type Edit,
  type Expression,
  type Index,
  insertAfter,
  type Member,
  type MethodCall,
  type Name,
  replace,
  textOf,
} from '../../src/refactor';
import { prependArguments } from '../../src/refactor/signatures';
import { commentsIn } from '../../src/syntax/comments';
import { skipTrivia } from '../../src/syntax/tokens';
import { isOnlyTested } from './function-values';
import type { Plan } from './plan';

export type Use = Name | Member | Index | MethodCall;

/** The code for the instance and for the module at some place. */
export interface Site {
  readonly instance: string;
  readonly module: string;
}

function objectOf(use: Exclude<Use, Name>): Expression {
  return use.kind === 'MethodCall' ? use.receiver : use.object;
}

/** Gives `a.b`, `a["b"]` or `a:b()` another object and, if one is given, another separator. */
export function redirect(use: Use, to: string, separator?: '.' | ':'): Edit[] {
  if (use.kind === 'Name') return [];
  const object = objectOf(use);
  const edits = textOf(object) === to ? [] : [replace(object, to)];
  const start = skipTrivia(use.file.text, object.end);
  if (!separator || use.file.text[start] === separator || use.kind === 'Index') return edits;
  return [...edits, replace(use.file.span(start, start + 1), separator)];
}

/** Whether a member's functions all expect the module before their arguments. */
export function expectsModule({ module }: Pick<Plan, 'module'>, variable: Variable): boolean {
  const definitions = (!variable.binding && module.shape.members.get(variable.name)) || [];
  const isReceiver = ({ value }: { value: Expression | undefined }): boolean =>
    value?.kind === 'Function' && module.uses.receivers.has(value);
  return definitions.length > 0 && definitions.length === variable.assignments.length && definitions.every(isReceiver);
}

/** The function itself, which wants the instance first. */
function unbound({ style }: Plan, { name, binding }: Variable, site: Site): string {
  return binding ? name : `${style === 'explicit' ? site.module : site.instance}.${name}`;
}

/** The parameters and body of a function that stands in for the old one. */
export function forwarder(plan: Plan, variable: Variable, site: Site): { parameters: string; call: string } {
  const isMethod = plan.style === 'methods' && !variable.binding;
  const call = isMethod
    ? `${site.instance}:${variable.name}(...)`
    : `${unbound(plan, variable, site)}(${site.instance}, ...)`;
  return { parameters: expectsModule(plan, variable) ? '_, ...' : '...', call };
}

export function callbackOf({ partition, callbacks }: Plan, variable: Variable): string | undefined {
  return callbacks.get(partition.parts.functions.get(variable)?.original ?? variable);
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
  if (alias && isAlone && !isHidden && use.file !== plan.module.shape.file && commentsIn(parent).length === 0) {
    return [replace(parent, `local function ${alias}(${parameters}) return ${call} end`)];
  }
  const wrapper = `function(${parameters}) return ${call} end`;
  return [replace(use, callOf(use) ? `(${wrapper})` : wrapper)];
}

function rewriteFunctionUse(plan: Plan, variable: Variable, use: Use, site: Site): Edit[] {
  const isExplicit = plan.style === 'explicit';
  const holder = isExplicit ? site.module : site.instance;
  if (use.kind === 'MethodCall') {
    const passed = expectsModule(plan, variable) ? [] : [site.module];
    return [
      ...redirect(use, holder, isExplicit ? '.' : ':'),
      ...prependArguments(use, isExplicit ? [site.instance, ...passed] : passed),
    ];
  }
  const call = callOf(use);
  if (!call) return rewriteValue(plan, variable, use, site);
  if (expectsModule(plan, variable)) {
    const [first] = call.arguments;
    return first?.kind === 'Name'
      ? [...redirect(use, holder), replace(first, site.instance)]
      : rewriteValue(plan, variable, use, site);
  }
  if (use.kind === 'Member' && !isExplicit) return redirect(use, holder, ':');
  return [...redirect(use, holder), ...prependArguments(call, [site.instance])];
}

export function rewriteUse(plan: Plan, variable: Variable, use: Use, site: Site): Edit[] {
  if (plan.partition.takesInstance(variable)) return rewriteFunctionUse(plan, variable, use, site);
  if (use.kind === 'Name') {
    const field = plan.names.fieldOf(variable);
    return field === undefined ? [] : [replace(use, `${site.instance}.${field}`)];
  }
  if (use.kind !== 'MethodCall' || expectsModule(plan, variable)) return redirect(use, site.instance);
  // A function from elsewhere has always been given the module, and may use any of its members.
  return [...redirect(use, site.instance, '.'), ...prependArguments(use, [site.module])];
}
