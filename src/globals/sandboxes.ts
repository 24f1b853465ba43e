/** Code that is given another environment from afar: a callback by the function that takes it, a file by its loader. */
import type { Call, FunctionNode, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { contains } from '../syntax/walk';
import { functionNamedBy } from '../semantic/environments';
import { definitionOf } from '../semantic/expressions';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { bindingOf } from '../semantic/scopes';
import { usesOfValues } from '../semantic/value-uses';
import { memoized } from '../util/memo';
import { argumentFor, callsOfFunction } from '../program/called-names';
import { loadsOf } from '../program/module-graph';
import { relatedFilesWithCode } from '../program/programs';
import type { Project } from '../program/project';

function settersIn(file: SourceFile): Call[] {
  return [...callsIn(file, 'setfenv'), ...callsIn(file, 'debug.setfenv')].filter(
    ({ arguments: [, table] }) => table && qualifiedName(table) !== '_G',
  );
}

interface Sandbox {
  readonly runner: FunctionNode;
  /** Of the parameter that gets the environment. */
  readonly position: number;
  readonly setter: Call;
}

/** The functions that set the environment of a parameter, or hand it to one of their own file that does. */
const sandboxesIn = memoized((file: SourceFile): readonly Sandbox[] => {
  const sandboxes = new Map<unknown, Sandbox>();
  const pending = settersIn(file).map((setter) => ({ subject: setter.arguments[0], setter }));
  for (const { subject, setter } of pending) {
    const value = subject && definitionOf(subject);
    const parameter = value?.kind === 'Name' ? bindingOf(value)?.declaration : undefined;
    const runner = parameter?.parent;
    if (!parameter || runner?.kind !== 'Function' || sandboxes.has(parameter)) continue;
    const position = runner.parameters.indexOf(parameter);
    sandboxes.set(parameter, { runner, position, setter });
    for (const call of callsOfFunction(runner, file))
      pending.push({ subject: argumentFor(call, runner, position), setter });
  }
  return [...sandboxes.values()];
});

const filesWithSetters = relatedFilesWithCode(['setfenv', 'compat_setfenv'], /setfenv\s*\(\s*[A-Za-z_]\w*\s*,/g);

const callbacksFinder = memoized((project: Project) =>
  memoized((file: SourceFile) =>
    filesWithSetters(project, file)
      .flatMap(sandboxesIn)
      .flatMap(({ runner, position, setter }) =>
        callsOfFunction(runner, file, project).flatMap((call) => {
          const given = argumentFor(call, runner, position);
          const callback = given && functionNamedBy(given);
          return callback ? { callback, setter } : [];
        }),
      ),
  ),
);

/** The `setfenv` that may be given a function around this place, as a callback. */
export function sandboxAround(project: Project, at: Span): Call | undefined {
  return callbacksFinder(project)(at.file).find(({ callback }) => contains(callback.body, at))?.setter;
}

/** A call that compiles the file with an environment of its own, or gives it one. */
export function sandboxOfFile(project: Project, file: SourceFile): Span | undefined {
  const compiling = loadsOf(project, file).flatMap(({ loader, call }) => (loader === 'loadfile' ? call : []));
  const setter = usesOfValues(compiling).find(
    (use) => use.kind === 'argument' && use.position === 0 && settersIn(use.node.file).includes(use.node as Call),
  );
  return setter?.node ?? compiling.find(({ arguments: [, , table] }) => table && qualifiedName(table) !== '_G');
}
