/** Decides, for each parameter of a function, which types its check lets through. */
import { docCommentOf, documentedParameter } from '../../src/semantic/comments/doc-comments';
import { isAlwaysEvaluated } from '../../src/semantic/control-flow/paths';
import { allowsNil, typeTestsOn, usesOfArgument } from '../../src/semantic/type-tests';
import { isDereferenced } from '../../src/semantic/value-uses';
import { runtimeTypesOf } from '../../src/pointsto/types/declared';
import { demandsOn } from '../../src/pointsto/types/demands';
import type { ExportedFunction } from '../../src/pointsto/types/exported-functions';
import { mayGetUnset, type Passed, typesPassedTo } from '../../src/pointsto/types/passed';
import { isTypeChecked } from '../../src/pointsto/types/type-checks';
import { type Binding, bindingOf, type Project, type Skip, skip, where } from '../../src/refactor';
import { isGivenToChecker } from './helper';

interface Check {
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

/** Where a call, or the function's own code, goes by a type that its comment does not declare. */
function objectionTo(types: readonly string[], parameter: Binding, given: readonly Passed[]): string | undefined {
  const wrong = given.find(({ type }) => type !== 'nil' && !types.includes(type));
  if (wrong) return `${where(wrong.call)} passes a ${wrong.type}`;
  // A test for the only type that is declared would be pointless if no other could come.
  const isOther = (type = 'nil'): boolean => type !== 'nil' && (!types.includes(type) || types.length === 1);
  const other = typeTestsOn(parameter).find(({ type }) => isOther(type));
  if (other) return `${where(other.at)} provides for another type`;
  return isShifted(parameter) ? 'it may stand for a later parameter' : undefined;
}

export function* checksFor(project: Project, exported: ExportedFunction): Generator<Check | Skip> {
  const { function: node, name: exportedName, site } = exported;
  const doc = docCommentOf(site);
  // An empty function is a hook, and those that override it would go unchecked anyway.
  if (node.body.statements.length === 0) return;
  if (exportedName.startsWith('_') || doc.tags.some(({ name }) => PRIVATE_TAGS.has(name))) return;
  if (doc.tags.some(({ name }) => name === 'overload')) {
    const reason = 'its @overload allows other arguments than its parameters declare';
    return yield skip(site, reason, 'check its arguments by hand');
  }
  const offset = node.parameters[0]?.name === 'self' ? 0 : 1;
  for (const [index, declaration] of node.parameters.entries()) {
    const { name } = declaration;
    const parameter = bindingOf(declaration) as Binding;
    const entry = documentedParameter(doc, name);
    const types = entry?.types && runtimeTypesOf(project, entry.types);
    const isHidden = node.parameters.slice(index + 1).some((later) => later.name === name);
    if (!types || types.join() === 'nil' || index + offset === 0 || isHidden) continue;
    if (usesOfArgument(parameter).some(isGivenToChecker) || isTypeChecked(project, parameter)) continue;
    const given = typesPassedTo(project, parameter);
    const objection = objectionTo(types, parameter, given);
    if (objection) {
      const reason = `'${name}' is declared as ${entry.types?.join('|')}, but ${objection}`;
      yield skip(declaration, reason, 'correct the comment or the code');
      continue;
    }
    // Testing a flag says nothing of nil, and LuaCATS would have marked it as optional.
    const isFlag = entry.tag.isAnnotation && types.includes('boolean');
    const needsValue =
      usesOfArgument(parameter).some((use) => isDereferenced(use) && isAlwaysEvaluated(use)) ||
      demandsOn(project, parameter)?.includes('nil') === false;
    const getsNil = given.some(({ type }) => type === 'nil') || (!needsValue && mayGetUnset(project, parameter));
    const isOptional = types.includes('nil') || getsNil || (!isFlag && allowsNil(parameter));
    yield { kind: 'check', name, position: index + offset, types: types.filter((type) => type !== 'nil'), isOptional };
  }
}
