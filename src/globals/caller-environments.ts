/** Functions that get or set the environment of the code that calls them, through a stack level. */
import type { Call, Expression, FunctionNode, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { definitionOf } from '../semantic/expressions';
import { callsIn, isCallOf, qualifiedName } from '../semantic/qualified-names';
import { bindingOf } from '../semantic/scopes';
import { memoized } from '../util/memo';
import { argumentFor, callsOfFunction } from '../program/called-names';
import { relatedFilesWithCode } from '../program/programs';
import type { Project } from '../program/project';

/** How far a level that is computed is taken to reach. */
const COMPUTED_LEVEL = 6;

const ACCESSORS = ['getfenv', 'setfenv', 'debug.getfenv', 'debug.setfenv'];

/** The highest stack level that an argument may be, or whose function it may be; 0 if nothing shows either. */
function levelOf(argument: Expression | undefined, seen = new Set<Expression>()): number {
  const value = argument && definitionOf(argument);
  if (!value || seen.has(value)) return 0;
  seen.add(value);
  if (value.kind === 'Number') return value.value;
  if (value.kind === 'Binary' && (value.operator === 'or' || value.operator === 'and'))
    return Math.max(levelOf(value.left, seen), levelOf(value.right, seen));
  if (value.kind === 'Binary') return '+-'.includes(value.operator) ? COMPUTED_LEVEL : 0;
  const info = value.kind === 'Member' && value.key.name === 'func' ? definitionOf(value.object) : undefined;
  if (isCallOf(info, 'debug.getinfo')) return levelOf(info.arguments[0], seen);
  const declaration = value.kind === 'Name' ? bindingOf(value)?.declaration : undefined;
  const owner = declaration?.parent;
  if (!declaration || owner?.kind !== 'Function') return 0;
  const position = owner.parameters.indexOf(declaration);
  return callsOfFunction(owner, owner.file).reduce(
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
    let places: readonly Node[] = [access];
    for (let above = Math.min(level, COMPUTED_LEVEL); above > 1; above -= 1) {
      const owners = new Set(places.flatMap((place) => enclosingFunction(place) ?? []));
      for (const owner of owners) helpers.set(owner, access);
      places = [...owners].flatMap((owner) => callsOfFunction(owner, file));
    }
  }
  return helpers;
});

const filesWithLevels = relatedFilesWithCode(
  ['getfenv', 'setfenv', 'compat_getfenv', 'compat_setfenv'],
  /[gs]etfenv\s*(?:\((?!\s*[01]?\s*[,)])|,(?<=pcall\s*\([\w\s.]+,))/g,
);

/** The calls in a file that may get or set the environment that they are made in, each with the place that does it. */
export function callsOnOwnEnvironment(project: Project, file: SourceFile): { call: Node; access: Call }[] {
  return [
    ...protectedAccessesIn(file).flatMap(({ access, level }) => (level === 1 ? { call: access, access } : [])),
    ...filesWithLevels(project, file).flatMap((other) =>
      [...helpersIn(other)].flatMap(([helper, access]) =>
        callsOfFunction(helper, file, project).map((call) => ({ call, access })),
      ),
    ),
  ];
}
