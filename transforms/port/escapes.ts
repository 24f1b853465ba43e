/** Rewrites the escapes that Lua 5.1 reads as the bare character, and later versions refuse or read otherwise. */
import { targetsAcross, versionAt } from '../../src/program/lua-version';
import {
  change,
  defineTransform,
  note,
  type Outcome,
  type Project,
  replace,
  type StringLiteral,
  textOf,
} from '../../src/refactor';
import { versionSignsOf } from '../../src/semantic/version-signs';
import { isAtLeast } from '../../src/stdlib/library-versions';

const MAY_HAVE_ODD_ESCAPE = /\\[^abfnrtv\\"'\r\n\d]/;
/** The group holds an escape to which later versions give a meaning. */
const ESCAPE = /\\(?:(x[\da-fA-F]{2}|u\{[\da-fA-F]+\}|z)|[^])/g;

const PLAIN_LETTERS = 'Lua 5.1 reads \\x, \\u and \\z as plain letters';

function portLiteral(project: Project, literal: StringLiteral): Outcome | undefined {
  const { file, start } = literal;
  const raw = textOf(literal);
  const escapes = [...raw.matchAll(ESCAPE)].filter(([escape]) => MAY_HAVE_ODD_ESCAPE.test(escape));
  if (raw.startsWith('[') || escapes.length === 0) return undefined;
  const edits = escapes.map(({ index }) => replace(file.span(start + index, start + index + 1), ''));
  if (!escapes.some(([, later]) => later))
    return change(literal, 'removed a backslash that Lua 5.1 ignores and later versions refuse', edits);
  const today = versionAt(project, literal);
  // Hardly anyone writes "\x41" for "x41", so only a file that is surely run by Lua 5.1 loses such a backslash.
  const { compiling } = versionSignsOf(file);
  if (compiling.includes('5.1') && (compiling.length === 1 || (project.settings.from === '5.1' && today))) {
    const gone = note(literal, `${PLAIN_LETTERS}, so the backslash is gone`, 'if a byte was meant, write it as \\ddd');
    return change(literal, `${PLAIN_LETTERS}: removed the backslash`, edits, { notes: [gone] });
  }
  const meetsLua51 = today === '5.1' || targetsAcross(project, literal, 'jit').includes('5.1');
  const advice = 'write bytes as \\ddd, which all versions read alike';
  return meetsLua51
    ? note(literal, `${PLAIN_LETTERS}, and later versions do not; this string stays`, advice)
    : undefined;
}

export default defineTransform({
  name: 'port-escapes',
  summary: 'Remove backslashes that only Lua 5.1 ignores',
  description:
    'Lua 5.1 reads `"\\."` as `"."`; later versions refuse it. It also reads `"\\x41"` as `"x41"`, where they read `"A"`. Each string keeps the value that it has in Lua 5.1.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'print("http:\\/\\/example\\.org")\n' },
    after: { 'main.lua': 'print("http://example.org")\n' },
  },
  limits: [
    '`\\x`, `\\u` and `\\z` stay unless the file compiles only on Lua 5.1, or `--from 5.1` is given. They are reported if Lua 5.1 runs the file today, or is a target.',
    'In a pattern, `"\\."` matched any character, and still does. Write `"%."` for a dot.',
  ],
  scope: 'program',
  phase: 'source',
  *run({ project }) {
    if (!project.settings.targets.some((target) => isAtLeast(target, 'jit'))) return;
    for (const file of project.files.filter(({ text }) => MAY_HAVE_ODD_ESCAPE.test(text)))
      yield* file.nodes('String').flatMap((literal) => portLiteral(project, literal) ?? []);
  },
});
