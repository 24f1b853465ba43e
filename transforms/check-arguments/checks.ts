/** Decides, for each parameter of a function, which types its check lets through. */
import { docCommentOf, documentedParameter } from '../../src/semantic/comments/doc-comments';
import { definitionOf, isMultiValued } from '../../src/semantic/expressions';
import { allowsNil, decidesOnError, typeTestsOn, usesOfArgument } from '../../src/semantic/parameter-tests';
import { flowOf } from '../../src/pointsto/solver';
import type { ExportedFunction } from '../../src/pointsto/values/exported-functions';
import { type Binding, bindingOf, type Expression, type FunctionNode, type Name, type Node } from '../../src/refactor';
import { type Project, type Skip, skip, textOf, where } from '../../src/refactor';
import { runtimeTypesOf } from './runtime-types';

export interface Check {
  readonly kind: 'check';
  readonly name: string;
  /** As the caller counts: a method's receiver has no number. */
  readonly position: number;
  readonly types: readonly string[];
  readonly isOptional: boolean;
}

const PRIVATE_TAGS = new Set(['private', 'protected', 'package', 'local']);

const CHECKING_CALL =
  /(?:assert_?\w|check_?(?:arg|type|str|num|int|tab|func|bool|opt)|(?:arg|type)_?check|validate|expect)\w*$/i;

/** `n = tonumber(n)`, `f = function_arg(1, f)`. */
const CONVERTING_CALL = /(?:^|[.:])(?:to_?(?:string|number)|coerce\w*|\w+_arg)$/;

function isHandedToCheck(use: Name): boolean {
  const call = use.parent;
  if (call?.kind !== 'Call') return false;
  if (call.parent?.kind === 'CallStatement') return CHECKING_CALL.test(textOf(call.callee));
  const [target] = call.parent?.kind === 'Assignment' ? call.parent.targets : [];
  const isReplaced = target?.kind === 'Name' && bindingOf(target) === bindingOf(use);
  return isReplaced && [CHECKING_CALL, CONVERTING_CALL].some((pattern) => pattern.test(textOf(call.callee)));
}

function isCheckedAlready(parameter: Binding): boolean {
  return usesOfArgument(parameter).some(isHandedToCheck) || typeTestsOn(parameter).some(({ at }) => decidesOnError(at));
}

/** `a, b = nil, a`: the function lets callers leave out an argument before this one. */
function isShifted(parameter: Binding): boolean {
  return usesOfArgument(parameter).some((use) => {
    const { parent } = use;
    const target = parent?.kind === 'Assignment' ? parent.targets[parent.values.indexOf(use)] : undefined;
    const receiver = target?.kind === 'Name' ? bindingOf(target) : undefined;
    return receiver?.kind === 'parameter' && receiver.scope === parameter.scope && parameter.writes.length > 0;
  });
}

/** Where the function's own code provides for a type that its comment does not declare. */
function findOtherType(parameter: Binding, types: readonly string[]): Node | undefined {
  const declared = types.filter((type) => type !== 'nil');
  return typeTestsOn(parameter).find(
    ({ type }) =>
      type !== undefined &&
      type !== 'nil' &&
      (!types.includes(type) || (declared.length === 1 && !types.includes('nil'))),
  )?.at;
}

const LITERALS = new Set(['Nil', 'Boolean', 'Number', 'String', 'Table', 'Function']);

/** The calls in the project that certainly run the function, each with the type of one argument where it is plain. */
function argumentsGiven(project: Project, node: FunctionNode, index: number): { call: Node; type: string }[] {
  const flow = flowOf(project);
  const isMethod = node.parent?.kind === 'FunctionStatement' && node.parent.isMethod;
  return flow.callersOf(node).flatMap((call) => {
    if ((call.kind !== 'Call' && call.kind !== 'MethodCall') || flow.calleesOf(call).length !== 1) return [];
    if (call.kind === 'Call' && flow.valuesOf(call.callee).some(({ kind }) => kind !== 'function')) return [];
    const given: readonly Expression[] = call.kind === 'Call' ? call.arguments : [call.receiver, ...call.arguments];
    const argument = given[index + Number(isMethod)];
    const last = given.at(-1);
    const kind = argument ? definitionOf(argument).kind : last && isMultiValued(last) ? '' : 'Nil';
    return LITERALS.has(kind) ? [{ call, type: kind.toLowerCase() }] : [];
  });
}

export function* checksFor(project: Project, exported: ExportedFunction): Generator<Check | Skip> {
  const { function: node, name: exportedName, site } = exported;
  const doc = docCommentOf(site);
  if (exportedName.startsWith('_') || doc.tags.some(({ name }) => PRIVATE_TAGS.has(name))) return;
  const overload = doc.tags.find(({ name }) => name === 'overload');
  if (overload) return yield skip(site, 'its @overload allows other arguments than its parameters declare');
  const offset = node.parameters[0]?.name === 'self' ? 0 : 1;
  for (const [index, declaration] of node.parameters.entries()) {
    const { name } = declaration;
    const parameter = bindingOf(declaration) as Binding;
    const entry = documentedParameter(doc, name);
    const types = entry?.types && runtimeTypesOf(project, entry.types);
    const isHidden = node.parameters.slice(index + 1).some((later) => later.name === name);
    if (!types || types.join() === 'nil' || index + offset === 0 || isHidden || isCheckedAlready(parameter)) continue;
    const given = argumentsGiven(project, node, index);
    const wrong = given.find(({ type }) => type !== 'nil' && !types.includes(type));
    const other = findOtherType(parameter, types);
    const cause = wrong
      ? `${where(wrong.call)} passes a ${wrong.type}`
      : other
        ? `${where(other)} provides for another type`
        : isShifted(parameter) && 'it may stand for a later parameter';
    if (cause) {
      yield skip(
        declaration,
        `'${name}' is declared as ${entry.types?.join('|')}, but ${cause}`,
        'correct the comment or the code',
      );
      continue;
    }
    // Testing a flag says nothing of nil, and LuaCATS would have marked it as optional.
    const isFlag = entry.tag.isAnnotation && types.includes('boolean');
    const isOptional =
      types.includes('nil') || given.some(({ type }) => type === 'nil') || (!isFlag && allowsNil(parameter));
    yield { kind: 'check', name, position: index + offset, types: types.filter((type) => type !== 'nil'), isOptional };
  }
}
