/** Rewrites the escapes that Lua 5.1 reads as the bare character, and later versions refuse or read otherwise. */
import { targetsToPortFor } from '../../src/semantic/version-guards';
import { isAtLeast } from '../../src/stdlib/library-versions';
import { memoized } from '../../src/util/memo';
import {
  change,
  defineTransform,
  type Edit,
  note,
  type Outcome,
  type Project,
  replace,
  type SourceFile,
  type Span,
  type StringLiteral,
  textOf,
  where,
} from '../../src/refactor';
import { signOfLaterLua } from './support/later-lua';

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

/** Where the project shows that it is meant for a later Lua, in which `"\x41"` is `"A"`. */
const signInProject = memoized((project: Project): Span | undefined => {
  for (const file of project.files) {
    const sign = signOfLaterLua(project, file);
    if (sign) return sign;
  }
  return undefined;
});

function* portFile(project: Project, file: SourceFile): Generator<Outcome> {
  const { targets } = project.settings;
  const isOnlyFor51 = file.versions.every((version) => version === '5.1');
  for (const literal of file.nodes('String')) {
    const escapes = oddEscapesIn(literal);
    const edits = escapes.map(({ edit }) => edit);
    if (escapes.length === 0) continue;
    if (!escapes.some(({ isLater }) => isLater)) {
      yield change(literal, 'removed a backslash that Lua 5.1 ignores and later versions refuse', edits);
      continue;
    }
    const message = 'Lua 5.1 reads \\x, \\u and \\z as plain letters';
    const sign = isOnlyFor51 ? undefined : (signOfLaterLua(project, file) ?? signInProject(project));
    if (!sign) {
      const notes = [note(literal, `${message}, so the backslash is gone`, 'if a byte was meant, write it as \\ddd')];
      yield change(literal, `${message}: removed the backslash`, edits, { notes });
    } else if (targetsToPortFor(literal, targets).includes('5.1') && file.versions.includes('5.1')) {
      const reason = `${message}, but ${where(sign)} is written for a later version, so this string stays`;
      yield note(literal, reason, 'write bytes as \\ddd, which all versions read alike');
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
    '`\\x`, `\\u` and `\\z` stay if the project uses syntax or libraries of LuaJIT or a later Lua, unless the file compiles only on Lua 5.1. With Lua 5.1 among the targets they are then reported.',
    'In a pattern, `"\\."` matched any character, and still does. Write `"%."` for a dot.',
  ],
  *run({ project }) {
    if (!project.settings.targets.some((target) => isAtLeast(target, 'jit'))) return;
    for (const file of project.files) if (MAY_HAVE_ODD_ESCAPE.test(file.text)) yield* portFile(project, file);
  },
});
