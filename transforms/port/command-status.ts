/**
 * Keeps what `os.execute` and closing a pipe gave in Lua 5.1: a number, and true whatever the command did.
 * A result that nothing reads, or that is already handled in both forms, stays.
 */
import { originsOf } from '../../src/pointsto/provenance/origins';
import { pointsToOf } from '../../src/pointsto/solver';
import { libraryCallAt, libraryCallsIn } from '../../src/pointsto/values/library-calls';
import { constantNumber } from '../../src/pointsto/values/numbers/constants';
import { versionAt } from '../../src/program/lua-version';
import { filesWithWord } from '../../src/program/words';
import {
  bindingOf,
  type Call,
  change,
  type Edit,
  enclosingFunction,
  type Expression,
  globalsIn,
  insertAfter,
  type MethodCall,
  type Node,
  note,
  type Project,
  qualifiedName,
  replace,
  skip,
} from '../../src/refactor';
import { useHelper } from '../../src/refactor/helpers';
import { type Probe, probeCall } from '../../src/refactor/probes';
import { proven } from '../../src/semantic/answers';
import { isArgumentOf, isCallOf } from '../../src/semantic/qualified-names';
import { isAssigned } from '../../src/semantic/scopes';
import { isExistenceTest } from '../../src/semantic/value-uses';
import { isVersionGuarded } from '../../src/semantic/version-guards';
import { describeVersions, isAtLeast } from '../../src/stdlib/library-versions';
import { reachable } from '../../src/util/collections';
import { defineDifference, definePort } from './support/difference';
import { parenthesesFor } from './support/operators';
import { standardName } from './support/standard-names';
import { helperFunction, wrapInCall } from './support/wrapping';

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

const EXIT_RESULTS = helperFunction(
  'exit_results',
  'status, ...',
  'The results of os.execute as Lua 5.2 and later give them.',
  [
    'if type(status) ~= "number" then return status, ... end',
    'if package.config:sub(1, 1) ~= "/" then return status == 0 or nil, "exit", status end',
    'if status % 128 ~= 0 then return nil, "signal", status % 128 end',
    'return status == 0 or nil, "exit", math.floor(status / 256)',
  ],
);

/** The variables or parameters that take a call's results, in order. */
function receiversOf(project: Project, call: Expression): readonly Node[] {
  const { parent } = call;
  if (parent?.kind === 'Local' || parent?.kind === 'Assignment') {
    const [targets, index] = [parent.kind === 'Local' ? parent.names : parent.targets, parent.values.indexOf(call)];
    return targets.slice(index, parent.values.at(-1) === call ? undefined : index + 1);
  }
  if (parent?.kind !== 'Call' || parent.arguments.at(-1) !== call) return [];
  const [callee, other] = pointsToOf(project).calleesOf(parent);
  return callee?.kind === 'function' && callee.node.kind === 'Function' && !other
    ? callee.node.parameters.slice(parent.arguments.length - 1)
    : [];
}

function readsOf(variable: Node | undefined): readonly Expression[] {
  if (variable?.kind !== 'Name') return [];
  const references = bindingOf(variable)?.references ?? globalsIn(variable.file).get(variable.name) ?? [];
  return references.filter((reference) => !isAssigned(reference));
}

/** Whether the code asks for the type, or compares with what only the other versions give: `true`, or a number. */
function expectsOtherForm({ parent }: Expression, isNew: boolean): boolean {
  if (parent?.kind !== 'Binary' || !/^[=~]=$/.test(parent.operator)) return isCallOf(parent, 'type');
  return [parent.left, parent.right].some((side) =>
    isNew ? side.kind === 'Number' : side.kind === 'Boolean' && side.value,
  );
}

function isLastResult(call: Expression): boolean {
  return (
    isArgumentOf(call, 'select', 1) && constantNumber((call.parent as Call).arguments[0] as Expression)?.value === -1
  );
}

/** Whether all code that gets the results, also through functions that return them, knows their other form. */
function isHandled(project: Project, call: Expression): boolean {
  const isNew = isAtLeast(versionAt(project, call) ?? '5.1', '5.2');
  const callersBehind = (value: Expression): Expression[] => {
    const owner = value.parent?.kind === 'Return' ? enclosingFunction(value) : undefined;
    return (owner ? pointsToOf(project).callersOf(owner) : []).filter(
      (caller): caller is Call => /Call$/.test(caller.kind) && caller.parent?.kind !== 'CallStatement',
    );
  };
  return [...reachable([call], callersBehind)].every((value) => {
    const [result, , code] = receiversOf(project, value);
    const isAware = (read: Expression): boolean =>
      expectsOtherForm(read, isNew) || (isVersionGuarded(read) && !isVersionGuarded(value));
    return (
      callersBehind(value).length > 0 ||
      expectsOtherForm(value, isNew) ||
      isLastResult(value) ||
      (!isNew && readsOf(code).length > 0) ||
      readsOf(result).some(isAware)
    );
  });
}

function isUsed(project: Project, call: Expression): boolean {
  const [result] = receiversOf(project, call);
  return (
    call.parent?.kind !== 'CallStatement' &&
    !(result?.kind === 'Name' && bindingOf(result) && readsOf(result).length === 0)
  );
}

/** `os.execute(command) == 0`, which is how most programs use the result. */
function zeroComparedWith(call: Call | MethodCall): Expression | undefined {
  const test = call.parent;
  if (test?.kind !== 'Binary' || !/^[=~]=$/.test(test.operator) || call.arguments.length === 0) return undefined;
  const zero = test.left === call ? test.right : test.left;
  return constantNumber(zero)?.value === 0 ? zero : undefined;
}

const executeStatus = defineDifference({
  name: 'execute-status',
  since: '5.2',
  row: {
    code: '`os.execute(command)`',
    before: 'a number',
    after: 'true or nil, then how it ended and its code',
    port: 'its last result where it is compared with 0, or a helper; a helper on the way back',
  },
  words: ['execute'],
  sites: (file, project) =>
    libraryCallsIn(project, file, 'os.execute').flatMap(({ node }) =>
      isUsed(project, node) && !isHandled(project, node) ? { at: node } : [],
    ),
  rewrite({ at }, { project, targets }) {
    const message = 'os.execute gives true or nil from Lua 5.2 on';
    const zero = zeroComparedWith(at);
    if (zero) {
      // A bare test would read as old code, where it is always true. The last result is 0 for success on every version.
      const isPlain = targets.length === project.settings.targets.length;
      const last = (): Edit[] => wrapInCall(at, standardName(project, 'select', at), { before: '-1, ' });
      return change(at, `${message}: tested that`, isPlain ? [replace(zero, 'true')] : last());
    }
    const isAlwaysTrue = [at, ...readsOf(receiversOf(project, at)[0])].some(
      ({ parent }) => parent?.kind === 'Clause' || parent?.kind === 'Unary',
    );
    const notes = isAlwaysTrue
      ? [note(at, 'the status is a number, so this test cannot tell a failure, as in Lua 5.1', 'compare it with 0')]
      : [];
    return change(at, `${message}: turned that into the old number`, wrapInCall(at, useHelper(at, EXIT_STATUS)), {
      notes,
    });
  },
  back: ({ at }, { targets }) =>
    at.arguments.length === 0
      ? undefined
      : change(
          at,
          `os.execute gives a number in ${describeVersions(targets)}: turned that into the later results`,
          wrapInCall(at, useHelper(at, EXIT_RESULTS)),
        ),
});

const indirectExecute = defineDifference({
  name: 'indirect-execute',
  since: '5.2',
  row: { code: '`pcall(os.execute, command)`', before: 'a number', after: 'true or nil, and more', port: 'reported' },
  words: ['execute'],
  sites: (file) =>
    file.nodes('Member').flatMap((at) => {
      const { parent } = at;
      const isArgument = parent?.kind === 'Call' && parent.callee !== at && parent.parent?.kind !== 'CallStatement';
      return isArgument && qualifiedName(at) === 'os.execute' && !isExistenceTest(at) ? { at } : [];
    }),
  rewrite: ({ at }) =>
    skip(
      at,
      'os.execute is called indirectly, and its results differ from Lua 5.2 on',
      'call it in a function of your own, and run again',
    ),
});

function isPipe(project: Project, origin: Node): boolean {
  return origin.kind === 'Call' && libraryCallAt(project, origin)?.name === 'io.popen';
}

function isKeptTrue({ parent }: Expression): boolean {
  return parent?.kind === 'Binary' && parent.operator === 'or' && parent.right.kind === 'Boolean' && parent.right.value;
}

const FAILED_PIPE: Probe = {
  name: 'failed-pipe',
  lua: [
    'local function settle(closed, how, ...)',
    '  if closed or how ~= "exit" and how ~= "signal" then return closed, how, ... end',
    '  seen(how .. " " .. tostring((...)))',
    '  return true',
    'end',
    'return function(call, ...) return settle(call(...)) end',
  ],
};

const pipeStatus = defineDifference({
  name: 'pipe-status',
  since: '5.2',
  row: {
    code: '`pipe:close()`',
    before: 'true',
    after: 'nil if the command failed',
    port: '`or true`; reported on the way back',
  },
  words: ['close'],
  sites: (file, project) =>
    (filesWithWord(project, 'popen').length > 0 ? libraryCallsIn(project, file, 'file.close', 'io.close') : []).flatMap(
      ({ node: at, arguments: [handle] }) =>
        handle && !isKeptTrue(at) && isUsed(project, at) && !isHandled(project, at) ? { at, handle } : [],
    ),
  differs({ handle }, project) {
    const { origins, gap } = originsOf(project, handle);
    const pipe = origins.find((origin) => isPipe(project, origin));
    return !pipe && gap ? { kind: 'unknown', cause: gap } : proven(!!pipe, pipe && [pipe]);
  },
  risk: 'closing a pipe here would give nil for a failed command from Lua 5.2 on',
  probe: ({ at }) => probeCall(FAILED_PIPE, at),
  rewrite({ at, handle }, { project, isDefensive }) {
    const problem = 'closing a pipe gave true in Lua 5.1 even if the command failed; from 5.2 on it gives nil then';
    if (
      isDefensive ||
      originsOf(project, handle).origins.some((origin) => origin.kind !== 'Nil' && !isPipe(project, origin))
    )
      return skip(at, `${problem}, and this may be a pipe or something else`, 'ignore the result for a pipe');
    const notes = [note(at, `${problem}; it is still true`, "remove 'or true' to learn of failures on later versions")];
    const edits = [insertAfter(at.file.span(at.end - 1, at.end), ' or true'), ...parenthesesFor(at, 'or')];
    return change(at, `${problem}: kept true`, edits, { notes });
  },
  back: ({ at }, { targets }) =>
    skip(
      at,
      `closing a pipe gives true in ${describeVersions(targets)} even if the command failed`,
      'let the command print its status, and read that',
    ),
});

export default definePort(
  {
    name: 'port-command-status',
    summary: 'Keep the results that os.execute and closing a pipe had',
    description:
      'In Lua 5.1, `os.execute` gives the status as a number, and closing a pipe gives true whatever the command did. From Lua 5.2 on both give true or nil, then how the command ended and its code. Where the result is used, a helper turns it back into the number. A comparison with 0 gets the last result, `select(-1, os.execute(command))`, or becomes one with `true` if no target is Lua 5.1 or LuaJIT. For later code on those two, a helper gives the three results.',
    example: {
      flags: ['--target', '5.4'],
      before: { 'main.lua': 'if os.execute("exit 3") ~= 0 then print("failed") end\n' },
      after: { 'main.lua': 'if os.execute("exit 3") ~= true then print("failed") end\n' },
    },
    limits: [
      'Code that compares the result with `true`, asks for its type, reads the third result or tests the version is left alone.',
      '`pcall(os.execute, …)`, and closing a handle that may or may not be a pipe, are reported.',
    ],
  },
  executeStatus,
  indirectExecute,
  pipeStatus,
);
