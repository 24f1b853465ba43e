/**
 * From Lua 5.2 on, `%q` writes every control character as a number. Where a string that the project spells with one
 * gets there, the call goes to a helper that quotes the old way.
 */
import { constantString } from '../../../src/semantic/expressions';
import { conversionsIn } from '../../../src/stdlib/lua-patterns';
import type { LibraryCall } from '../../../src/pointsto/values/library-calls';
import { stringTraitsIn } from '../../../src/pointsto/values/string-traits';
import { change, defineTransform, type Expression, type Project, where } from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import { isInFormatHelper, QUOTING_FORMAT } from '../numbers/conversions';
import { ChangedIn } from '../support/changed-in';
import { originAmong } from '../support/clues';
import { redirectCall } from '../support/wrapping';

function quotedBy(project: Project, { name, arguments: [format, ...values] }: LibraryCall): Expression[] {
  if (name !== 'string.format' || !format) return [];
  const text = constantString(format);
  if (text !== undefined)
    return conversionsIn(text).flatMap(({ letter }, index) => (letter === 'q' && values[index]) || []);
  return originAmong(project, format, [stringTraitsIn(project)(format).get('quotes')], 'unexpected') ? values : [];
}

export default defineTransform({
  name: 'port-quoted-strings',
  summary: 'Keep the text that %q gave for a control character',
  description:
    'In Lua 5.1, `%q` leaves a tab as it is and writes a zero byte as `\\000`. LuaJIT and later versions write `\\9` and `\\0`. Both read back as the same string, but a test or a checksum can tell. Where a literal with a control character reaches `%q`, the call goes to a helper.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'print(string.format("%q", "a\\tb"))\n' },
    after: {
      'main.lua': `${QUOTING_FORMAT.define('format_quoted51').join('\n').replaceAll('\t', '  ')}\n\nprint(format_quoted51("%q", "a\\tb"))\n`,
    },
  },
  limits: ['Text from input or from outside the root is not seen.'],
  *run({ project }) {
    const changed = new ChangedIn(project, 'jit');
    for (const call of changed.files(/%q/).flatMap((file) => changed.libraryCalls(file))) {
      const [origin] = quotedBy(project, call).flatMap(
        (value) =>
          originAmong(project, value, [stringTraitsIn(project)(value).get('control character')], 'plausible') ?? [],
      );
      if (!origin || isInFormatHelper(call.node)) continue;
      const message = `%q may get a control character from ${where(origin)}, which later versions write as a number: used a helper`;
      yield change(call.node, message, redirectCall(call.node, useHelper(call.node, QUOTING_FORMAT)), {
        unsafe: call.assumption,
      });
    }
  },
});
