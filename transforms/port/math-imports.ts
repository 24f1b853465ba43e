/**
 * Keeps `math.type` out of a loop that copies the math library, where it would take the place of the global `type`.
 * The helper leaves every other table as it is, so a loop that is wrongly suspected does no harm.
 */
import { accessesTo } from '../../src/globals/library-uses';
import { pointsToOf } from '../../src/pointsto/solver';
import { callsOf } from '../../src/pointsto/solver/one-file';
import { memoizedByCode } from '../../src/program/code-facts';
import { filesWithWord, hasWord } from '../../src/program/words';
import {
  bindingOf,
  type Call,
  change,
  constantString,
  enclosingFunction,
  type Expression,
  type FunctionNode,
  type GenericFor,
  type Project,
  qualifiedName,
} from '../../src/refactor';
import { useHelper, withHelper } from '../../src/refactor/helpers';
import { proven } from '../../src/semantic/answers';
import { lastNameOf } from '../../src/semantic/expressions';
import { standardFunction } from '../../src/stdlib/library';
import { isAssigned } from '../../src/syntax/resolver';
import { memoized } from '../../src/util/memo';
import { defineDifference, definePort } from './support/difference';
import { helperFunction, wrapInCall } from './support/wrapping';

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

/** The table of a `pairs` loop that stores or hands on its keys. */
function copiedTable({ iterators: [iterator], variables: [key] }: GenericFor): Expression | undefined {
  if (iterator?.kind !== 'Call' || qualifiedName(iterator.callee) !== 'pairs' || !key) return undefined;
  const isCopied = bindingOf(key)?.references.some(
    ({ parent }) => parent?.kind === 'Call' || (parent?.kind === 'Index' && isAssigned(parent)),
  );
  return isCopied ? iterator.arguments[0] : undefined;
}

/** The calls of the program's own functions with `math` or `"math"`. */
const callsWithMath = memoizedByCode((project: Project): readonly Call[] => {
  const isMath = (value: Expression): boolean => qualifiedName(value) === 'math' || constantString(value) === 'math';
  return filesWithWord(project, 'math')
    .flatMap((file) => file.nodes('Call'))
    .filter(({ callee, arguments: [first] }) => first && isMath(first) && !standardFunction(qualifiedName(callee)));
});

/** Where the callee cannot be followed, a call that spells the function's name counts. */
function mayRun(project: Project, call: Call, definition: FunctionNode): boolean {
  const callees = pointsToOf(project).calleesOf(call);
  if (callees.some((callee) => callee.kind === 'function' && callee.node === definition)) return true;
  const isOpen = callees.length === 0 || callees.some(({ kind }) => kind === 'unknown');
  return (
    isOpen &&
    hasWord(definition.file, lastNameOf(call.callee) ?? '') &&
    callsOf(definition, call.file, project).includes(call)
  );
}

const usesMathType = memoized(({ files }: Project) => files.some((file) => accessesTo(file, 'math.type').length > 0));

const mathCopy = defineDifference({
  name: 'math-copy',
  since: '5.3',
  row: {
    code: '`pairs(math)`, copied to the globals',
    before: '`type` stays',
    after: '`math.type` replaces it',
    port: 'the copy leaves it out',
  },
  words: ['pairs'],
  sites: (file) =>
    file
      .nodes('GenericFor')
      .flatMap((loop) => copiedTable(loop) ?? [])
      .map((at) => ({ at })),
  differs({ at }, project) {
    const owner = at.kind === 'Name' && enclosingFunction(at);
    const source =
      qualifiedName(at) === 'math' ? at : owner && callsWithMath(project).find((call) => mayRun(project, call, owner));
    return source && !usesMathType(project) ? proven(true, [source]) : proven(false);
  },
  rewrite: ({ at }) =>
    change(
      at,
      'from Lua 5.3 on, a copy of math would bring math.type along: left it out',
      wrapInCall(at, useHelper(at, WITHOUT_MATH_TYPE)),
    ),
});

export default definePort(
  {
    name: 'port-math-imports',
    summary: 'Keep math.type from replacing type where the math library is copied',
    description:
      'Code that copies `math` into the globals or a sandbox also copies `math.type` from Lua 5.3 on. Such a loop gets the library without it. So does one in a function that is called with `math` or `"math"`.',
    example: {
      flags: ['--target', '5.1,5.4'],
      before: { 'main.lua': 'for name, value in pairs(math) do _G[name] = value end\nprint(type(floor))\n' },
      after: {
        'main.lua': withHelper(
          WITHOUT_MATH_TYPE,
          'for name, value in pairs(without_math_type(math)) do _G[name] = value end\nprint(type(floor))\n',
        ),
      },
    },
    limits: ['A program that uses `math.type` stays.'],
  },
  mathCopy,
);
