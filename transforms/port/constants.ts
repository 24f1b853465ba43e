/** Removes `<const>`, which only makes the compiler refuse an assignment, for the targets that cannot compile it. */
import { filesWithWord } from '../../src/program/words';
import { change, defineTransform, type Local, replace, type Span } from '../../src/refactor';
import { describeVersions, isAtLeast } from '../../src/stdlib/library-versions';
import { tokensOf } from '../../src/syntax/tokens';
import { isForLaterVersions } from './support/stand-ins';

/** Each with the space before it. */
function attributesOf({ file, start, end, values }: Local): Span[] {
  const tokens = [...tokensOf(file.text.slice(0, values[0]?.start ?? end), start)];
  return tokens.flatMap(({ text }, index) => {
    if (text !== 'const' || tokens[index - 1]?.text !== '<') return [];
    return file.span(tokens[index - 2]?.end ?? start, (tokens[index + 1]?.start ?? end) + 1);
  });
}

export default defineTransform({
  name: 'port-constants',
  summary: 'Remove <const>, for the versions before Lua 5.4',
  description: 'The file compiles today, so nothing assigns to such a local, and a plain one behaves alike.',
  example: {
    flags: ['--from', '5.4', '--target', '5.1,5.4'],
    before: { 'main.lua': 'local LIMIT <const> = 3\nprint(LIMIT)\n' },
    after: { 'main.lua': 'local LIMIT = 3\nprint(LIMIT)\n' },
  },
  limits: ['`<close>` is reported by `port-unavailable`, and its file keeps `<const>` too.'],
  scope: 'program',
  phase: 'source',
  *run({ project }) {
    const older = project.settings.targets.filter((target) => !isAtLeast(target, '5.4'));
    for (const file of older.length > 0 ? filesWithWord(project, 'const') : []) {
      const locals = file.nodes('Local').filter(({ attributes }) => attributes.some(Boolean));
      const [first] = locals;
      if (!first || locals.some(({ attributes }) => attributes.includes('close'))) continue;
      if (isForLaterVersions(project, file)) continue;
      const edits = locals.flatMap(attributesOf).map((span) => replace(span, ''));
      yield change(first, `${describeVersions(older)} cannot compile <const>: removed it`, edits);
    }
  },
});
