/** Adds a method for files where Lua 5.4 looks for it: in their metatable's `__index`, which used to be the metatable. */
import { definitionOf } from '../../src/semantic/expressions';
import { isCallOf } from '../../src/semantic/qualified-names';
import { targetsToPortFor } from '../../src/semantic/version-guards';
import { usesOf } from '../../src/globals/library-uses';
import { isAtLeast } from '../../src/stdlib/library-versions';
import { change, defineTransform, type Expression, insertAfter, qualifiedName } from '../../src/refactor';

function isFile(expression: Expression | undefined): boolean {
  let value = expression && definitionOf(expression);
  if (isCallOf(value, 'assert')) value = value.arguments[0];
  if (value?.kind === 'Call')
    return /^io\.(?:open|popen|tmpfile|input|output)$/.test(qualifiedName(value.callee) ?? '');
  return value !== undefined && /^io\.std(?:in|out|err)$/.test(qualifiedName(value) ?? '');
}

export default defineTransform({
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
  *run({ project }) {
    const targets = project.settings.targets.filter((target) => isAtLeast(target, '5.4'));
    for (const call of targets.length > 0 ? project.callsTo('getmetatable') : []) {
      for (const use of isFile(call.arguments[0]) ? usesOf(call) : []) {
        const { parent } = use;
        if (parent?.kind !== 'Member' || parent.key.name.startsWith('__')) continue;
        if (targetsToPortFor(use, targets).length === 0) continue;
        yield change(parent, 'from Lua 5.4 on, the methods of files are in __index', [insertAfter(use, '.__index')]);
      }
    }
  },
});
