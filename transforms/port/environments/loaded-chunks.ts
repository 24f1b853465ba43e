/**
 * Passes the environment to `load` where `setfenv` is applied to a chunk that was just loaded.
 * The chunk must not be used before that, and the environment must be at hand where it is loaded.
 */
import { assertedCall } from '../../../src/globals/environment-habits';
import { isOverridden, missingUses } from '../../../src/globals/missing-reads';
import {
  bindingOf,
  type Call,
  change,
  defineTransform,
  type Edit,
  enclosingFunction,
  type Expression,
  findAll,
  insertAfter,
  lookup,
  type Name,
  type Project,
  qualifiedName,
  quoted,
  removeStatement,
  replace,
  type Statement,
  statementOf,
  textOf,
} from '../../../src/refactor';
import { type Helper, useHelper } from '../../../src/refactor/helpers';
import { callOf, hasCall } from '../../../src/semantic/expressions';
import { isCallOf } from '../../../src/semantic/qualified-names';
import { isExistenceTest } from '../../../src/semantic/value-uses';
import { commentsIn } from '../../../src/syntax/comments';
import { tokensOf } from '../../../src/syntax/tokens';
import { contains, siblingsOf } from '../../../src/syntax/walk';
import { replaceEnd } from '../support/operators';
import { standardName } from '../support/standard-names';
import { helperFunction } from '../support/wrapping';

/** By name: the function that takes an environment from Lua 5.2 on, and the parameters before its mode. */
const LOADERS: ReadonlyMap<string | undefined, readonly [string, ...string[]]> = new Map([
  ['loadstring', ['load', 'text', 'name']],
  ['load', ['load', 'reader', 'name']],
  ['loadfile', ['loadfile', 'path']],
]);

/** For Lua 5.1, whose loaders take no environment. */
function helperFor(name: string): Helper {
  const [successor, ...parameters] = LOADERS.get(name) ?? [];
  const list = parameters.join(', ');
  return helperFunction(`${name}_with_env`, `${list}, env`, `${name} for a chunk that gets env as its globals.`, [
    `if _VERSION ~= "Lua 5.1" then return ${successor}(${list}, "bt", env) end`,
    `local chunk, message = ${name}(${list})`,
    'if not chunk then return nil, message end',
    'return setfenv(chunk, env)',
  ]);
}

const HELPERS = new Map([...LOADERS.keys()].map((name) => [name, helperFor(name as string)]));

/** The call that loads the chunk, in `loadstring(text)` or `assert(loadstring(text))`. */
function loadingCallOf(chunk: Expression): Call | undefined {
  const call = assertedCall(chunk);
  return call?.hasParentheses && LOADERS.has(qualifiedName(call.callee)) ? call : undefined;
}

/** The comments in an expression stay where it stood. */
function codeOf(expression: Expression): string {
  const text = textOf(expression);
  return commentsIn(expression).length > 0 ? Array.from(tokensOf(text), (token) => token.text).join(' ') : text;
}

function addEnvironment(project: Project, call: Call, env: Expression): Edit[] | undefined {
  const name = qualifiedName(call.callee) ?? '';
  const [successor = name, ...parameters] = LOADERS.get(name) ?? [];
  const last = call.arguments.at(-1);
  const padding = parameters.length - call.arguments.length;
  if (!last || last.kind === 'Vararg' || padding < 0 || isOverridden(project, name)) return undefined;
  const needsHelper = project.settings.targets.includes('5.1');
  const callee = needsHelper ? useHelper(call, HELPERS.get(name) as Helper) : standardName(project, successor, call);
  const added = [...Array<string>(padding).fill('nil'), ...(needsHelper ? [] : [quoted(call.file, 'bt')]), codeOf(env)];
  return [
    ...callee.edits,
    replace(call.callee, callee.name),
    insertAfter(call.file.span(call.start, last.end), `, ${added.join(', ')}`),
  ];
}

/** `setfenv(assert(loadstring(text)), env)` */
function portDirect(project: Project, call: Call, chunk: Expression, env: Expression): Edit[] | undefined {
  const loading = loadingCallOf(chunk);
  const [head, tail] = [call.file.span(call.start, chunk.start), call.file.span(chunk.end, call.end)];
  const edits = loading && addEnvironment(project, loading, env);
  if (!edits) return undefined;
  if (loading !== chunk) return [...edits, replace(head, ''), replace(tail, '')];
  // setfenv raised an error if the chunk did not load.
  const assert = standardName(project, 'assert', call);
  return [...edits, ...assert.edits, replace(head, `${assert.name}(`), replaceEnd(tail, ')')];
}

/** Whether the statement only leaves, or does nothing, when the chunk did not load. */
function isFailureCheck(statement: Statement): boolean {
  if (statement.kind === 'CallStatement')
    return isCallOf(statement.call, 'assert') && !statement.call.arguments.some(hasCall);
  const [clause, other] = statement.kind === 'If' ? statement.clauses : [];
  return !other && clause?.condition?.kind === 'Unary' && clause.condition.operand.kind === 'Name';
}

/** Whether an expression has the same value at the declaration as in the statement. */
function isAtHand(env: Expression, declaration: Statement, statement: Statement): boolean {
  const names = findAll(env, 'Name');
  if (hasCall(env) || !names.every((name) => lookup(name.name, declaration) === bindingOf(name))) return false;
  if (env.kind === 'Name' && bindingOf(env)?.writes.length === 0) return true;
  const between = siblingsOf(declaration).filter(({ start }) => start > declaration.start && start < statement.start);
  return statement.parent === declaration.parent && between.every(isFailureCheck);
}

function isOnlyChecked(use: Expression): boolean {
  const { parent } = use;
  if (parent?.kind === 'Binary' && parent.operator === 'or') return false;
  const isAsserted = parent?.kind === 'Call' && parent.parent?.kind === 'CallStatement';
  return isExistenceTest(use) || (isAsserted && qualifiedName(parent.callee) === 'assert');
}

/** The statement that does nothing but make the call: the call itself, or `if chunk then CALL end`. */
function statementFor(call: Call, chunk: Name): Statement | undefined {
  const statement = call.parent;
  if (statement?.kind !== 'CallStatement') return undefined;
  if (siblingsOf(statement).length > 1) return statement;
  const clause = statement.parent?.parent;
  if (clause?.kind !== 'Clause' || clause.condition?.kind !== 'Name' || clause.condition.name !== chunk.name)
    return undefined;
  return clause.parent?.kind === 'If' && clause.parent.clauses.length === 1 ? clause.parent : undefined;
}

/** `local chunk = loadstring(text)`, and then `setfenv(chunk, env)`, as a statement or as the chunk's only use. */
function portStored(project: Project, call: Call, chunk: Name, env: Expression): Edit[] | undefined {
  const binding = bindingOf(chunk);
  const loading = binding?.value && loadingCallOf(binding.value);
  if (!binding || !loading || binding.writes.length > 0) return undefined;
  if (enclosingFunction(call) !== enclosingFunction(loading)) return undefined;
  const statement = statementFor(call, chunk);
  const others = binding.references.filter((use) => use !== chunk);
  const isLater = (use: Name): boolean => !!statement && contains(call.file.span(call.end, statement.parent?.end), use);
  if (!others.every((use) => isLater(use) || isOnlyChecked(use))) return undefined;
  // setfenv raised an error if the chunk did not load.
  const isKnownToLoad = loading !== binding.value || others.length > 0;
  if (!statement && (call.parent?.kind === 'CallStatement' || !isKnownToLoad)) return undefined;
  if (!isAtHand(env, statementOf(loading), statement ?? statementOf(call))) return undefined;
  const edits = addEnvironment(project, loading, env);
  return edits && [...edits, statement ? removeStatement(statement) : replaceEnd(call, chunk.name)];
}

function portUse(project: Project, use: Expression): Edit[] | undefined {
  const call = callOf(use);
  const [chunk, env, extra] = call?.arguments ?? [];
  if (!call || !chunk || !env || extra) return undefined;
  return chunk.kind === 'Name' ? portStored(project, call, chunk, env) : portDirect(project, call, chunk, env);
}

export default defineTransform({
  name: 'port-loaded-chunks',
  summary: 'Pass the environment to load, instead of calling setfenv on the chunk',
  description:
    'Applies to `loadstring`, `load` and `loadfile`. With Lua 5.1 among the targets, a short local function makes the choice; it does not need the `debug` library.',
  example: {
    flags: ['--target', '5.4'],
    before: {
      'main.lua':
        'local values = {}\nlocal chunk = assert(loadstring("width = 3"))\nsetfenv(chunk, values)\nchunk()\nprint(values.width)\n',
    },
    after: {
      'main.lua':
        'local values = {}\nlocal chunk = assert(load("width = 3", nil, "bt", values))\nchunk()\nprint(values.width)\n',
    },
  },
  limits: [
    'A chunk that is stored, used first or given its environment only sometimes is left to `port-environments`.',
    'With Lua 5.1 among the targets, so is every chunk of a file that needs a local `setfenv` anyway.',
  ],
  scope: 'program',
  phase: 'source',
  *run({ project }) {
    if (isOverridden(project, 'setfenv')) return;
    for (const file of project.files) {
      const planned = missingUses(project, 'setfenv', [file]).map((use) => ({ use, edits: portUse(project, use) }));
      if (project.settings.targets.includes('5.1') && planned.some(({ edits }) => !edits)) continue;
      for (const { use, edits } of planned) {
        if (edits) yield change(use, 'the chunk gets its environment when it is loaded', edits);
      }
    }
  },
});
