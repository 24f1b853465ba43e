/** Decides, for each parameter of a function, which types its check lets through. */
import { docCommentOf, documentedParameter } from '../../src/semantic/comments/doc-comments';
import { definitionOf } from '../../src/semantic/expressions';
import { allowsNil, typeTestsOn, usesOfArgument } from '../../src/semantic/type-tests';
import { argumentsOf, itemAt, parametersOf, pointsToOf } from '../../src/pointsto/solver';
import type { ExportedFunction } from '../../src/pointsto/types/exported-functions';
import { isTypeChecked } from '../../src/pointsto/types/type-checks';
import { type Binding, bindingOf, type FunctionNode, type Node } from '../../src/refactor';
import { type Project, type Skip, skip, where } from '../../src/refactor';
import { isGivenToChecker } from './helper';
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

/** The calls in the program that certainly run the function, each with the type of one argument where it is plain. */
function argumentsGiven(project: Project, parameter: Binding): { call: Node; type: string }[] {
  const pointsTo = pointsToOf(project);
  const owner = parameter.owner as FunctionNode;
  return pointsTo.callersOf(owner).flatMap((call) => {
    if (!pointsTo.callsDirectly(call) || pointsTo.calleesOf(call).length !== 1) return [];
    const item = itemAt(argumentsOf(call), parametersOf(owner).indexOf(parameter));
    const kind = item ? definitionOf(item.value).kind : 'Nil';
    return LITERALS.has(kind) ? [{ call, type: kind.toLowerCase() }] : [];
  });
}

export function* checksFor(project: Project, exported: ExportedFunction): Generator<Check | Skip> {
  const { function: node, name: exportedName, site } = exported;
  const doc = docCommentOf(site);
  if (exportedName.startsWith('_') || doc.tags.some(({ name }) => PRIVATE_TAGS.has(name))) return;
  const overload = doc.tags.find(({ name }) => name === 'overload');
  if (overload)
    return yield skip(
      site,
      'its @overload allows other arguments than its parameters declare',
      'check its arguments by hand',
    );
  const offset = node.parameters[0]?.name === 'self' ? 0 : 1;
  for (const [index, declaration] of node.parameters.entries()) {
    const { name } = declaration;
    const parameter = bindingOf(declaration) as Binding;
    const entry = documentedParameter(doc, name);
    const types = entry?.types && runtimeTypesOf(project, entry.types);
    const isHidden = node.parameters.slice(index + 1).some((later) => later.name === name);
    if (!types || types.join() === 'nil' || index + offset === 0 || isHidden) continue;
    if (usesOfArgument(parameter).some(isGivenToChecker) || isTypeChecked(project, parameter)) continue;
    const given = argumentsGiven(project, parameter);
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
