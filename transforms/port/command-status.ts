/**
 * Keeps what `os.execute` and closing a pipe gave in Lua 5.1: a number, and true whatever the command did.
 * A result that nothing reads, or that is already handled in both forms, stays.
 */
import { definitionOf } from '../../src/semantic/expressions';
import { isCallOf } from '../../src/semantic/qualified-names';
import { isAssigned } from '../../src/semantic/scopes';
import { isExistenceTest } from '../../src/semantic/value-uses';
import { isVersionGuarded } from '../../src/semantic/version-guards';
import { flowOf } from '../../src/pointsto/solver';
import { memoized } from '../../src/util/memo';
import { libraryCallAt } from '../../src/pointsto/values/library-calls';
import { constantNumber } from '../../src/pointsto/values/numbers/constants';
import { sourcesOf } from '../../src/pointsto/provenance';
import { fixed, traitFinder, traitsAt } from '../../src/pointsto/provenance/traits';
import {
  type Binary,
  bindingOf,
  type Call,
  change,
  defineTransform,
  type Edit,
  enclosingFunction,
  type Expression,
  globalsIn,
  insertAfter,
  type MethodCall,
  type Node,
  note,
  type Outcome,
  type Project,
  qualifiedName,
  replace,
  skip,
  type SourceFile,
} from '../../src/refactor';
import { useHelper } from '../../src/refactor/helpers';
import { ChangedIn } from './support/changed-in';
import { parenthesesFor } from './support/operators';
import { helperFunction, spaced, wrapInCall } from './support/wrapping';

const EXIT_STATUS = helperFunction(
  'exit_status',
  'result, how, code',
  'The results of os.execute as the one number that Lua 5.1 gives.',
  [
    'if type(result) == "number" then return result end',
    'if not code then return result and 1 or 0 end',
    'if how ~= "exit" then return how == "signal" and code or -1 end',
    'return package.config:sub(1, 1) == "/" and code * 256 or code',
  ],
);

const SUCCEEDED = helperFunction(
  'succeeded',
  'status',
  'For success, os.execute gives 0 in Lua 5.1 and true from 5.2 on.',
  ['return status == 0 or status == true'],
);

/** The variables or parameters that take a call's results, in order. */
function receiversOf(call: Expression): readonly Node[] {
  const { parent } = call;
  if (parent?.kind === 'Local')
    return parent.names.slice(
      parent.values.indexOf(call),
      parent.values.at(-1) === call ? undefined : parent.values.indexOf(call) + 1,
    );
  if (parent?.kind === 'Assignment') return parent.values.length === 1 ? parent.targets : [];
  const callee = parent?.kind === 'Call' && parent.arguments.at(-1) === call ? definitionOf(parent.callee) : undefined;
  return callee?.kind === 'Function' ? callee.parameters.slice((parent as Call).arguments.length - 1) : [];
}

function readsOf(variable: Node | undefined): readonly Expression[] {
  if (variable?.kind !== 'Name') return [];
  const references = bindingOf(variable)?.references ?? globalsIn(variable.file).get(variable.name) ?? [];
  return references.filter((reference) => !isAssigned(reference));
}

function expectsNewForm(read: Expression): boolean {
  const { parent } = read;
  if (parent?.kind === 'Binary' && [parent.left, parent.right].some((side) => side.kind === 'Boolean' && side.value)) {
    return parent.operator === '==' || parent.operator === '~=';
  }
  return isCallOf(parent, 'type');
}

/** Whether the code that gets the results knows of the form that they have from Lua 5.2 on. */
function isHandled(project: Project, call: Expression, depth = 0): boolean {
  const owner = call.parent?.kind === 'Return' && depth < 2 ? enclosingFunction(call) : undefined;
  if (owner) {
    const callers = flowOf(project)
      .callersOf(owner)
      .filter((caller): caller is Call => /Call$/.test(caller.kind) && caller.parent?.kind !== 'CallStatement');
    return callers.length > 0 && callers.every((caller) => isHandled(project, caller, depth + 1));
  }
  const [result, , code] = receiversOf(call);
  const isAware = (read: Expression): boolean =>
    expectsNewForm(read) || (isVersionGuarded(read) && !isVersionGuarded(call));
  return expectsNewForm(call) || readsOf(code).length > 0 || readsOf(result).some(isAware);
}

function isUsed(call: Expression): boolean {
  const [result] = receiversOf(call);
  return (
    call.parent?.kind !== 'CallStatement' &&
    !(result?.kind === 'Name' && bindingOf(result) && readsOf(result).length === 0)
  );
}

/** `os.execute(command) == 0`, which is how most programs use the result. */
function comparisonWithZero(call: Call | MethodCall): { test: Binary; zero: Expression } | undefined {
  const test = call.parent;
  if (test?.kind !== 'Binary' || !/^[=~]=$/.test(test.operator) || call.arguments.length === 0) return undefined;
  const zero = test.left === call ? test.right : test.left;
  return constantNumber(zero)?.value === 0 ? { test, zero } : undefined;
}

function portableComparison(call: Call | MethodCall, test: Binary): Edit[] {
  const { name, edits } = useHelper(test, SUCCEEDED);
  const opening = spaced(test, `${test.operator === '~=' ? 'not ' : ''}${name}(`);
  return [
    ...edits,
    replace(test.file.span(test.start, call.start), opening),
    replace(test.file.span(call.end, test.end), ')'),
  ];
}

function portExecute(project: Project, changed: ChangedIn, call: Call | MethodCall): Outcome {
  const message = 'os.execute gives true or nil from Lua 5.2 on';
  const comparison = comparisonWithZero(call);
  if (comparison) {
    // A bare test would read as old code, where it is always true.
    const isPlain = changed.targets.length === project.settings.targets.length;
    return change(
      call,
      `${message}: tested that`,
      isPlain ? [replace(comparison.zero, 'true')] : portableComparison(call, comparison.test),
    );
  }
  const isAlwaysTrue = [call, ...readsOf(receiversOf(call)[0])].some(
    (use) => use.parent?.kind === 'Clause' || use.parent?.kind === 'Unary',
  );
  const notes = isAlwaysTrue
    ? [note(call, 'the status is a number, so this test cannot tell a failure, as in Lua 5.1', 'compare it with 0')]
    : [];
  return change(call, `${message}: turned that into the old number`, wrapInCall(call, useHelper(call, EXIT_STATUS)), {
    notes,
  });
}

const pipeFinder = memoized((project: Project) =>
  traitFinder<'pipe' | 'file'>((source) => {
    const inputs = sourcesOf(project).of(source);
    if (inputs || !('start' in source)) return { inputs: inputs ?? [] };
    const name = libraryCallAt(project, source)?.name;
    return fixed(traitsAt(source, name === 'io.popen' ? 'pipe' : source.kind !== 'Nil' && 'file'));
  }),
);

function closedBy(project: Project, call: Call | MethodCall): Expression | undefined {
  if (call.kind === 'MethodCall') return call.method.name === 'close' ? call.receiver : undefined;
  return libraryCallAt(project, call)?.name === 'io.close' ? call.arguments[0] : undefined;
}

function* portClose(project: Project, call: Call | MethodCall): Generator<Outcome> {
  const handle = closedBy(project, call);
  const kinds = handle && pipeFinder(project)(handle);
  const isKept =
    call.parent?.kind === 'Binary' &&
    call.parent.operator === 'or' &&
    call.parent.right.kind === 'Boolean' &&
    call.parent.right.value;
  if (!kinds?.has('pipe') || isKept || !isUsed(call) || isHandled(project, call)) return;
  const problem = 'closing a pipe gave true in Lua 5.1 even if the command failed; from 5.2 on it gives nil then';
  if (kinds.has('file')) {
    yield skip(call, `${problem}, and this may be a pipe or something else`, 'ignore the result for a pipe');
    return;
  }
  const notes = [note(call, `${problem}; it is still true`, "remove 'or true' to learn of failures on later versions")];
  yield change(
    call,
    `${problem}: kept true`,
    [insertAfter(call.file.span(call.end - 1, call.end), ' or true'), ...parenthesesFor(call, 'or')],
    { notes },
  );
}

function* reportIndirectUses(changed: ChangedIn, file: SourceFile): Generator<Outcome> {
  for (const member of file.nodes('Member')) {
    const { parent } = member;
    const isArgument = parent?.kind === 'Call' && parent.callee !== member && parent.parent?.kind !== 'CallStatement';
    if (!isArgument || qualifiedName(member) !== 'os.execute' || isExistenceTest(member) || !changed.concerns(member))
      continue;
    yield skip(
      member,
      'os.execute is called indirectly, and its results differ from Lua 5.2 on',
      'call it in a function of your own, and run again',
    );
  }
}

export default defineTransform({
  name: 'port-command-status',
  summary: 'Keep the results that os.execute and closing a pipe had',
  description:
    'In Lua 5.1, `os.execute` gives the status as a number, and closing a pipe gives true whatever the command did. From Lua 5.2 on both give true or nil, then how the command ended and its code. Where the result is used, a helper turns it back into the number. A comparison with 0 accepts `true` as well, or only `true` if no target is Lua 5.1 or LuaJIT.',
  example: {
    flags: ['--target', '5.4'],
    before: { 'main.lua': 'if os.execute("exit 3") ~= 0 then print("failed") end\n' },
    after: { 'main.lua': 'if os.execute("exit 3") ~= true then print("failed") end\n' },
  },
  limits: [
    'Code that compares the result with `true`, asks for its type, reads the third result or tests the version is left alone.',
    '`pcall(os.execute, …)`, and closing a handle that may or may not be a pipe, are reported.',
  ],
  *run({ project }) {
    const changed = new ChangedIn(project, '5.2');
    for (const file of changed.files(/execute/)) {
      for (const { name, node } of changed.libraryCalls(file)) {
        if (name === 'os.execute' && isUsed(node) && !isHandled(project, node))
          yield portExecute(project, changed, node);
      }
      yield* reportIndirectUses(changed, file);
    }
    for (const file of changed.files(/popen/).length > 0 ? changed.files(/close/) : []) {
      for (const call of [...file.nodes('MethodCall'), ...file.nodes('Call')])
        if (changed.concerns(call)) yield* portClose(project, call);
    }
  },
});
