/**
 * Ports calls to removed functions inside the strings that a file compiles.
 * The new text names no other global unless the old function is missing, so a sandbox that worked still does.
 */
import { environmentHabitsOf, watchesGlobals } from '../../src/globals/environment-habits';
import { redefinitionsOf } from '../../src/globals/library-uses';
import { losesName } from '../../src/globals/missing-reads';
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
  type StringLiteral,
} from '../../src/refactor';
import { type CallInText, callsInText, namesDeclaredInText } from '../../src/semantic/calls-in-text';
import { assignedValue, fieldName, keyNameOf } from '../../src/semantic/expressions';
import { callsIn } from '../../src/semantic/qualified-names';
import { isAssigned } from '../../src/semantic/scopes';
import { describeVersions, lacking } from '../../src/stdlib/library-versions';
import { tokensOf } from '../../src/syntax/tokens';
import { reachable } from '../../src/util/collections';
import { editString } from './support/string-edits';

const RENAMED: Readonly<Record<string, string>> = { 'string.gfind': 'string.gmatch', 'math.mod': 'math.fmod' };
const MOVED: Readonly<Record<string, string>> = { unpack: 'table.unpack', loadstring: 'load' };
const PORTED: ReadonlySet<string> = new Set(['table.getn', ...Object.keys({ ...RENAMED, ...MOVED })]);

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

function compiledLiterals(file: SourceFile): StringLiteral[] {
  const sources = callsIn(file, 'loadstring').flatMap((call) => call.arguments.slice(0, 1));
  return [...reachable(sources, partsOf)].filter((part) => part.kind === 'String');
}

function spelling(project: Project, { name, after }: CallInText, code: string): string | undefined {
  if (name in RENAMED) return RENAMED[name];
  const isOperand = BEFORE_OPERAND.has(after);
  // Only ^ binds more tightly than #.
  if (name === 'table.getn')
    return isOperand && ![...tokensOf(code)].some(({ text }) => text === '^') ? '#' : undefined;
  const { targets } = project.settings;
  if (lacking(name, targets).length === targets.length && !environmentHabitsOf(project).sets) return MOVED[name];
  return isOperand && !watchesGlobals(project) ? `(${name} or ${MOVED[name]})` : undefined;
}

function* portLiteral(
  project: Project,
  literal: StringLiteral,
  declared: ReadonlySet<string | undefined>,
): Generator<Outcome> {
  const { value } = literal;
  for (const call of callsInText(value)) {
    const { name, start, end } = call;
    if (!PORTED.has(name) || declared.has(name) || redefinitionsOf(project, name).length > 0) continue;
    const missing = project.settings.targets.filter((target) => losesName(project, literal, name, target));
    const text = missing.length > 0 ? spelling(project, call, value) : undefined;
    if (text === undefined) continue;
    const edits = editString(literal, start, value.slice(start, end), text);
    yield change(
      edits[0] ?? literal,
      `this text is compiled, and ${name} is not in ${describeVersions(missing)}`,
      edits,
    );
  }
}

/** A name that some string defines, or that a table offers as an environment might, is the program's own. */
function ownNames(file: SourceFile, literals: readonly StringLiteral[]): Set<string | undefined> {
  return new Set([
    ...literals.flatMap(({ value }) => [...namesDeclaredInText(value)]),
    ...file.nodes('Field').map(keyNameOf),
    ...file.nodes('Member').filter(isAssigned).map(fieldName),
  ]);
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
    for (const file of filesWithWord(project, 'loadstring')) {
      const literals = compiledLiterals(file);
      const declared = ownNames(file, literals);
      for (const literal of literals) yield* portLiteral(project, literal, declared);
    }
  },
});
