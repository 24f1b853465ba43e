/** Functions that get or set the environment of the code that calls them, through a stack level. */
import { unique } from '../util/collections';
import { memoized } from '../util/memo';
import type { Call, Expression, FunctionNode, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { definitionOf } from '../semantic/expressions';
import { callsIn, isCallOf, qualifiedName } from '../semantic/qualified-names';
import { bindingOf } from '../semantic/scopes';
import type { Project } from '../program/project';
import { argumentFor, callsOf } from '../pointsto/solver';
import { inOneProgram } from './same-state';

const ACCESSORS = ['getfenv', 'setfenv', 'debug.getfenv', 'debug.setfenv'];

/** The highest stack level that an argument may be, or whose function it may be; 0 if nothing shows either. */
function levelOf(argument: Expression | undefined, seen = new Set<Expression>()): number {
  const value = argument && definitionOf(argument);
  if (!value || seen.has(value)) return 0;
  seen.add(value);
  if (value.kind === 'Number') return value.value;
  if (value.kind === 'Binary' && (value.operator === 'or' || value.operator === 'and'))
    return Math.max(levelOf(value.left, seen), levelOf(value.right, seen));
  if (value.kind === 'Binary') return '+-'.includes(value.operator) ? Infinity : 0;
  const info = value.kind === 'Member' && value.key.name === 'func' ? definitionOf(value.object) : undefined;
  if (isCallOf(info, 'debug.getinfo')) return levelOf(info.arguments[0], seen);
  const declaration = value.kind === 'Name' ? bindingOf(value)?.declaration : undefined;
  const owner = declaration?.parent;
  if (!declaration || owner?.kind !== 'Function') return 0;
  const position = owner.parameters.indexOf(declaration);
  return callsOf(owner, owner.file).reduce(
    (highest, call) => Math.max(highest, levelOf(argumentFor(call, owner, position), seen)),
    0,
  );
}

/** Through `pcall` itself a level counts one more. */
function protectedAccessesIn(file: SourceFile): { access: Call; level: number }[] {
  return callsIn(file, 'pcall')
    .filter(({ arguments: [called] }) => called && ACCESSORS.includes(qualifiedName(called) ?? ''))
    .map((access) => ({ access, level: levelOf(access.arguments[1]) - 1 }));
}

/** The functions that reach for their caller, each with the `getfenv` or `setfenv` that it leads to. */
const helpersIn = memoized((file: SourceFile): ReadonlyMap<FunctionNode, Call> => {
  const helpers = new Map<FunctionNode, Call>();
  const direct = ACCESSORS.flatMap((name) => callsIn(file, name)).map((access) => ({
    access,
    level: levelOf(access.arguments[0]),
  }));
  for (const { access, level } of [...direct, ...protectedAccessesIn(file)]) {
    const seen = new Set<FunctionNode>();
    let places: readonly Node[] = [access];
    for (let above = level; above > 1 && places.length > 0; above -= 1) {
      const owners = unique(places.flatMap((place) => enclosingFunction(place) ?? [])).filter(
        (owner) => !seen.has(owner),
      );
      for (const owner of owners) {
        seen.add(owner);
        helpers.set(owner, access);
      }
      places = owners.flatMap((owner) => callsOf(owner));
    }
  }
  return helpers;
});

const filesWithHelpers = memoized(({ files }: Project) =>
  files.filter((file) => file.text.includes('etfenv') && helpersIn(file).size > 0),
);

/** The calls in a file that may get or set the environment that they are made in, each with the place that does it. */
export function callsOnOwnEnvironment(project: Project, file: SourceFile): { call: Node; access: Call }[] {
  return [
    ...protectedAccessesIn(file).flatMap(({ access, level }) => (level === 1 ? { call: access, access } : [])),
    ...filesWithHelpers(project)
      .filter((other) => inOneProgram(project, file, other))
      .flatMap((other) =>
        [...helpersIn(other)].flatMap(([helper, access]) =>
          callsOf(helper, file, project).map((call) => ({ call, access })),
        ),
      ),
  ];
}
