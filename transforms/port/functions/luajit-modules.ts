/** Gives a fallback to a `require` of one of LuaJIT's small table functions, where the code has none. */
import { accessesTo, shortName } from '../../../src/globals/library-uses';
import { targetsLosing } from '../../../src/globals/missing-reads';
import { filesWithWord } from '../../../src/program/words';
import {
  type Call,
  change,
  defineTransform,
  type Edit,
  insertAfter,
  insertBefore,
  insertLinesAfter,
  loadsIn,
  type Project,
  quoted,
  statementOf,
} from '../../../src/refactor';
import type { HelperUse } from '../../../src/refactor/helpers';
import { aliasOf } from '../../../src/semantic/expressions';
import { isAttempt } from '../../../src/semantic/control-flow/activations';
import { describeVersions } from '../../../src/stdlib/library-versions';
import { parenthesesFor } from '../support/operators';
import { standardName } from '../support/standard-names';

/** The last three are those of OpenResty's LuaJIT. `next` is the one global that they need. */
const FALLBACKS: ReadonlyMap<string | undefined, string> = new Map([
  ['table.new', 'function() return {} end'],
  ['table.clear', 'function(t) for key in next, t do t[key] = nil end end'],
  ['table.isempty', 'function(t) return next(t) == nil end'],
  ['table.nkeys', 'function(t) local count = 0 for _ in next, t do count = count + 1 end return count end'],
  ['table.clone', 'function(t) local copy = {} for key, value in next, t do copy[key] = value end return copy end'],
]);

/** The module also puts its function in `table`, where some code looks for it. */
function isReadFromTable(project: Project, name: string): boolean {
  return project.files.some((file) => accessesTo(file, name).length > 0);
}

function addFallback(project: Project, call: Call, name: string): Edit[] {
  const fallback = FALLBACKS.get(name) as string;
  const use = (global: string): HelperUse => standardName(project, global, call);
  const [modules, next] = [use('package'), fallback.includes('next') ? use('next') : undefined];
  const local = aliasOf(call);
  const isBare = call.parent?.kind === 'CallStatement';
  const table = isBare || (local && isReadFromTable(project, name)) ? use('table') : undefined;
  const field = `${table?.name}.${shortName(name)} = `;
  return [
    ...[modules, next, table].flatMap((global) => global?.edits ?? []),
    insertBefore(call, `${isBare ? field : ''}${modules.name}.preload[${quoted(call.file, name)}] and `),
    insertAfter(call, ` or ${fallback.replace('next', next?.name ?? '')}`),
    ...(table && local ? [insertLinesAfter(statementOf(call), [field + local.name])] : []),
    ...(isBare
      ? []
      : parenthesesFor(call, 'or').map((edit) => ({ ...edit, rank: edit.rank + (edit.text === ')' ? 1 : -1) }))),
  ];
}

export default defineTransform({
  name: 'port-luajit-modules',
  summary: "Give LuaJIT's table.new and its kin a fallback",
  description: `Covers ${[...FALLBACKS.keys()].map((name) => `\`${name}\``).join(', ')}. LuaJIT keeps using its own.`,
  example: {
    flags: ['--from', 'jit', '--target', 'jit,5.4'],
    before: { 'main.lua': 'local new = require "table.new"\nprint(#new(4, 0))\n' },
    after: {
      'main.lua':
        'local new = package.preload["table.new"] and require "table.new" or function() return {} end\nprint(#new(4, 0))\n',
    },
  },
  limits: ['A `require` under `pcall` stays. `ffi`, `jit` and `string.buffer` are reported by `port-unavailable`.'],
  scope: 'program',
  phase: 'stand-ins',
  *run({ project }) {
    for (const file of filesWithWord(project, 'table')) {
      for (const { loader, name, call, candidates, isProtected } of loadsIn(project, file)) {
        if (
          loader !== 'require' ||
          !name ||
          !FALLBACKS.has(name) ||
          isProtected ||
          isAttempt(call) ||
          candidates.length > 0
        )
          continue;
        const lacking = targetsLosing(project, call, 'jit');
        if (lacking.length > 0)
          yield change(
            call,
            `'${name}' is not in ${describeVersions(lacking)}: added a fallback`,
            addFallback(project, call, name),
          );
      }
    }
  },
});
