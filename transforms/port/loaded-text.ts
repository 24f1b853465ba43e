/**
 * Ports calls to removed functions inside the strings that a file compiles.
 * The new text names no other global unless the old function is missing, so a sandbox that worked still does.
 */
import { redefinitionsOf } from '../../src/globals/library-uses';
import {
  bindingOf,
  change,
  defineTransform,
  type Expression,
  type Outcome,
  Project,
  qualifiedName,
  SourceFile,
  type StringLiteral,
} from '../../src/refactor';
import { assignedValue } from '../../src/semantic/expressions';
import { callsIn } from '../../src/semantic/qualified-names';
import { targetsToPortFor } from '../../src/semantic/version-guards';
import { describeVersions, lacking } from '../../src/stdlib/library-versions';
import { reachable } from '../../src/util/collections';
import { environmentHabitsOf } from './environments/stand-ins';
import { watchesGlobals } from './support/standard-names';
import { editString } from './support/string-edits';

const RENAMED: Readonly<Record<string, string>> = { 'string.gfind': 'string.gmatch', 'math.mod': 'math.fmod' };
const MOVED: Readonly<Record<string, string>> = { unpack: 'table.unpack', loadstring: 'load' };

/** Quoted text and comments come first, so that a name in them is passed over. */
const CALL =
  /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\[(=*)\[[^]*?(?:\]\1\]|$)|--.*|(?<![\w.:])(unpack|loadstring|table\.getn|string\.gfind|math\.mod)(?=\s*[({])/g;

/** After these comes an operand, so a `(` cannot continue what stands before it. */
const BEFORE_OPERAND = /(?:[(,={[+*/<>-]|\.\.|\b(?:return|and|or|not|if|in|while|until))\s*$/;
const LOOK_BEHIND = 40;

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

function spelling(project: Project, name: string, { value }: StringLiteral, index: number): string | undefined {
  if (name in RENAMED) return RENAMED[name];
  const isOperand = BEFORE_OPERAND.test(value.slice(Math.max(0, index - LOOK_BEHIND), index));
  // Only ^ binds more tightly than #.
  if (name === 'table.getn') return isOperand && !/\)\s*\^/.test(value) ? '#' : undefined;
  const { targets } = project.settings;
  if (lacking(name, targets).length === targets.length && !environmentHabitsOf(project).sets) return MOVED[name];
  return isOperand && !watchesGlobals(project) ? `(${name} or ${MOVED[name]})` : undefined;
}

function* portLiteral(project: Project, literal: StringLiteral, declared: ReadonlySet<string>): Generator<Outcome> {
  const { value } = literal;
  for (const { 2: name, index } of value.matchAll(CALL)) {
    if (!name || declared.has(name) || redefinitionsOf(project, name).length > 0) continue;
    const missing = lacking(name, targetsToPortFor(literal, project.settings.targets));
    const text = spelling(project, name, literal, index);
    if (missing.length === 0 || text === undefined) continue;
    const edits = editString(literal, index, name, text);
    yield change(
      edits[0] ?? literal,
      `this text is compiled, and ${name} is not in ${describeVersions(missing)}`,
      edits,
    );
  }
}

/** A name that some string defines, or that a table offers as an environment might, is the program's own. */
function ownNames(file: SourceFile, literals: readonly StringLiteral[]): Set<string> {
  const code = literals.map(({ value }) => value).join('\n');
  const isOwn = (name: string): boolean =>
    new RegExp(`\\b(?:local|function)\\b[\\w\\s,(]*\\b${name}\\b(?!\\s*[({])|\\bfunction\\s+${name}\\b`).test(code) ||
    new RegExp(`[{,.]\\s*${name}\\s*=[^=]`).test(file.text);
  return new Set(Object.keys(MOVED).filter(isOwn));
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
    for (const file of project.files.filter(({ text }) => text.includes('loadstring'))) {
      const literals = compiledLiterals(file);
      const declared = ownNames(file, literals);
      for (const literal of literals) yield* portLiteral(project, literal, declared);
    }
  },
});
