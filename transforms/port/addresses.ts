/** Replaces `%p` in a format, for the versions that lack it. */
import { libraryCallsIn } from '../../src/pointsto/values/library-calls';
import { change, skip } from '../../src/refactor';
import { useHelper, withHelper } from '../../src/refactor/helpers';
import { constantString } from '../../src/semantic/expressions';
import { describeVersions } from '../../src/stdlib/library-versions';
import { conversionsIn } from '../../src/stdlib/lua-patterns';
import { withoutParentheses } from '../../src/syntax/walk';
import { defineDifference, definePort } from './support/difference';
import { editString } from './support/string-edits';
import { helperFunction, wrapInCall } from './support/wrapping';

const ADDRESS_OF = helperFunction('address_of', 'value', 'What %p writes, which Lua 5.1 to 5.3 lack.', [
  'local is_known, text = pcall(string.format, "%p", value)',
  'if is_known then return text end',
  'local metatable = debug.getmetatable(value)',
  'debug.setmetatable(value, nil)',
  'text = type(value) ~= "string" and tostring(value)',
  'debug.setmetatable(value, metatable)',
  'return text and text:match(": (.*)") or "(null)"',
]);

const address = defineDifference({
  name: 'address',
  since: 'jit',
  versions: ['jit', '5.4', '5.5'],
  row: { code: '`("%p"):format(t)`', before: 'error', after: 'an address', port: 'on the way back, `%s` and a helper' },
  words: ['format'],
  sites: (file, project) =>
    libraryCallsIn(project, file, 'string.format').flatMap(({ node: at, arguments: [format, ...values] }) => {
      const conversions = conversionsIn(constantString(format) ?? '').map((conversion, index) => ({
        ...conversion,
        value: values[index],
      }));
      const addresses = conversions.filter(({ letter }) => letter === 'p');
      const isOpen = conversions.length > values.length;
      return format && addresses.length > 0 ? { at, format: withoutParentheses(format), addresses, isOpen } : [];
    }),
  rewrite: () => undefined,
  back({ at, format, addresses, isOpen }, { targets }) {
    const problem = `%p is not in ${describeVersions(targets)}`;
    if (format.kind !== 'String' || isOpen)
      return skip(at, problem, 'write the format and each value in the call, and run again');
    const edits = addresses.flatMap(({ offset, text, value }) => [
      ...editString(format, offset + text.length - 1, 'p', 's'),
      ...(value ? wrapInCall(value, useHelper(at, ADDRESS_OF)) : []),
    ]);
    return change(at, `${problem}: used a helper`, edits);
  },
});

export default definePort(
  {
    name: 'port-addresses',
    summary: 'Replace %p in a format, for Lua 5.1 to 5.3',
    description: 'The helper reads the address from `tostring`, with the metatable set aside for that moment.',
    example: {
      flags: ['--from', '5.4', '--target', '5.1,5.4'],
      before: { 'main.lua': 'print(("%p"):format(print) == tostring(print):sub(11))\n' },
      after: {
        'main.lua': withHelper(ADDRESS_OF, 'print(("%s"):format(address_of(print)) == tostring(print):sub(11))\n'),
      },
    },
    limits: ['On those versions a string has no address, and gives `(null)` as a number does.'],
  },
  address,
);
