/** Removes the flags of a format that had no effect in Lua 5.1 and that Lua 5.4 refuses. */
import { valueGraphOf } from '../../../src/pointsto/provenance/graph';
import { libraryCallsIn } from '../../../src/pointsto/values/library-calls';
import {
  change,
  type Expression,
  note,
  type Project,
  type SourceFile,
  type StringLiteral,
} from '../../../src/refactor';
import { definitionOf } from '../../../src/semantic/expressions';
import { type Conversion, conversionsIn } from '../../../src/stdlib/lua-patterns';
import { defineDifference, definePort, type Site } from '../support/difference';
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

function formatsIn(file: SourceFile, project: Project): (Site & { format: StringLiteral; values: Expression[] })[] {
  return libraryCallsIn(project, file, 'string.format').flatMap(
    ({ node, assumption, arguments: [first, ...values] }) => {
      const format = first && definitionOf(first);
      return format?.kind === 'String' ? { at: node, assumption, format, values } : [];
    },
  );
}

const idleFlag = defineDifference({
  name: 'idle-format-flag',
  since: '5.4',
  row: { code: '`%05s`, `%+x`, `%#d`', before: 'the flag does nothing', after: 'error', port: 'removes the flag' },
  words: ['format'],
  sites: formatsIn,
  rewrite({ format }) {
    const edits = conversionsIn(format.value)
      .filter((conversion) => withoutIdleFlags(conversion) !== conversion.text)
      .flatMap((conversion) => editString(format, conversion.offset, conversion.text, withoutIdleFlags(conversion)));
    return edits.length > 0 ? change(format, 'removed a flag that has no effect and that Lua 5.4 refuses', edits) : [];
  },
});

/** A variable of which only nil is known may be set by code that cannot be seen. */
function isNeverText(project: Project, value: Expression): boolean {
  const graph = valueGraphOf(project);
  const isPresent = value.kind === 'Nil' || graph.pointsTo.valuesOf(value).some(({ kind }) => kind !== 'nil');
  return isPresent && !graph.mayBe(value, 'string', 'number', 'unknown');
}

const otherAsString = defineDifference({
  name: 'other-value-as-string',
  since: 'jit',
  row: { code: '`("%s"):format({})`', before: 'error', after: 'applies `tostring`', port: 'reported' },
  words: ['format'],
  sites: (file, project) =>
    formatsIn(file, project).flatMap(({ format, values }) =>
      conversionsIn(format.value).flatMap(({ letter }, index) => {
        const at = values[index];
        return letter === 's' && at && isNeverText(project, at) ? { at } : [];
      }),
    ),
  rewrite: ({ at }) =>
    note(
      at,
      'this is no string, so %s raises an error in Lua 5.1; later versions apply tostring',
      'call tostring, or raise the error yourself',
    ),
});

export default definePort(
  {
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
  },
  idleFlag,
  otherAsString,
);
