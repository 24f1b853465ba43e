/** Removes the flags of a format that had no effect in Lua 5.1 and that Lua 5.4 refuses. */
import { definitionOf } from '../../../src/semantic/expressions';
import { flowOf } from '../../../src/pointsto/solver';
import { type Conversion, conversionsIn } from '../../../src/stdlib/lua-patterns';
import type { LibraryCall } from '../../../src/pointsto/values/library-calls';
import { change, defineTransform, note, type Outcome, type Project, type StringLiteral } from '../../../src/refactor';
import { ChangedIn } from '../support/changed-in';
import { editString } from '../support/string-edits';

/** The conversions that do not take every flag, with those that they take. */
const FLAGS_TAKEN: Readonly<Record<string, string>> = {
  c: '-',
  s: '-',
  d: '-+ 0',
  i: '-+ 0',
  u: '-0',
  o: '-#0',
  x: '-#0',
  X: '-#0',
};

function withoutIdleFlags({ text, flags, width, precision, letter }: Conversion): string {
  if (letter === 'q') return '%q';
  const taken = FLAGS_TAKEN[letter];
  if (taken === undefined) return text;
  return `%${[...flags].filter((flag) => taken.includes(flag)).join('')}${width}${letter === 'c' ? '' : precision}${letter}`;
}

function* portFlags(format: StringLiteral, call: LibraryCall): Generator<Outcome> {
  const edits = conversionsIn(format.value)
    .filter((conversion) => withoutIdleFlags(conversion) !== conversion.text)
    .flatMap((conversion) => editString(format, conversion.offset, conversion.text, withoutIdleFlags(conversion)));
  if (edits.length > 0)
    yield change(format, 'removed a flag that has no effect and that Lua 5.4 refuses', edits, {
      unsafe: call.assumption,
    });
}

function* reportNonStrings(project: Project, format: StringLiteral, call: LibraryCall): Generator<Outcome> {
  for (const [index, { letter }] of conversionsIn(format.value).entries()) {
    const argument = letter === 's' ? call.arguments[index + 1] : undefined;
    const kinds = argument
      ? flowOf(project)
          .valuesOf(argument)
          .map(({ kind }) => kind)
      : [];
    const isPresent = kinds.some((kind) => kind !== 'nil') || argument?.kind === 'Nil';
    if (!argument || !isPresent || kinds.some((kind) => kind === 'string' || kind === 'number' || kind === 'unknown'))
      continue;
    yield note(
      argument,
      'this is no string, so %s raises an error in Lua 5.1; later versions apply tostring',
      'call tostring, or raise the error yourself',
    );
  }
}

export default defineTransform({
  name: 'port-format-flags',
  summary: 'Remove the flags of string.format that Lua 5.4 refuses',
  description:
    'Lua 5.1 hands any flag to the C library, which ignores those that do not apply, as in `%05s`, `%+x` and `%#d`. Lua 5.4 raises an error. Such flags are removed.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'print(string.format("%+x %#d", 255, 7))\n' },
    after: { 'main.lua': 'print(string.format("%x %d", 255, 7))\n' },
  },
  limits: [
    'A format that is computed is not seen.',
    '`%05s` is taken to pad with spaces, as the GNU C library does.',
    'A value for `%s` that is never a string or a number, an error in Lua 5.1 only, is reported.',
  ],
  *run({ project }) {
    const changed = new ChangedIn(project, 'jit');
    const strict = new ChangedIn(project, '5.4');
    for (const call of changed.files(/format/).flatMap((file) => changed.libraryCalls(file))) {
      const format = call.name === 'string.format' && call.arguments[0] ? definitionOf(call.arguments[0]) : undefined;
      if (format?.kind !== 'String') continue;
      if (strict.concerns(call.node)) yield* portFlags(format, call);
      yield* reportNonStrings(project, format, call);
    }
  },
});
