/**
 * Up to Lua 5.2, `gmatch` and `gsub` find an empty match right after another match; later versions pass over it.
 * Where the pattern allows such a match and the program can tell, the call goes to a helper that searches the old way.
 */
import { constantString } from '../../../src/semantic/expressions';
import type { LibraryCall } from '../../../src/pointsto/values/library-calls';
import { constantNumber } from '../../../src/pointsto/values/numbers/constants';
import { stringTraitsIn } from '../../../src/pointsto/values/string-traits';
import { bindingOf, change, defineTransform, type Expression, note, textOf } from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import { ChangedIn } from '../support/changed-in';
import { originAmong } from '../support/clues';
import { takesExtraValues } from '../support/extra-values';
import { helperFunction, redirectCall } from '../support/wrapping';

const GMATCH = helperFunction(
  'gmatch51',
  'text, pattern',
  'string.gmatch as in Lua 5.1, which also finds an empty match right after another.',
  [
    'local position, size = 1, string.len(text)',
    'if string.sub(pattern, 1, 1) == "^" then pattern = "%" .. pattern end',
    'local function step(first, last, ...)',
    '\tif not first then return end',
    '\tposition = math.max(first, last) + 1',
    '\tif select("#", ...) == 0 then return string.sub(text, first, last) end',
    '\treturn ...',
    'end',
    'return function()',
    '\tif position <= size + 1 then return step(string.find(text, pattern, position)) end',
    'end',
  ],
);

const GSUB = helperFunction(
  'gsub51',
  'text, pattern, replacement, limit',
  'string.gsub as in Lua 5.1, which also finds an empty match right after another.',
  [
    'local pieces, position, count = {}, 1, 0',
    'local function expand(whole, ...)',
    '\tif select("#", ...) == 0 then return expand(whole, whole) end',
    '\tif type(replacement) == "function" then return replacement(...) end',
    '\tif type(replacement) == "table" then return replacement[(...)] end',
    '\tlocal captures = { [0] = whole, ... }',
    '\treturn string.gsub(replacement, "%%(.)", function(key) return captures[tonumber(key)] or key end)',
    'end',
    'local function step(first, last, ...)',
    '\tif not first then return false end',
    '\tlocal whole = string.sub(text, first, last)',
    '\tlocal value = expand(whole, ...) or whole',
    '\tcount = count + 1',
    '\tpieces[count] = string.sub(text, position, first - 1) .. value .. string.sub(text, last + 1, first)',
    '\tposition = math.max(first, last) + 1',
    '\treturn string.sub(pattern, 1, 1) ~= "^"',
    'end',
    'while position <= string.len(text) + 1 and count < (limit or math.huge) do',
    '\tif not step(string.find(text, pattern, position)) then break end',
    'end',
    'return table.concat(pieces) .. string.sub(text, position), count',
  ],
);

/** `word ~= ""` or `#word > 0`, alone or first in a chain of `and`. */
function testsForContent(condition: Expression, name: string): boolean {
  const text = textOf(condition).replace(/\s+/g, ' ');
  const test = new RegExp(`^\\(?(?:${name} ?~= ?(?:""|'')|(?:#${name}|${name}:len\\(\\)) ?(?:>|~=) ?0)\\)?(?: and |$)`);
  return test.test(text) && !(condition.kind === 'Binary' && condition.operator === 'or');
}

/** A loop whose whole body is `if word ~= "" then … end`. */
function loopIgnoresEmpty({ node: { parent }, arguments: [, pattern] }: LibraryCall): boolean {
  if (parent?.kind !== 'GenericFor' || constantString(pattern)?.includes('()')) return false;
  const [only, ...others] = parent.body.statements;
  const [clause, ...elses] = only?.kind === 'If' && others.length === 0 ? only.clauses : [];
  const condition = elses.length === 0 ? clause?.condition : undefined;
  return condition !== undefined && parent.variables.some(({ name }) => testsForContent(condition, name));
}

function isCountUsed({ node }: LibraryCall): boolean {
  const { parent } = node;
  const count = parent?.kind === 'Local' && parent.values.length === 1 ? parent.names[1] : undefined;
  return count ? bindingOf(count)?.references.length !== 0 : takesExtraValues(node, 1);
}

/** An empty match that is replaced with its own captures leaves the text as it is. */
function replacementIgnoresEmpty(call: LibraryCall): boolean {
  const [, pattern, replacement, limit] = call.arguments;
  if (limit) return constantNumber(limit)?.value === 1;
  const text = constantString(replacement);
  const addsNothing =
    text === '' || (/^(?:%\d)+$/.test(text ?? '') && constantString(pattern)?.includes('()') === false);
  return addsNothing && !isCountUsed(call);
}

export default defineTransform({
  name: 'port-empty-matches',
  summary: 'Keep the empty matches that gmatch and gsub found after another match',
  description:
    'In Lua 5.1, `("a,b"):gmatch("[^,]*")` gives `"a"`, `""`, `"b"`, `""`. From Lua 5.3 on it gives `"a"`, `"b"`, and `gsub` differs in the same way. Where a pattern can match both something and nothing, the call goes to a helper that searches as Lua 5.1 does. A loop that ignores empty matches stays, as does a `gsub` that adds nothing for them.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'for field in ("a,b"):gmatch("[^,]*") do print(field) end\n' },
    after: {
      'main.lua': `${GMATCH.define('gmatch51').join('\n').replaceAll('\t', '  ')}\n\nfor field in gmatch51("a,b", "[^,]*") do print(field) end\n`,
    },
  },
  limits: ['A pattern that comes from input or from outside the root is not seen.'],
  *run({ project }) {
    const changed = new ChangedIn(project, '5.3');
    for (const call of changed.files(/gmatch|gsub/).flatMap((file) => changed.libraryCalls(file))) {
      const [, pattern] = call.arguments;
      const helper = call.name === 'string.gmatch' ? GMATCH : call.name === 'string.gsub' ? GSUB : undefined;
      if (
        !helper ||
        !pattern ||
        !originAmong(project, pattern, [stringTraitsIn(project)(pattern).get('empty match')], 'plausible')
      )
        continue;
      if (helper === GMATCH ? loopIgnoresEmpty(call) : replacementIgnoresEmpty(call)) continue;
      const message = 'this pattern can match nothing right after a match, which Lua 5.3 and later pass over';
      const notes = [
        note(
          call.node,
          `${message}; a helper keeps such matches`,
          'if they are not wanted, make the pattern match at least one character',
        ),
      ];
      yield change(call.node, `${message}: used a helper`, redirectCall(call.node, useHelper(call.node, helper)), {
        notes,
        unsafe: call.assumption,
      });
    }
  },
});
