/** Keeps a search that starts beyond the end of its text finding the empty string there, as Lua 5.1 does. */
import { libraryCallsIn } from '../../src/pointsto/values/library-calls';
import { constantNumber } from '../../src/pointsto/values/numbers/constants';
import { change, insertAfter, insertBefore, skip, textOf } from '../../src/refactor';
import { type Probe, probeCall } from '../../src/refactor/probes';
import { proven, unknown } from '../../src/semantic/answers';
import { pathOf } from '../../src/semantic/definitions';
import { constantString } from '../../src/semantic/expressions';
import { isCallOf } from '../../src/semantic/qualified-names';
import { matchesEmptyText } from '../../src/stdlib/lua-patterns';
import { defineDifference, definePort } from './support/difference';
import { standardName } from './support/standard-names';

const START: Probe = {
  name: 'search-start',
  lua: [
    'return function(call, text, pattern, start, ...)',
    '  local last = type(text) == "string" and #text + 1',
    '  if not last or (tonumber(start) or 0) <= last then return call(text, pattern, start, ...) end',
    '  seen("the start " .. start .. " in a text of " .. #text)',
    '  return call(text, pattern, last, ...)',
    'end',
  ],
};

const searchStart = defineDifference({
  name: 'search-start',
  since: '5.2',
  row: {
    code: '`s:find("%s*", #s + 2)`, and `match`',
    before: 'an empty match at the end',
    after: '`nil`',
    port: '`math.min(start, #s + 1)`',
  },
  words: ['find', 'match'],
  sites: (file, project) =>
    libraryCallsIn(project, file, 'string.find', 'string.match').flatMap(
      ({ node: at, arguments: [text, pattern, start, plain], assumption }) => {
        const constant = start && !plain && !isCallOf(start, 'math.min') ? constantString(pattern) : undefined;
        return text && start && constant !== undefined && matchesEmptyText(constant)
          ? { at, text, start, assumption }
          : [];
      },
    ),
  differs({ text, start }) {
    const [position, size] = [constantNumber(start)?.value, constantString(text)?.length];
    if (position === undefined || (position > 1 && size === undefined))
      return unknown(start, 'this start is not known to lie in the text');
    return proven(position > (size ?? 0) + 1);
  },
  risk: 'a search from beyond the end of the text would give nil from Lua 5.2 on',
  probe: ({ at }) => probeCall(START, at),
  rewrite({ at, text, start }, { project }) {
    const problem = 'from Lua 5.2 on, a search from beyond the end finds nothing';
    if (text.kind !== 'String' && !pathOf(text)) return skip(at, problem, 'put the text in a local, and run again');
    const { name, edits } = standardName(project, 'math.min', at);
    const limited = [insertBefore(start, `${name}(`), insertAfter(start, `, #${textOf(text)} + 1)`)];
    return change(at, `${problem}: started at the end`, [...edits, ...limited]);
  },
});

export default definePort(
  {
    name: 'port-search-starts',
    summary: 'Keep find and match working from beyond the end of the text',
    description:
      'Lua 5.1 and LuaJIT move such a start to the end, where a pattern like `%s*` still matches. Later versions give `nil`. A call is rewritten if constants or `--observe` show such a start.',
    example: {
      flags: ['--target', '5.1,5.4'],
      before: { 'main.lua': 'local line = "key"\nprint(line:match("%s*()", 9))\n' },
      after: { 'main.lua': 'local line = "key"\nprint(line:match("%s*()", math.min(9, #line + 1)))\n' },
    },
    limits: ['A pattern that is built at run time is not judged.'],
  },
  searchStart,
);
