/**
 * Up to Lua 5.2, `gmatch` and `gsub` find an empty match right after another match; later versions pass over it.
 * Where the pattern allows such a match and the program can tell, the call goes to a helper that searches the old way.
 */
import { type LibraryCall, libraryCallsIn } from '../../../src/pointsto/values/library-calls';
import { constantNumber } from '../../../src/pointsto/values/numbers/constants';
import { canBeString, EMPTY_MATCH } from '../../../src/pointsto/values/string-traits';
import { bindingOf, change, constantString, type Expression, type Name, note, skip } from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import { type Probe, probeCall } from '../../../src/refactor/probes';
import { takesExtraValues } from '../../../src/semantic/extra-values';
import { withoutParentheses } from '../../../src/syntax/walk';
import { defineDifference, definePort } from '../support/difference';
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
function testsForContent(condition: Expression, word: Name): boolean {
  const test = withoutParentheses(condition);
  if (test.kind !== 'Binary') return false;
  const { operator, left, right } = test;
  if (operator === 'and') return testsForContent(left, word);
  const isWord = (node: Expression): boolean => node.kind === 'Name' && bindingOf(node) === bindingOf(word);
  if (isWord(left)) return operator === '~=' && constantString(right) === '';
  const isLength =
    left.kind === 'Unary'
      ? left.operator === '#' && isWord(left.operand)
      : left.kind === 'MethodCall' && left.method.name === 'len' && isWord(left.receiver);
  return isLength && (operator === '>' || operator === '~=') && constantNumber(right)?.value === 0;
}

/** A loop whose whole body is `if word ~= "" then … end`. */
function loopIgnoresEmpty({ node: { parent }, arguments: [, pattern] }: LibraryCall): boolean {
  if (parent?.kind !== 'GenericFor' || constantString(pattern)?.includes('()')) return false;
  const [only, ...others] = parent.body.statements;
  const [clause, ...elses] = only?.kind === 'If' && others.length === 0 ? only.clauses : [];
  const condition = elses.length === 0 ? clause?.condition : undefined;
  return condition !== undefined && parent.variables.some((word) => testsForContent(condition, word));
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

const EMPTY: Probe = {
  name: 'empty-match',
  uses: [GMATCH, GSUB],
  lua: [
    'local function count(iterator)',
    '  local found = 0',
    '  while iterator() do found = found + 1 end',
    '  return found',
    'end',
    'local function differs(text, pattern, replacement, limit)',
    '  if data == "gmatch" then return count(gmatch51(text, pattern)) ~= count(string.gmatch(text, pattern)) end',
    '  -- Code of the program must not run twice, so a mark stands in for it.',
    '  if type(replacement) ~= "string" or data == "counted" then replacement = "<%0>" end',
    '  return (gsub51(text, pattern, replacement, limit)) ~= (string.gsub(text, pattern, replacement, limit))',
    'end',
    'local solid',
    'return function(call, ...)',
    '  local text, pattern = ...',
    '  if pattern == solid or type(text) ~= "string" or type(pattern) ~= "string" then return call(...) end',
    '  local isValid, isEmpty = pcall(string.find, "", pattern)',
    '  if not isEmpty and not string.find(pattern, "%f", 1, true) or not isValid then',
    '    solid = pattern',
    '    return call(...)',
    '  end',
    '  local isFine, isOther = pcall(differs, ...)',
    '  if not (isFine and isOther) then return call(...) end',
    '  seen(show(pattern) .. " on " .. show(text))',
    '  return (data == "gmatch" and gmatch51 or gsub51)(...)',
    'end',
  ],
};

const emptyMatch = defineDifference({
  name: 'empty-match',
  since: '5.3',
  row: {
    code: '`("a,b"):gmatch("[^,]*")`, and `gsub`',
    before: '`a`, empty, `b`, empty',
    after: '`a`, `b`',
    port: 'a helper; reported on the way back',
  },
  words: ['gmatch', 'gsub'],
  sites: (file, project) =>
    libraryCallsIn(project, file, 'string.gmatch', 'string.gsub').flatMap((call) => {
      const {
        node,
        assumption,
        arguments: [, at],
      } = call;
      const isGsub = call.name === 'string.gsub';
      const isIgnored = isGsub ? replacementIgnoresEmpty(call) : loopIgnoresEmpty(call);
      return at && !isIgnored ? { at, node, assumption, call, helper: isGsub ? GSUB : GMATCH } : [];
    }),
  differs: ({ at }, project) => canBeString(project, at, EMPTY_MATCH),
  risk: 'a pattern here that can match nothing would find fewer matches from Lua 5.3 on',
  probe: ({ at, node, call, helper }) =>
    constantString(at) === undefined
      ? probeCall(EMPTY, node, helper === GMATCH ? 'gmatch' : isCountUsed(call) ? 'counted' : 'gsub')
      : undefined,
  rewrite({ node, helper }) {
    const message = 'this pattern can match nothing right after a match, which Lua 5.3 and later pass over';
    const advice = 'if they are not wanted, make the pattern match at least one character';
    const notes = [note(node, `${message}; a helper keeps such matches`, advice)];
    return change(node, `${message}: used a helper`, redirectCall(node, useHelper(node, helper)), { notes });
  },
  back: ({ node }) =>
    skip(
      node,
      'before Lua 5.3, this pattern also matches nothing right after a match',
      'make it match at least one character',
    ),
});

export default definePort(
  {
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
    limits: ['A pattern from input or from code that cannot be seen leaves its place unchecked.'],
  },
  emptyMatch,
);
