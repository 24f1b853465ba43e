/** Functions that get or set the environment of the code that calls them, through a stack level. */
import type { Call, Expression, FunctionNode, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { groupBy } from './collections';
import { definitionOf, lastNameOf, targetOf } from './expressions';
import { memoized } from './memo';
import { loadAt } from './module-graph';
import { relatedFilesWithCode } from './programs';
import type { Project } from './project';
import { callsIn } from './qualified-names';
import { bindingOf } from './scopes';

/** How far a level that is computed is taken to reach. */
const COMPUTED_LEVEL = 6;

/** Stands for the name of a function that its file returns. */
const WHOLE_MODULE = 'return';

function nameOf(definition: FunctionNode | undefined): string | undefined {
  const parent = definition?.parent;
  if (!definition || !parent) return undefined;
  if (parent.kind === 'Return' && !enclosingFunction(parent)) return WHOLE_MODULE;
  if (parent.kind === 'Field') return parent.key?.kind === 'Key' ? parent.key.name : undefined;
  return lastNameOf(targetOf(definition));
}

const callsByLastName = memoized((file: SourceFile) =>
  groupBy([...file.nodes('Call'), ...file.nodes('MethodCall')], (call) =>
    call.kind === 'Call' ? (lastNameOf(definitionOf(call.callee)) ?? lastNameOf(call.callee)) : call.method.name,
  ),
);

function callersOf(node: Node): readonly (Node & Pick<Call, 'arguments'>)[] {
  const name = nameOf(enclosingFunction(node));
  return name === undefined ? [] : (callsByLastName(node.file).get(name) ?? []);
}

/** The highest stack level that an argument may be; 0 if nothing shows that it is a number. */
function levelOf(argument: Expression | undefined, seen = new Set<Expression>()): number {
  const value = argument && definitionOf(argument);
  if (!value || seen.has(value)) return 0;
  seen.add(value);
  if (value.kind === 'Number') return value.value;
  if (value.kind === 'Binary' && (value.operator === 'or' || value.operator === 'and'))
    return Math.max(levelOf(value.left, seen), levelOf(value.right, seen));
  if (value.kind === 'Binary') return '+-'.includes(value.operator) ? COMPUTED_LEVEL : 0;
  const declaration = value.kind === 'Name' ? bindingOf(value)?.declaration : undefined;
  if (declaration?.parent?.kind !== 'Function') return 0;
  const position = declaration.parent.parameters.indexOf(declaration);
  return callersOf(declaration).reduce(
    (highest, call) => Math.max(highest, levelOf(call.arguments[position], seen)),
    0,
  );
}

/** By the names of the functions, each with the `getfenv` or `setfenv` that it leads to. */
const helpersIn = memoized((file: SourceFile): ReadonlyMap<string | undefined, Call> => {
  const helpers = new Map<string | undefined, Call>();
  for (const access of [...callsIn(file, 'getfenv'), ...callsIn(file, 'setfenv')]) {
    let places = new Set<Node>([access]);
    for (let level = Math.min(levelOf(access.arguments[0]), COMPUTED_LEVEL); level > 1; level -= 1) {
      for (const place of places) helpers.set(nameOf(enclosingFunction(place)), access);
      places = new Set([...places].flatMap(callersOf));
    }
  }
  helpers.delete(undefined);
  return helpers;
});

const filesWithLevels = relatedFilesWithCode(
  ['getfenv', 'setfenv', 'compat_getfenv', 'compat_setfenv'],
  /[gs]etfenv\s*\((?!\s*[01]?\s*[,)])/g,
);

/** The calls in a file that may get or set the environment that they are made in, each with the place that does it. */
export function callsOnOwnEnvironment(project: Project, file: SourceFile): { call: Node; access: Call }[] {
  const callsTo = (other: SourceFile, name: string | undefined): readonly Node[] =>
    name === WHOLE_MODULE
      ? file.nodes('Call').filter(({ callee }) => loadAt(project, definitionOf(callee))?.candidates.includes(other))
      : (callsByLastName(file).get(name) ?? []);
  return filesWithLevels(project, file).flatMap((other) =>
    [...helpersIn(other)].flatMap(([name, access]) => callsTo(other, name).map((call) => ({ call, access }))),
  );
}
