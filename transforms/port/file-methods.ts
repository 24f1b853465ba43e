/** Adds a method for files where Lua 5.4 looks for it: in their metatable's `__index`, which used to be the metatable. */
import { assertedCall } from '../../src/globals/environment-habits';
import { usesOf } from '../../src/globals/library-uses';
import { change, type Expression, insertAfter, qualifiedName } from '../../src/refactor';
import { definitionOf } from '../../src/semantic/expressions';
import { callsIn } from '../../src/semantic/qualified-names';
import { STANDARD_ENTRIES, standardFunction } from '../../src/stdlib/library';
import { defineDifference, definePort } from './support/difference';

function isFile(expression: Expression | undefined): boolean {
  const value = expression && definitionOf(expression);
  const call = assertedCall(value);
  if (call) return standardFunction(qualifiedName(call.callee))?.results[0]?.types[0] === 'file';
  const constant = value && STANDARD_ENTRIES.get(qualifiedName(value) ?? '');
  return constant?.kind === 'value' && constant.type === 'file';
}

const fileMethods = defineDifference({
  name: 'file-methods',
  since: '5.4',
  row: {
    code: '`getmetatable(file).name`',
    before: 'a method of files',
    after: 'those are in `__index`',
    port: 'goes through `__index`',
  },
  sites: (file) =>
    callsIn(file, 'getmetatable')
      .flatMap((call) => (isFile(call.arguments[0]) ? usesOf(call) : []))
      .flatMap(({ parent }) =>
        parent?.kind === 'Member' && !parent.key.name.startsWith('__') ? [{ at: parent }] : [],
      ),
  rewrite: ({ at }) =>
    change(at, 'from Lua 5.4 on, the methods of files are in __index', [insertAfter(at.object, '.__index')]),
});

export default definePort(
  {
    name: 'port-file-methods',
    summary: "Reach the methods of files through their metatable's __index",
    description:
      'Up to Lua 5.3, the metatable of files also holds their methods. Lua 5.4 keeps them in a table of their own. `__index` leads to the methods on every version.',
    example: {
      flags: ['--target', '5.1,5.4'],
      before: { 'main.lua': 'getmetatable(io.stdout).kind = function() return "file" end\nprint(io.stderr:kind())\n' },
      after: {
        'main.lua': 'getmetatable(io.stdout).__index.kind = function() return "file" end\nprint(io.stderr:kind())\n',
      },
    },
    limits: ['The file must come from the `io` library in the same source file, directly or through locals.'],
    phase: 'source',
  },
  fileMethods,
);
