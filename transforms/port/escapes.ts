/** Rewrites the escapes that Lua 5.1 reads as the bare character, and later versions refuse or read otherwise. */
import { luaVersionOf, targetsAcross, versionAt } from '../../src/program/lua-version';
import {
  change,
  defineTransform,
  note,
  type Outcome,
  type Project,
  replace,
  type SourceFile,
  type StringLiteral,
  textOf,
} from '../../src/refactor';
import { versionSignsOf } from '../../src/semantic/version-signs';
import { ESCAPE as ANY_ESCAPE, decodeString } from '../../src/syntax/literals';
import { memoized } from '../../src/util/memo';
import { isForLaterVersions } from './support/stand-ins';

const MAY_HAVE_ODD_ESCAPE = /\\[^abfnrtv\\"'\r\n\d]/;
/** The group holds an escape to which later versions give a meaning. */
const ESCAPE = /\\(?:(x[\da-fA-F]{2}|u\{[\da-fA-F]+\}|z)|[^])/g;

const PLAIN_LETTERS = 'Lua 5.1 reads \\x, \\u and \\z as plain letters';

/** Writes each byte of a later escape as `\ddd`. */
function forLua51(literal: StringLiteral): Outcome {
  const edits = [...textOf(literal).matchAll(ANY_ESCAPE)].flatMap(({ 0: escape, index }) => {
    if (!/^\\[xuz]/.test(escape)) return [];
    const bytes = [...decodeString(`"${escape}"`)].map((byte) => `\\${String(byte.charCodeAt(0)).padStart(3, '0')}`);
    // Without the \z, a digit after it would join an escape before it.
    const start = literal.start + index;
    const digit = /^\\z/.test(escape) ? (/\d/.exec(literal.file.text.charAt(start + escape.length))?.[0] ?? '') : '';
    const text = digit ? `\\0${digit.charCodeAt(0)}` : bytes.join('');
    return replace(literal.file.span(start, start + escape.length + digit.length), text);
  });
  return change(literal, `${PLAIN_LETTERS}: wrote the bytes out`, edits);
}

function portLiteral(project: Project, literal: StringLiteral): Outcome | undefined {
  const { file, start } = literal;
  const raw = textOf(literal);
  const escapes = [...raw.matchAll(ESCAPE)].filter(([escape]) => MAY_HAVE_ODD_ESCAPE.test(escape));
  if (raw.startsWith('[') || escapes.length === 0) return undefined;
  const edits = escapes.map(({ index }) => replace(file.span(start + index, start + index + 1), ''));
  if (!escapes.some(([, later]) => later))
    return change(literal, 'removed a backslash that Lua 5.1 ignores and later versions refuse', edits);
  const today = versionAt(project, literal);
  if (today !== '5.1' && targetsAcross(project, literal, 'jit').includes('5.1'))
    return isForLaterVersions(project, file) ? undefined : forLua51(literal);
  // Hardly anyone writes "\x41" for "x41", so only a file that is surely run by Lua 5.1 loses such a backslash.
  const { compiling } = versionSignsOf(file);
  if (compiling.includes('5.1') && (compiling.length === 1 || (project.settings.from === '5.1' && today))) {
    const gone = note(literal, `${PLAIN_LETTERS}, so the backslash is gone`, 'if a byte was meant, write it as \\ddd');
    return change(literal, `${PLAIN_LETTERS}: removed the backslash`, edits, { notes: [gone] });
  }
  const advice = 'write bytes as \\ddd, which all versions read alike';
  return today === '5.1'
    ? note(literal, `${PLAIN_LETTERS}, and later versions do not; this string stays`, advice)
    : undefined;
}

const candidatesIn = memoized((file: SourceFile) =>
  MAY_HAVE_ODD_ESCAPE.test(file.text)
    ? file.nodes('String').filter((one) => MAY_HAVE_ODD_ESCAPE.test(textOf(one)))
    : [],
);

export default defineTransform({
  name: 'port-escapes',
  summary: 'Rewrite the escapes that Lua 5.1 reads in its own way',
  description:
    'Lua 5.1 reads `"\\."` as `"."`; later versions refuse it. It also reads `"\\x41"` as `"x41"`, where they read `"A"`. Each string keeps the value that it has today: for later code with the target 5.1, such an escape becomes `\\065`.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'print("http:\\/\\/example\\.org")\n' },
    after: { 'main.lua': 'print("http://example.org")\n' },
  },
  limits: [
    '`\\x`, `\\u` and `\\z` stay unless the file compiles only on Lua 5.1, or `--from 5.1` is given. They are reported if Lua 5.1 runs the file today.',
    'In a pattern, `"\\."` matched any character, and still does. Write `"%."` for a dot.',
  ],
  scope: 'program',
  phase: 'source',
  *run({ project }) {
    if (project.settings.targets.every((target) => target === '5.1' && luaVersionOf(project).version === target))
      return;
    yield* project.files.flatMap(candidatesIn).flatMap((literal) => portLiteral(project, literal) ?? []);
  },
});
