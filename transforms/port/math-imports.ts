/**
 * Keeps `math.type` out of a loop that copies the math library, where it would take the place of the global `type`.
 * The helper leaves every other table as it is, so a loop that is wrongly suspected does no harm.
 */
import { lastNameOf } from '../../src/semantic/expressions';
import { isAssigned } from '../../src/semantic/scopes';
import { accessesTo } from '../../src/globals/library-uses';
import { STANDARD_GLOBALS } from '../../src/stdlib/standard-globals';
import {
  bindingOf,
  type Call,
  change,
  constantString,
  defineTransform,
  enclosingFunction,
  type Expression,
  type GenericFor,
  type Node,
  type Project,
  qualifiedName,
} from '../../src/refactor';
import { useHelper } from '../../src/refactor/helpers';
import { ChangedIn } from './support/changed-in';
import { helperFunction, isInHelper, wrapInCall } from './support/wrapping';

const WITHOUT_MATH_TYPE = helperFunction(
  'without_math_type',
  'library',
  'Lua 5.3 adds math.type, which must not replace type.',
  [
    'if library ~= math then return library end',
    'local copy = {}',
    'for name, value in pairs(math) do copy[name] = value end',
    'copy.type = nil',
    'return copy',
  ],
);

function nameOfFunctionStatementAround(node: Node): string | undefined {
  const definition = enclosingFunction(node);
  const statement = definition?.parent;
  if (statement?.kind === 'LocalFunction') return statement.name.name;
  return statement?.kind === 'FunctionStatement' ? lastNameOf(statement.target) : undefined;
}

function passesMath({ arguments: [first] }: Call): boolean {
  return !!first && (qualifiedName(first) === 'math' || constantString(first) === 'math');
}

/** The table of a `pairs` loop that stores or hands on its keys. */
function copiedTable({ iterators: [iterator], variables: [key] }: GenericFor): Expression | undefined {
  if (iterator?.kind !== 'Call' || qualifiedName(iterator.callee) !== 'pairs' || !key) return undefined;
  const isCopied = bindingOf(key)?.references.some(
    ({ parent }) => parent?.kind === 'Call' || (parent?.kind === 'Index' && isAssigned(parent)),
  );
  return isCopied ? iterator.arguments[0] : undefined;
}

/** `import` for `import "math"` and for `utils.import(math)`. */
function importerNames({ files }: Project): Set<string | undefined> {
  const calls = files.filter(({ text }) => /[("']\s*math\s*[,)"']/.test(text)).flatMap((file) => file.nodes('Call'));
  const names = calls.filter(passesMath).map(({ callee }) => lastNameOf(callee));
  return new Set(names.filter((name) => name !== undefined && !STANDARD_GLOBALS.has(name)));
}

export default defineTransform({
  name: 'port-math-imports',
  summary: 'Keep math.type from replacing type where the math library is copied',
  description:
    'Code that copies `math` into the globals or a sandbox also copies `math.type` from Lua 5.3 on. Such a loop gets the library without it. So does one in a function that is called with `math` or `"math"`.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'for name, value in pairs(math) do _G[name] = value end\nprint(type(floor))\n' },
    after: {
      'main.lua': `-- Lua 5.3 adds math.type, which must not replace type.
local function without_math_type(library)
  if library ~= math then return library end
  local copy = {}
  for name, value in pairs(math) do copy[name] = value end
  copy.type = nil
  return copy
end

for name, value in pairs(without_math_type(math)) do _G[name] = value end
print(type(floor))
`,
    },
  },
  limits: ['A function is matched with its calls by name. A project that uses `math.type` stays.'],
  *run({ project }) {
    const changed = new ChangedIn(project, '5.3');
    const files = changed.files(/\bpairs\b/);
    if (files.length === 0 || project.files.some((file) => accessesTo(file, 'math.type').length > 0)) return;
    const importers = importerNames(project);
    for (const loop of files
      .filter(({ text }) => importers.size > 0 || /\bmath\b/.test(text))
      .flatMap((file) => file.nodes('GenericFor'))) {
      const table = copiedTable(loop);
      if (!table) continue;
      const mayBeMath =
        qualifiedName(table) === 'math' ||
        (table.kind === 'Name' && importers.has(nameOfFunctionStatementAround(loop)));
      if (!mayBeMath || !changed.concerns(loop) || isInHelper(loop, WITHOUT_MATH_TYPE)) continue;
      const edits = wrapInCall(table, useHelper(table, WITHOUT_MATH_TYPE));
      yield change(table, 'from Lua 5.3 on, a copy of math would bring math.type along: left it out', edits);
    }
  },
});
