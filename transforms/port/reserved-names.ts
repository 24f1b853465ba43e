/** Rewrites `goto` (reserved from Lua 5.2 on) and `global` (from 5.5 on) where they are names. Keys keep their value. */
import { mayHaveOwnEnvironment } from '../../src/globals/environment-habits';
import { filesWithWord } from '../../src/program/words';
import {
  change,
  defineTransform,
  type Edit,
  freeName,
  type FunctionStatement,
  globalsIn,
  insertAfter,
  insertBefore,
  type Key,
  type LuaVersion,
  type MethodCall,
  type Name,
  type Node,
  type Outcome,
  type Project,
  quoted,
  replace,
  type SourceFile,
  textOf,
} from '../../src/refactor';
import { type Helper, useHelper } from '../../src/refactor/helpers';
import { bindingsIn } from '../../src/semantic/scopes';
import { isAtLeast } from '../../src/stdlib/library-versions';
import { skipTrivia } from '../../src/syntax/tokens';
import { standardName } from './support/standard-names';

const RESERVED_SINCE: Readonly<Record<string, LuaVersion>> = { goto: '5.2', global: '5.5' };

const CALL_METHOD: Helper = {
  names: ['call_method'],
  define: (name) => [`local function ${name}(object, method, ...)`, '\treturn object[method](object, ...)', 'end'],
};

/** Replaces the `.` or `:` before a key, and leaves the comments around it. */
function replaceSeparator(before: Node, text: string): Edit {
  const start = skipTrivia(before.file.text, before.end);
  return replace(before.file.span(start, start + 1), text);
}

/** Puts `first` before the other arguments of a call, whose `(` may be taken over by an earlier one. */
function prependArgument(call: MethodCall, first: string): Edit[] {
  const { file, argumentsStart, end } = call;
  if (call.hasParentheses) {
    return [replace(file.span(argumentsStart, argumentsStart + 1), call.arguments.length > 0 ? `${first}, ` : first)];
  }
  const gap = file.span(call.method.end, argumentsStart);
  const opener = textOf(gap).trim() === '' ? replace(gap, `${first}, `) : insertAfter(call.method, `${first}, `);
  return [opener, insertAfter(file.span(argumentsStart - 1, end), ')')];
}

function portMethodCall(call: MethodCall, key: string): Edit[] {
  const { receiver, method } = call;
  if (receiver.kind === 'Name' && receiver.name !== method.name) {
    return [replaceSeparator(receiver, '['), replace(method, `${key}]`), ...prependArgument(call, `(${receiver.name}`)];
  }
  const { name, edits } = useHelper(call, CALL_METHOD);
  return [
    ...edits,
    insertBefore(call, `${name}(`),
    replaceSeparator(receiver, ', '),
    replace(method, key),
    ...prependArgument(call, ''),
  ];
}

/** `function a.b()` takes only names, so it becomes `a.b = function()`. */
function toAssignment({ file, start, target, isMethod, function: definition }: FunctionStatement): Edit[] {
  const keyword = /function[ \t]*/y;
  keyword.lastIndex = start;
  keyword.test(file.text);
  const { parametersStart, parameters, isVararg } = definition;
  const self = parameters.length > 0 || isVararg ? 'self, ' : 'self';
  const isColonLeft = isMethod && target.kind === 'Member';
  return [
    replace(file.span(start, keyword.lastIndex), ''),
    ...(isColonLeft && !(target.key.name in RESERVED_SINCE) ? [replaceSeparator(target.object, '.')] : []),
    insertAfter(target, ' = function'),
    ...(isMethod ? [replace(file.span(parametersStart, parametersStart + 1), `(${self}`)] : []),
  ];
}

/** The edits for the function statement whose name holds a node, if there is one. */
function unnameFunction(node: Node): Edit[] {
  let target = node;
  while (target.parent?.kind === 'Member') target = target.parent;
  const { parent } = target;
  return parent?.kind === 'FunctionStatement' && parent.target === target ? toAssignment(parent) : [];
}

function portKey(key: Key): Edit[] {
  const { parent, file } = key;
  const literal = quoted(file, key.name);
  if (parent?.kind === 'MethodCall') return portMethodCall(parent, literal);
  if (parent?.kind === 'Field') return [replace(key, `[${literal}]`)];
  if (parent?.kind !== 'Member') return [replace(key, `${key.name}_`)];
  return [replaceSeparator(parent.object, '['), replace(key, `${literal}]`), ...unnameFunction(key)];
}

function portGlobal(project: Project, name: Name): Edit[] {
  // port-own-environment then spells getfenv(1) for the targets.
  const isSandboxed = mayHaveOwnEnvironment(name);
  const table = standardName(project, isSandboxed ? 'getfenv' : '_G', name);
  const index = `${table.name}${isSandboxed ? '(1)' : ''}[${quoted(name.file, name.name)}]`;
  return [...table.edits, replace(name, index), ...unnameFunction(name)];
}

function* portWord(project: Project, file: SourceFile, word: string): Generator<Outcome> {
  const message = `'${word}' is a reserved word from Lua ${RESERVED_SINCE[word]} on`;
  const renamed = freeName(file, [`${word}_`]);
  for (const { name, declaration, references } of bindingsIn(file)) {
    if (name !== word || !declaration) continue;
    const edits = [declaration, ...references].map((use) => replace(use, renamed));
    yield change(declaration, `${message}: renamed to '${renamed}'`, edits);
  }
  // One change, as a file that is only half rewritten compiles on no new version.
  const keys = file.nodes('Key').filter(({ name }) => name === word);
  const globals = globalsIn(file).get(word) ?? [];
  const [first] = [...keys, ...globals].sort((a, b) => a.start - b.start);
  if (!first) return;
  const edits = [...keys.flatMap(portKey), ...globals.flatMap((name) => portGlobal(project, name))];
  yield change(first, `${message}: wrote it as a string`, edits);
}

export default defineTransform({
  name: 'port-reserved-names',
  summary: "Rewrite 'goto' and 'global' where they are names",
  description:
    'A local is renamed. A field, a method or a global keeps its key, written as a string, so that other files and data still find it.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: {
      'main.lua': 'local page = {}\nfunction page:goto(n) return n end\nlocal goto = page:goto(2)\nprint(goto)\n',
    },
    after: {
      'main.lua':
        'local page = {}\npage["goto"] = function(self, n) return n end\nlocal goto_ = page["goto"](page, 2)\nprint(goto_)\n',
    },
  },
  limits: ['`global` is rewritten only with 5.5 among the targets. LuaJIT takes `goto` as a name.'],
  scope: 'program',
  phase: 'source',
  *run({ project }) {
    for (const [word, since] of Object.entries(RESERVED_SINCE)) {
      if (!project.settings.targets.some((target) => isAtLeast(target, since))) continue;
      for (const file of filesWithWord(project, word)) yield* portWord(project, file, word);
    }
  },
});
