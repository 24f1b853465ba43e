/** Cuts a call to one result where a later version returns more, and the program would see them. */
import { targetsToPortFor } from '../../src/semantic/version-guards';
import { describeVersions } from '../../src/stdlib/library-versions';
import { type Call, change, constantString, defineTransform, type LuaVersion } from '../../src/refactor';
import { takesExtraValues } from './support/extra-values';
import { isForLaterLua } from './support/later-lua';
import { parenthesize } from './support/operators';

interface GrownResult {
  readonly name: string;
  readonly versions: readonly LuaVersion[];
  applies(call: Call): boolean;
}

function isAssignedValue({ parent }: Call): boolean {
  return parent?.kind === 'Local' || parent?.kind === 'Assignment';
}

const GROWN_RESULTS: readonly GrownResult[] = [
  { name: 'require', versions: ['5.4', '5.5'], applies: () => true },
  // The second and third results are nil. The fourth closes the file when a loop ends early; an iterator that is returned should keep it.
  {
    name: 'io.lines',
    versions: ['5.4', '5.5'],
    applies: (call) =>
      call.arguments.length > 0 &&
      call.parent?.kind !== 'Return' &&
      (!isAssignedValue(call) || takesExtraValues(call, 3)),
  },
  // Code that names the second result knows of it.
  {
    name: 'coroutine.running',
    versions: ['5.2', '5.3', '5.4', '5.5'],
    applies: (call) => !isAssignedValue(call),
  },
  { name: 'collectgarbage', versions: ['5.2'], applies: (call) => constantString(call.arguments[0]) === 'count' },
];

export default defineTransform({
  name: 'port-extra-results',
  summary: 'Keep require, io.lines and others to the one result that they had',
  description:
    'From Lua 5.4 on, `require` also returns where it found the module, and `io.lines` returns four values. From Lua 5.2 on, `coroutine.running` returns two. In Lua 5.2, `collectgarbage("count")` returns two. A call gets parentheses where it stands last in a list that takes them all.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: {
      'main.lua': 'local plugins = {}\ntable.insert(plugins, require "spell")\nprint(#plugins)\n',
      'spell.lua': 'return {}\n',
    },
    after: { 'main.lua': 'local plugins = {}\ntable.insert(plugins, (require "spell"))\nprint(#plugins)\n' },
  },
  limits: ['The extra results of `pcall(require, name)` stay, as does a file that cannot run on Lua 5.1.'],
  *run({ project }) {
    for (const { name, versions, applies } of GROWN_RESULTS) {
      const targets = project.settings.targets.filter((target) => versions.includes(target));
      for (const call of targets.length > 0 ? project.callsTo(name) : []) {
        if (!applies(call) || !takesExtraValues(call, 1) || targetsToPortFor(call, targets).length === 0) continue;
        if (isForLaterLua(project, call.file)) continue;
        yield change(
          call,
          `${name} returns more values in ${describeVersions(targets)}: kept the first`,
          parenthesize(call),
        );
      }
    }
  },
});
