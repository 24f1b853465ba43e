/** Cuts a last argument to one value where its second would land in a parameter that only later versions have. */
import { pointsToOf } from '../../src/pointsto/solver';
import { libraryCallAt, libraryCallsIn } from '../../src/pointsto/values/library-calls';
import { change, type Expression, type LuaVersion, type Project, skip, where } from '../../src/refactor';
import { type Probe, probeCall } from '../../src/refactor/probes';
import { type Answer, proven, unknown } from '../../src/semantic/answers';
import { returnsOf } from '../../src/semantic/control-flow/paths';
import { isMultiValued } from '../../src/semantic/expressions';
import { mostResults, standardFunction, standardFunctionsWhere } from '../../src/stdlib/library';
import { describeVersions } from '../../src/stdlib/library-versions';
import { groupBy } from '../../src/util/collections';
import { defineDifference, definePort, type Difference, isShown } from './support/difference';
import { parenthesize } from './support/operators';

interface LaterParameter {
  readonly name: string;
  readonly position: number;
  readonly versions: readonly LuaVersion[];
}

/** The first parameter of each function that some version ignores. */
const LATER_PARAMETERS = standardFunctionsWhere(() => true).flatMap(({ name, versions, parameters }) => {
  const position = parameters.findIndex((parameter) => !versions.every((one) => parameter.versions.includes(one)));
  return position > 0 ? { name, position, versions: parameters[position]?.versions ?? [] } : [];
});

/** Whether a list of expressions can give at least so many values. One that starts with nil reports a failure. */
function canGive(project: Project, list: readonly Expression[], count: number, seen: Set<Expression>): Answer<boolean> {
  const last = list.at(-1);
  if (!last || list[0]?.kind === 'Nil' || seen.has(last)) return proven(false);
  const value = list[count - 1];
  if (value) return proven(value.kind !== 'Nil', [value]);
  if (!isMultiValued(last)) return proven(false);
  seen.add(last);
  const rest = count - list.length + 1;
  const open = unknown(last, 'gives a number of values that the code does not show');
  const library = libraryCallAt(project, last);
  if (library?.name === 'assert') return canGive(project, library.arguments, rest, seen);
  const entry = standardFunction(library?.name);
  if (entry) {
    // Further results that repeat are captures, items, or the message of a failure.
    if (entry.results.filter(({ repeats }) => !repeats).length >= rest) return proven(true, [last]);
    return mostResults(entry) < rest ? proven(false) : open;
  }
  const answers = pointsToOf(project)
    .calleesOf(last)
    .flatMap((callee) =>
      callee.kind === 'function'
        ? returnsOf(callee.node).map(({ values }) => canGive(project, values, rest, seen))
        : open,
    );
  return (
    answers.find(isShown) ??
    answers.find(({ kind }) => kind === 'unknown') ??
    (last.kind === 'Vararg' ? open : proven(false))
  );
}

/** Its data is the number of arguments that the old version takes. */
const SURPLUS: Probe = {
  name: 'surplus-argument',
  lua: [
    'local taken = tonumber(data)',
    'return function(call, ...)',
    '  local surplus = select(taken + 1, ...)',
    '  if surplus == nil then return call(...) end',
    '  seen(show(surplus))',
    '  return call(unpack({ ... }, 1, taken))',
    'end',
  ],
};

function laterParameters(parameters: readonly LaterParameter[]): Difference {
  const { versions } = parameters[0] as LaterParameter;
  const names = parameters.map(({ name }) => name);
  return defineDifference({
    name: `second-result-into-${names[0]}`,
    since: versions[0] as LuaVersion,
    versions,
    row: {
      code: `a call as the last argument of ${names.map((name) => `\`${name.replace('file.', 'file:')}\``).join(', ')}`,
      before: 'a further result is ignored',
      after: 'it fills a new parameter',
      port: 'parentheses',
    },
    sites: (file, project) =>
      libraryCallsIn(project, file, ...names).flatMap(({ node, name, arguments: values, assumption }) => {
        const at = values.at(-1);
        const position = parameters.find((parameter) => parameter.name === name)?.position ?? 0;
        const count = position - values.length + 2;
        return at && /Call$/.test(at.kind) && count > 1 ? { at, node, name, position, count, assumption } : [];
      }),
    differs({ at, count }, project) {
      const answer = canGive(project, [at], count, new Set());
      return count > 2 && !isShown(answer) ? proven(false) : answer;
    },
    risk: 'a second result of this call would fill a parameter that later versions have added',
    probe: ({ node, position }) => probeCall(SURPLUS, node, String(position)),
    rewrite({ at, name, count }, { origin, targets }) {
      const problem = `${name} has a further parameter in ${describeVersions(targets)}, which the value from ${where(origin)} would fill`;
      return count > 2
        ? skip(at, problem, 'put the results in locals first')
        : change(at, `${problem}: kept the first`, parenthesize(at));
    },
  });
}

export default definePort(
  {
    name: 'port-extra-arguments',
    summary: 'Keep a second result out of a parameter that later versions added',
    description:
      "Lua 5.1 ignores an argument too many. Later versions take it as the mode of `loadfile`, the separator of `string.rep` or the start of `gmatch`. A call that stands last gets parentheses if it can give that value, as `gsub` and a function that returns `gsub`'s results do.",
    example: {
      flags: ['--target', '5.1,5.4'],
      before: { 'main.lua': 'for word in ("a.b a.b"):gmatch(("a.b"):gsub("%p", "%%%0")) do print(word) end\n' },
      after: { 'main.lua': 'for word in ("a.b a.b"):gmatch((("a.b"):gsub("%p", "%%%0"))) do print(word) end\n' },
    },
    limits: ['A `...` in that place stays. A call whose results cannot be counted is unchecked.'],
  },
  ...[...groupBy(LATER_PARAMETERS, ({ versions }) => versions.join()).values()].map(laterParameters),
);
