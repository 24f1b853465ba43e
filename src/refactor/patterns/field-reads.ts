/** Whether reading a field can be noticed, as an `__index` function with side effects may serve it. */
import { changesState, directEffectsOf, type Effect, hasSideEffects } from '../../effects/effects';
import { pointsToOf, type Value } from '../../pointsto/solver';
import { metamethodsIn } from '../../pointsto/values/metamethods';
import { programOf } from '../../program/programs';
import type { Project } from '../../program/project';
import { filesWithWord } from '../../program/words';
import { isProvenFalse } from '../../semantic/answers';
import { definitionOf, fieldName, keyNameOf, nameGivenTo } from '../../semantic/expressions';
import { isCallOf } from '../../semantic/qualified-names';
import { bindingOf } from '../../semantic/scopes';
import type { FunctionNode, Index, Member, Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { reachable } from '../../util/collections';
import { memoized } from '../../util/memo';
import { fileAlone } from '../facts';

/** Any read may raise an error, so one that is raised on purpose does not count. */
const isNoticed = (effect: Effect): boolean =>
  effect.kind === 'standard' ? !['raises', 'stack'].includes(effect.effect) : changesState(effect);

/** `t[k] = v` or `rawset(t, k, v)` on what the handler is given, after which the same read no longer gets to it. */
function isCaching({ parameters }: FunctionNode, effect: Effect): boolean {
  const { at } = effect;
  const operands =
    'by' in effect && isCallOf(effect.by, 'rawset')
      ? effect.by.arguments
      : at.kind === 'Index'
        ? [at.object, at.index]
        : [];
  return [0, 1].every((position) => {
    const [operand, parameter] = [operands[position], parameters[position]];
    return operand?.kind === 'Name' && !!parameter && bindingOf(operand)?.declaration === parameter;
  });
}

function acts(project: Project, handler: FunctionNode, isRepeated = false): boolean {
  const counts = (effect: Effect): boolean => isNoticed(effect) && !(isRepeated && isCaching(handler, effect));
  return !isProvenFalse(hasSideEffects(fileAlone(project)(handler.file), 'file', handler.body, counts));
}

function handlersFor(program: Project, read: Member | Index): FunctionNode[] {
  const [solved, name] = [pointsToOf(program), fieldName(read)];
  const fallbacksOf = (value: Value): Value[] => {
    if (value.kind !== 'table') return [];
    const isMadeWithIt =
      name !== undefined &&
      value.node?.kind === 'Table' &&
      value.node.fields.some((field) => keyNameOf(field) === name) &&
      solved.ownField(value, name).every(({ kind }) => kind !== 'nil');
    return isMadeWithIt ? [] : metamethodsIn(program).handlersOf(value, '__index');
  };
  return [...reachable(solved.tablesOf(read.object).flatMap(fallbacksOf), fallbacksOf)].flatMap((handler) =>
    handler.kind === 'function' && handler.node.kind === 'Function' ? handler.node : [],
  );
}

/** @param programFor Is asked only if the code reads a field, as the answer may take a solve. */
function handlersIn(project: Project, code: Node, programFor: () => Project | undefined): FunctionNode[] {
  return directEffectsOf(fileAlone(project)(code.file), code).flatMap((effect) => {
    const program = effect.kind === 'field' && !effect.isWrite && programFor();
    return program ? handlersFor(program, effect.at as Member | Index) : [];
  });
}

/** An `__index` function with side effects that some code may run, from anywhere in its program. */
export function indexerInProgram(project: Project, code: Node): FunctionNode | undefined {
  return handlersIn(project, code, () => {
    const program = programOf(project, code.file);
    return filesWithWord(program, '__index').length > 0 ? program : undefined;
  }).find((handler) => acts(project, handler));
}

const hasIndexer = memoized((project: Project) =>
  memoized(
    (file: SourceFile) =>
      file.text.includes('__index') &&
      [...file.nodes('Function'), ...file.nodes('Name')].some((value) => {
        const definition = nameGivenTo(value) === '__index' ? definitionOf(value) : undefined;
        return definition?.kind === 'Function' && acts(project, definition);
      }),
  ),
);

/**
 * Whether it may run one that its own file makes.
 * @param isRepeated The question is only whether running it again can be noticed.
 */
export function runsIndexerOfFile(project: Project, code: Node, isRepeated: boolean): boolean {
  return (
    hasIndexer(project)(code.file) &&
    handlersIn(project, code, () => fileAlone(project)(code.file)).some((one) => acts(project, one, isRepeated))
  );
}
