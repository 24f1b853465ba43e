/**
 * Ports calls to removed functions, and loop variables that are assigned to, inside the strings that a file compiles.
 * The new text names no other global unless the old function is missing, so a sandbox that worked still does.
 */
import { environmentHabitsOf, watchesGlobals } from '../../src/globals/environment-habits';
import { fieldDefinitionsIn } from '../../src/globals/field-definitions';
import { redefinitionsOf } from '../../src/globals/library-uses';
import { targetsLosing } from '../../src/globals/missing-reads';
import { targetsAhead, targetsReaching, versionAt } from '../../src/program/lua-version';
import { filesWithWord } from '../../src/program/words';
import {
  bindingOf,
  change,
  defineTransform,
  type Expression,
  note,
  type Outcome,
  type Project,
  qualifiedName,
  type StringLiteral,
} from '../../src/refactor';
import { type CallInText, callsInText, namesDeclaredInText } from '../../src/semantic/calls-in-text';
import { assignedValue, constantString, definitionOf } from '../../src/semantic/expressions';
import { callsIn } from '../../src/semantic/qualified-names';
import { describeVersions } from '../../src/stdlib/library-versions';
import { SourceFile } from '../../src/syntax/source-file';
import { tokensOf } from '../../src/syntax/tokens';
import { accepts } from '../../src/syntax/versions';
import { reachable, unique } from '../../src/util/collections';
import { STAND_INS } from './functions/stand-ins';
import { assignedLoopVariablesIn } from './loop-variables';
import { isOnSomeTarget, type StandIn } from './support/stand-ins';
import { editString } from './support/string-edits';

const PORTED = ['table.getn', 'string.gfind', 'math.mod', 'unpack', 'loadstring'];

/** After these comes an operand, so a `(` cannot continue what stands before it. */
const BEFORE_OPERAND: ReadonlySet<string> = new Set(
  '( , = { [ + - * / < > <= >= == ~= .. return and or not if in while until'.split(' '),
);

/** The expressions whose text ends up in that of a string expression. */
function partsOf(text: Expression): readonly Expression[] {
  switch (text.kind) {
    case 'Paren':
      return [text.expression];
    case 'Binary':
      return text.operator === '..' ? [text.left, text.right] : [];
    case 'Name': {
      const binding = bindingOf(text);
      return [binding?.value, ...(binding?.writes.map(assignedValue) ?? [])].filter((value) => value !== undefined);
    }
    case 'MethodCall':
      return /^(?:format|gsub)$/.test(text.method.name) ? [text.receiver] : [];
    case 'Call':
      return /^string\.(?:format|gsub)$/.test(qualifiedName(text.callee) ?? '') ? text.arguments.slice(0, 1) : [];
    default:
      return [];
  }
}

function spelling(project: Project, { name, after }: CallInText, code: string): string | undefined {
  const standIn = STAND_INS.find((each) => each.name === name) as StandIn;
  const isOperand = BEFORE_OPERAND.has(after);
  // That is table.getn. Only ^ binds more tightly than #.
  if (!('successor' in standIn))
    return isOperand && ![...tokensOf(code)].some(({ text }) => text === '^') ? '#' : undefined;
  const isRenamed = name.includes('.');
  if (isRenamed || (!isOnSomeTarget(project, name) && !environmentHabitsOf(project).sets)) return standIn.successor;
  return isOperand && !watchesGlobals(project) ? `(${name} or ${standIn.successor})` : undefined;
}

/** The literals that a text is made of by `..` alone, in order. */
function literalsJoinedIn(text: Expression): StringLiteral[] | undefined {
  if (constantString(text) === undefined) return undefined;
  const literals: StringLiteral[] = [];
  const pending = [text];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const part = definitionOf(next);
    if (part.kind === 'Binary') pending.push(part.right, part.left);
    else if (part.kind === 'String') literals.push(part);
  }
  return literals;
}

/** For a constant text that is a whole chunk. A copy of a loop variable goes on the line of its `do`. */
function* portSyntax(project: Project, text: Expression): Generator<Outcome> {
  const pieces = literalsJoinedIn(text);
  const [literal] = pieces ?? [];
  if (!pieces || !literal) return;
  const chunk = new SourceFile('text', pieces.map(({ value }) => value).join(''));
  const today = versionAt(project, literal);
  if (!today || chunk.problem || !chunk.versions.includes(today)) return;
  for (const { body, binding } of targetsAhead(project, literal, '5.5').length > 0
    ? assignedLoopVariablesIn(chunk)
    : []) {
    const { name } = binding;
    let offset = body.start;
    const piece = pieces.find(({ value }) => (offset -= value.length) <= 0) as StringLiteral;
    const edits = editString(piece, offset + piece.value.length, '', ` local ${name} = ${name};`);
    yield change(
      edits[0] ?? literal,
      `this text is compiled, and '${name}' is read-only in Lua 5.5: made a copy`,
      edits,
    );
  }
  const targets = targetsReaching(project, literal);
  const refused = chunk.features.find((feature) => targets.some((target) => !accepts(target, feature)));
  if (!refused) return;
  const versions = describeVersions(targets.filter((target) => !accepts(target, refused)));
  // Text is also how code tries out new syntax, so this is no skip.
  yield note(
    literal,
    `this text is compiled, and ${versions} cannot compile ${refused.name}`,
    'if it has to load there, port it by hand',
  );
}

function* portFile(project: Project, file: SourceFile): Generator<Outcome> {
  const sources = [...callsIn(file, 'loadstring'), ...callsIn(file, 'load')].flatMap((call) =>
    call.arguments.slice(0, 1),
  );
  const literals = [...reachable(sources, partsOf)].filter((part) => part.kind === 'String');
  // A name that some string defines, or that a table offers as an environment might, is the program's own.
  const declared = new Set(literals.flatMap(({ value }) => [...namesDeclaredInText(value)]));
  const names = PORTED.filter(
    (name) =>
      !declared.has(name) && fieldDefinitionsIn(file, name).length + redefinitionsOf(project, name).length === 0,
  );
  // A piece of a computed text may be a chunk by itself.
  const wholes = unique(
    sources.flatMap((source) =>
      constantString(source) === undefined
        ? [...reachable([source], partsOf)].filter(({ kind }) => kind === 'String')
        : definitionOf(source),
    ),
  );
  for (const text of wholes) yield* portSyntax(project, text);
  for (const literal of literals) {
    for (const call of callsInText(literal.value)) {
      const { name, start, end } = call;
      const missing = names.includes(name) ? targetsLosing(project, literal, name) : [];
      const text = missing.length > 0 && spelling(project, call, literal.value);
      if (!text) continue;
      const edits = editString(literal, start, literal.value.slice(start, end), text);
      yield change(
        edits[0] ?? literal,
        `this text is compiled, and ${name} is not in ${describeVersions(missing)}`,
        edits,
      );
    }
  }
}

export default defineTransform({
  name: 'port-loaded-text',
  summary: 'Port the strings that a file compiles',
  description:
    'Covers calls to `unpack`, `loadstring`, `table.getn`, `string.gfind` and `math.mod` in a literal that reaches `loadstring` or `load` in the same file: directly, or through locals, `..`, `format` and `gsub`. If the literal is a whole chunk, a loop variable that it assigns to is copied for Lua 5.5, and syntax that a target refuses is reported.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: {
      'main.lua': 'local code = ("return table.getn(%s) > 1"):format("{ 4, 5 }")\nprint(loadstring(code)())\n',
    },
    after: {
      'main.lua':
        'local loadstring = loadstring or load\nlocal code = ("return #(%s) > 1"):format("{ 4, 5 }")\nprint(loadstring(code)())\n',
    },
  },
  limits: ['Other functions, other strings and template files are reported by `port-unavailable`.'],
  scope: 'program',
  phase: 'source',
  *run({ project }) {
    for (const file of new Set(['loadstring', 'load'].flatMap((word) => filesWithWord(project, word))))
      yield* portFile(project, file);
  },
});
