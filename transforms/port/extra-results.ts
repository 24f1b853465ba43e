/** Cuts a call to one result where a later version returns more, and the program would see them. */
import { type Call, change, constantString, type LuaVersion } from '../../src/refactor';
import { targetOf } from '../../src/semantic/expressions';
import { takesExtraValues } from '../../src/semantic/extra-values';
import { callsIn } from '../../src/semantic/qualified-names';
import { mostResults, standardFunction, type StandardFunction } from '../../src/stdlib/library';
import { describeVersions } from '../../src/stdlib/library-versions';
import { LUA_VERSIONS } from '../../src/syntax/versions';
import { defineDifference, definePort, type Difference } from './support/difference';
import { parenthesize } from './support/operators';

/** The versions come from the library's own table: those on which the function returns more than on Lua 5.1. */
function grownResult(name: string, extra: string, applies: (call: Call) => boolean): Difference {
  const entry = standardFunction(name) as StandardFunction;
  const versions = LUA_VERSIONS.filter((version) => mostResults(entry, [version]) > 1);
  return defineDifference({
    name: `results-of-${name}`,
    since: versions[0] as LuaVersion,
    until: versions.at(-1) as LuaVersion,
    row: {
      code: `\`${name}\``,
      before: 'one result',
      after: `also ${extra}`,
      port: 'parentheses, where more would be seen',
    },
    sites: (file) => callsIn(file, name).flatMap((at) => (takesExtraValues(at, 1) && applies(at) ? [{ at }] : [])),
    rewrite: ({ at }, { targets }) =>
      change(at, `${name} returns more values in ${describeVersions(targets)}: kept the first`, parenthesize(at)),
  });
}

const GROWN_RESULTS = [
  grownResult('require', 'where it found the module', () => true),
  // The fourth result closes the file when a loop ends early; an iterator that is returned should keep it.
  grownResult(
    'io.lines',
    'two nils and the file',
    (call) =>
      call.arguments.length > 0 && call.parent?.kind !== 'Return' && (!targetOf(call) || takesExtraValues(call, 3)),
  ),
  // Code that names the second result knows of it.
  grownResult('coroutine.running', 'whether it is the main thread', (call) => !targetOf(call)),
  grownResult('utf8.offset', 'where the character ends', () => true),
  grownResult('collectgarbage', 'a remainder for `"count"`', (call) => constantString(call.arguments[0]) === 'count'),
];

export default definePort(
  {
    name: 'port-extra-results',
    summary: 'Keep require, io.lines and others to the one result that they had',
    description:
      'From Lua 5.4 on, `require` also returns where it found the module, and `io.lines` returns four values. From Lua 5.2 on, `coroutine.running` returns two. In Lua 5.2, `collectgarbage("count")` returns two, and in Lua 5.5 so does `utf8.offset`. A call gets parentheses where it stands last in a list that takes them all.',
    example: {
      flags: ['--target', '5.1,5.4'],
      before: {
        'main.lua': 'local plugins = {}\ntable.insert(plugins, require "spell")\nprint(#plugins)\n',
        'spell.lua': 'return {}\n',
      },
      after: { 'main.lua': 'local plugins = {}\ntable.insert(plugins, (require "spell"))\nprint(#plugins)\n' },
    },
    limits: ['The extra results of `pcall(require, name)` stay.'],
    phase: 'environments',
  },
  ...GROWN_RESULTS,
);
