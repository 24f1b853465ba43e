/**
 * Ports calls to removed functions inside the strings that a file compiles.
 * The new text names no other global unless the old function is missing, so a sandbox that worked still does.
 */
import { environmentHabitsOf, watchesGlobals } from '../../src/globals/environment-habits';
import { fieldDefinitionsIn } from '../../src/globals/field-definitions';
import { redefinitionsOf } from '../../src/globals/library-uses';
import { targetsLosing } from '../../src/globals/missing-reads';
import { filesWithWord } from '../../src/program/words';
import {
  bindingOf,
  change,
  defineTransform,
  type Expression,
  type Outcome,
  type Project,
  qualifiedName,
  type SourceFile,
} from '../../src/refactor';
import { type CallInText, callsInText, namesDeclaredInText } from '../../src/semantic/calls-in-text';
import { assignedValue } from '../../src/semantic/expressions';
import { callsIn } from '../../src/semantic/qualified-names';
import { describeVersions } from '../../src/stdlib/library-versions';
import { tokensOf } from '../../src/syntax/tokens';
import { reachable } from '../../src/util/collections';
import { STAND_INS } from './functions/stand-ins';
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

function* portFile(project: Project, file: SourceFile): Generator<Outcome> {
  const sources = callsIn(file, 'loadstring').flatMap((call) => call.arguments.slice(0, 1));
  const literals = [...reachable(sources, partsOf)].filter((part) => part.kind === 'String');
  // A name that some string defines, or that a table offers as an environment might, is the program's own.
  const declared = new Set(literals.flatMap(({ value }) => [...namesDeclaredInText(value)]));
  const names = PORTED.filter(
    (name) =>
      !declared.has(name) && fieldDefinitionsIn(file, name).length + redefinitionsOf(project, name).length === 0,
  );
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
  summary: 'Replace removed functions in the strings that a file compiles',
  description:
    'Covers calls to `unpack`, `loadstring`, `table.getn`, `string.gfind` and `math.mod` in a literal that reaches `loadstring` in the same file: directly, or through locals, `..`, `format` and `gsub`.',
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
    for (const file of filesWithWord(project, 'loadstring')) yield* portFile(project, file);
  },
});
