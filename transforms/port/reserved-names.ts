/** Rewrites `goto` (reserved from Lua 5.2 on) and `global` (from 5.5 on) where they are names. Keys keep their value. */
import { mayHaveOwnEnvironment } from '../../src/globals/environment-habits';
import { filesWithWord } from '../../src/program/words';
import {
  change,
  defineTransform,
  type Edit,
  freeName,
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
} from '../../src/refactor';
import { type Helper, useHelper } from '../../src/refactor/helpers';
import { separatorAfter } from '../../src/refactor/methods';
import { prependArguments, prependParameters } from '../../src/refactor/signatures';
import { bindingsIn } from '../../src/semantic/scopes';
import { isAtLeast } from '../../src/stdlib/library-versions';
import { standardName } from './support/standard-names';

const RESERVED_SINCE: Readonly<Record<string, LuaVersion>> = { goto: '5.2', global: '5.5' };

const CALL_METHOD: Helper = {
  names: ['call_method'],
  define: (name) => [`local function ${name}(object, method, ...)`, '\treturn object[method](object, ...)', 'end'],
};

function portMethodCall(call: MethodCall, key: string): Edit[] {
  const { receiver, method, file, argumentsStart, hasParentheses } = call;
  if (receiver.kind === 'Name' && receiver.name !== method.name)
    return [
      replace(separatorAfter(receiver), '['),
      replace(method, `${key}]`),
      ...prependArguments(call, [receiver.name]),
    ];
  const { name, edits } = useHelper(call, CALL_METHOD);
  const gap = file.span(receiver.end, argumentsStart + Number(hasParentheses));
  return [
    ...edits,
    insertBefore(call, `${name}(`),
    replace(gap, `, ${key}${call.arguments.length > 0 ? ', ' : ''}`),
    ...(hasParentheses ? [] : [insertAfter(call, ')')]),
  ];
}

/** `function a.b()` takes only names, so the statement whose name holds a node becomes `a.b = function()`. */
function unnameFunction(node: Node): Edit[] {
  let target = node;
  while (target.parent?.kind === 'Member') target = target.parent;
  if (target.parent?.kind !== 'FunctionStatement' || target.parent.target !== target) return [];
  const { file, start, isMethod, function: definition } = target.parent;
  const [keyword = ''] = /^function[ \t]*/.exec(file.text.slice(start, target.start)) ?? [];
  const owner = isMethod && target.kind === 'Member' && !(target.key.name in RESERVED_SINCE) && target.object;
  return [
    replace(file.span(start, start + keyword.length), ''),
    ...(owner ? [replace(separatorAfter(owner), '.')] : []),
    insertAfter(target, ' = function'),
    ...prependParameters(definition, isMethod ? ['self'] : []),
  ];
}

function portKey(key: Key): Edit[] {
  const { parent, file } = key;
  const literal = quoted(file, key.name);
  if (parent?.kind === 'MethodCall') return portMethodCall(parent, literal);
  if (parent?.kind === 'Field') return [replace(key, `[${literal}]`)];
  if (parent?.kind !== 'Member') return [replace(key, `${key.name}_`)];
  return [replace(separatorAfter(parent.object), '['), replace(key, `${literal}]`), ...unnameFunction(key)];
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
