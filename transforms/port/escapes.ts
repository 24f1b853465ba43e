/** Rewrites the escapes that Lua 5.1 reads as the bare character, and later versions refuse or read otherwise. */
import { targetsAcross, versionAt } from '../../src/program/lua-version';
import {
  change,
  defineTransform,
  type Edit,
  note,
  type Outcome,
  type Project,
  replace,
  type SourceFile,
  type StringLiteral,
  textOf,
} from '../../src/refactor';
import { isAtLeast } from '../../src/stdlib/library-versions';

const MAY_HAVE_ODD_ESCAPE = /\\[^abfnrtv\\"'\r\n\d]/;
/** As Lua 5.1 splits them. */
const ESCAPE = /\\(?:\d{1,3}|[^])/g;
const LATER_ESCAPE = /\\(?:x[\da-fA-F]{2}|u\{[\da-fA-F]+\}|z)/;

interface OddEscape {
  readonly edit: Edit;
  /** Later versions give it a meaning. */
  readonly isLater: boolean;
}

function oddEscapesIn(literal: StringLiteral): OddEscape[] {
  const raw = textOf(literal);
  if (raw.startsWith('[') || !raw.includes('\\')) return [];
  const escapes = [...raw.matchAll(ESCAPE)];
  const later = new RegExp(LATER_ESCAPE, 'y');
  return escapes.flatMap(({ 0: escape, index }) => {
    if (!MAY_HAVE_ODD_ESCAPE.test(escape)) return [];
    later.lastIndex = index;
    const start = literal.start + index;
    return [{ edit: replace(literal.file.span(start, start + 1), ''), isLater: later.test(raw) }];
  });
}

function* portFile(project: Project, file: SourceFile): Generator<Outcome> {
  const { targets, from } = project.settings;
  // Hardly anyone writes "\x41" for "x41", so only a file that is surely run by Lua 5.1 loses such a backslash.
  const isFor51 =
    file.versions.every((version) => version === '5.1') || (from === '5.1' && file.versions.includes(from));
  for (const literal of file.nodes('String')) {
    const escapes = oddEscapesIn(literal);
    const edits = escapes.map(({ edit }) => edit);
    const message = 'Lua 5.1 reads \\x, \\u and \\z as plain letters';
    if (escapes.length === 0) continue;
    if (!escapes.some(({ isLater }) => isLater)) {
      yield change(literal, 'removed a backslash that Lua 5.1 ignores and later versions refuse', edits);
    } else if (isFor51 && (versionAt(project, literal) || file.versions.length === 1)) {
      const notes = [note(literal, `${message}, so the backslash is gone`, 'if a byte was meant, write it as \\ddd')];
      yield change(literal, `${message}: removed the backslash`, edits, { notes });
    } else if (
      versionAt(project, literal) === '5.1' ||
      (targets.includes('5.1') && targetsAcross(project, literal, 'jit').length > 0)
    ) {
      yield note(
        literal,
        `${message}, and later versions do not; this string stays`,
        'write bytes as \\ddd, which all versions read alike',
      );
    }
  }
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
    for (const file of project.files) if (MAY_HAVE_ODD_ESCAPE.test(file.text)) yield* portFile(project, file);
  },
});
