/**
 * From Lua 5.2 on, `%q` writes every control character as a number. Where a string that the project spells with one
 * gets there, the call goes to a helper that quotes the old way.
 */
import { canBeString, CONTROL_CHARACTER, QUOTES } from '../../../src/pointsto/values/string-traits';
import { type LibraryCall, libraryCallsIn } from '../../../src/pointsto/values/library-calls';
import { change, constantString, type Edit, type Expression, replace, where } from '../../../src/refactor';
import { useHelper, withHelper } from '../../../src/refactor/helpers';
import { probeCall } from '../../../src/refactor/probes';
import { conversionsIn } from '../../../src/stdlib/lua-patterns';
import { withoutParentheses } from '../../../src/syntax/walk';
import { QUOTING_FORMAT } from '../numbers/conversions';
import { both, defineDifference, definePort, onlyIfShown } from '../support/difference';
import { editString } from '../support/string-edits';
import { helperFunction, redirectCall, wrapInCall } from '../support/wrapping';
import { formatProbe } from './format-probe';

const QUOTE = helperFunction(
  'quote51',
  'value',
  '%q as in Lua 5.1, which leaves most control characters as they are.',
  [
    'local quoted = string.format("%q", type(value) == "number" and string.format("%.14g", value) or value)',
    'return (quoted:gsub([[\\(.%d?%d?)]], function(escape)',
    '\tlocal code = tonumber(escape:match("^%d+") or "")',
    '\treturn code == 0 and [[\\000]] or code == 13 and [[\\r]] or code and string.char(code)',
    'end))',
  ],
);

/** In a literal format, each `%q` becomes `%s` of a quoted value. Any other format needs a helper for the whole call. */
function quotedAsBefore({ node, arguments: [format, ...values] }: LibraryCall): Edit[] {
  const literal = format && withoutParentheses(format);
  const conversions = literal?.kind === 'String' ? conversionsIn(literal.value) : [];
  if (literal?.kind !== 'String' || conversions.length > values.length)
    return redirectCall(node, useHelper(node, QUOTING_FORMAT));
  const [only] = values;
  if (literal.value === '%q' && only && values.length === 1 && node.hasParentheses) {
    const { name, edits } = useHelper(node, QUOTE);
    return [...edits, replace(node.file.span(node.start, only.start), `${name}(`)];
  }
  return conversions.flatMap(({ letter, offset, text }, index) => {
    const value = values[index] as Expression;
    return letter === 'q'
      ? [...editString(literal, offset, text, '%s'), ...wrapInCall(value, useHelper(node, QUOTE))]
      : [];
  });
}

const QUOTING = formatProbe('quoting');

const quotedControl = defineDifference({
  name: 'quoted-control-character',
  since: 'jit',
  row: { code: '`("%q"):format("\\t")`', before: 'a tab', after: '`\\9`', port: 'a helper' },
  words: ['q'],
  sites: (file, project) =>
    libraryCallsIn(project, file, 'string.format').flatMap((call) => {
      const { node, assumption } = call;
      const [format, ...values] = call.arguments;
      const text = constantString(format);
      const conversions = text === undefined ? undefined : conversionsIn(text);
      const quoted = values.filter((_, index) => !conversions || conversions[index]?.letter === 'q');
      return format ? quoted.map((at) => ({ at, node, format, assumption, call })) : [];
    }),
  differs({ at, format }, project) {
    const answer = both(canBeString(project, at, CONTROL_CHARACTER), () => canBeString(project, format, QUOTES));
    return constantString(format) === undefined ? onlyIfShown(answer) : answer;
  },
  risk: '%q would write a control character here as a number after Lua 5.1',
  probe: ({ node }) => probeCall(QUOTING, node, 'quoting'),
  rewrite: ({ node, call }, { origin }) =>
    change(
      node,
      `%q may get a control character from ${where(origin)}, which later versions write as a number: used a helper`,
      quotedAsBefore(call),
    ),
});

export default definePort(
  {
    name: 'port-quoted-strings',
    summary: 'Keep the text that %q gave for a control character',
    description:
      'In Lua 5.1, `%q` leaves a tab as it is and writes a zero byte as `\\000`. LuaJIT and later versions write `\\9` and `\\0`. Both read back as the same string, but a test or a checksum can tell. Where a literal with a control character reaches `%q`, the value goes through a helper.',
    example: {
      flags: ['--target', '5.1,5.4'],
      before: { 'main.lua': 'print(string.format("%q", "a\\tb"))\n' },
      after: { 'main.lua': withHelper(QUOTE, 'print(quote51("a\\tb"))\n') },
    },
    limits: ['Text from input or from code that cannot be seen leaves its place unchecked.'],
  },
  quotedControl,
);
