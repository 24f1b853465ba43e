/** Whether an operator could be working on an object. */
import type { Expression } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { reachable } from '../../util/collections';
import { memoized, memoizedByKey } from '../../util/memo';
import { globalsIn } from '../../semantic/scopes';
import { loadersOf, loadsIn } from '../../program/module-graph';
import type { Project } from '../../program/project';
import { pointsToOf } from '../solver';
import { metamethodsIn } from '../values/metamethods';

const ARITHMETIC_EVENTS: Readonly<Record<string, string>> = {
  '+': '__add',
  '-': '__sub',
  '*': '__mul',
  '/': '__div',
  '%': '__mod',
  '^': '__pow',
  '//': '__idiv',
};

/** Libraries in C whose values have operators. */
const NATIVE_LIBRARIES = ['lpeg', 're', 'ffi', 'lgi', 'torch', 'bc', 'bn', 'openssl'];

/** The metamethod of arithmetic or of a concatenation. */
export function eventOfOperation(operation: Expression): string | undefined {
  if (operation.kind === 'Unary') return operation.operator === '-' ? '__unm' : undefined;
  if (operation.kind !== 'Binary') return undefined;
  return operation.operator === '..' ? '__concat' : ARITHMETIC_EVENTS[operation.operator];
}

const overloadsIn = memoized((project: Project) => ({
  filesHaving: memoizedByKey((event: string) => {
    const definitions = [...metamethodsIn(project).definitionsOf(event).values()];
    return reachable(
      definitions.map(({ file }) => file),
      (file) => loadersOf(project, file),
    );
  }),
  hasNativeObjects: memoized((file: SourceFile) => {
    const loaded = loadsIn(project, file).map(({ name }) => name?.split('.')[0]);
    return (
      NATIVE_LIBRARIES.some((name) => loaded.includes(name) || globalsIn(file).has(name)) ||
      file.nodes('Member').some(({ key }) => key.name === 'lpeg')
    );
  }),
}));

/** Whether an object with this metamethod can get here, or the file or one that it loads has such objects. */
export function mayBeOverloaded(project: Project, operand: Expression, event: string): boolean {
  const { filesHaving, hasNativeObjects } = overloadsIn(project);
  if (hasNativeObjects(operand.file) || filesHaving(event).has(operand.file)) return true;
  const tables = pointsToOf(project).tablesOf(operand);
  return tables.some((table) => metamethodsIn(project).handlersOf(table, event).length > 0);
}
