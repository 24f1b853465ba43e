/**
 * Moves the functions that a file adds to `string`, `table` or `math` into a table of its own, and rewrites their uses.
 * A function must be defined once, at the top level. Where a use cannot be proven or rewritten, the library keeps it too.
 */
import { groupBy } from '../../src/util/collections';
import { hasCall } from '../../src/semantic/expressions';
import { isCallOf } from '../../src/semantic/qualified-names';
import { STANDARD_ENTRIES } from '../../src/stdlib/library';
import { runsOnce } from '../../src/program/reruns';
import { pointsToOf } from '../../src/pointsto/solver';
import { defineTransform, type Expression, type Project, skip, where } from '../../src/refactor';
import { isTopLevel } from '../../src/syntax/walk';
import { type Home, homeFor, homeOfAlias, Mover } from './mover';
import { type Patch, patchesIn } from './patches';

/** `getmetatable("").__index`: a call that can be left out. */
function isIndexOfStrings(object: Expression): boolean {
  return (
    object.kind === 'Member' && isCallOf(object.object, 'getmetatable') && object.object.arguments[0]?.kind === 'String'
  );
}

function whyItStays(project: Project, { title, writes, statement, library, value }: Patch): string | undefined {
  const [target, second] = writes;
  if (STANDARD_ENTRIES.has(title)) return 'it stands for a function of the standard library';
  if (second) return `it is also assigned at ${where(second)}`;
  const isAlone =
    statement.kind === 'FunctionStatement' || (statement.kind === 'Assignment' && statement.targets.length === 1);
  if (target?.kind !== 'Member' || !isAlone || !isTopLevel(statement))
    return 'it is defined under a condition, in a function or along with other values';
  if (value?.kind === 'Binary') return 'it is defined only where the library lacks it';
  if (runsOnce(project, statement.file).kind === 'unknown') return 'its file may run again, and then replaces it';
  const values = pointsToOf(project).valuesOf(target.object);
  const isSure = values.every((one) => one === library) && (!hasCall(target.object) || isIndexOfStrings(target.object));
  return isSure ? undefined : 'it may be added to another table too';
}

export default defineTransform({
  name: 'unpatch-stdlib',
  summary: 'Move functions that are added to string, table or math into a module',
  description: `Functions that a file adds to 'string', 'table' or 'math' go into its module's table, or into a new one that \
the file then returns. 'string.trim(s)' and 's:trim()' become 'str.trim(s)', and each file that uses them gets a local for \
the module.

Where a use cannot be proven or rewritten, the function still moves, and a line such as 'string.trim = str.trim' keeps \
that use working. If the only doubt is whether some receivers are strings, --unsafe rewrites those calls and drops the line.`,
  example: {
    before: {
      'str.lua': `function string:trim()
  return (self:match("^%s*(.-)%s*$"))
end
`,
      'main.lua': `require "str"
local line = "  hello  "
print(line:trim():upper())
`,
    },
    after: {
      'str.lua': `local str = {}

function str.trim(s)
  return (s:match("^%s*(.-)%s*$"))
end

return str
`,
      'main.lua': `local str = require "str"
local line = "  hello  "
print(str.trim(line):upper())
`,
    },
  },
  limits: [
    "A function stays if it replaces or stands in for a standard one, such as 'table.unpack', if it is defined conditionally or twice, or if its file can run twice.",
    'The library keeps a function too with --public, if a template, a string of code or another program under the root may use it, if it is used where its file may not have loaded yet, or if code looks into the library with computed keys.',
    'A chain of more than 6 calls stays, and with it the function in the library.',
    'A call on nil still raises an error, but inside the function and with another message.',
  ],
  scope: 'program',
  repeats: true,
  *run(context) {
    const { project } = context;
    const movable: Patch[] = [];
    const aliases: [Patch, Home][] = [];
    for (const patch of patchesIn(project)) {
      const reason = whyItStays(project, patch);
      const home = reason === undefined ? homeOfAlias(project, patch) : undefined;
      const advice = 'move it by hand if all its users are under the root';
      if (reason !== undefined) yield skip(patch.statement, `'${patch.title}' stays, as ${reason}`, advice);
      else if (home) aliases.push([patch, home]);
      else movable.push(patch);
    }
    const byFile = groupBy(movable, ({ statement }) => statement.file);
    const homes = new Map([...byFile].map(([file, patches]) => [file, homeFor(project, file, patches)]));
    const mover = new Mover(context, homes);
    for (const [patch, home] of aliases) yield mover.release(patch, home);
    for (const [file, home] of homes) for (const patch of byFile.get(file) ?? []) yield mover.move(patch, home);
  },
});
