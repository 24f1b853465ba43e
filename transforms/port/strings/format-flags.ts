/** Removes the flags of a format that had no effect in Lua 5.1 and that Lua 5.4 refuses. */
import { valueGraphOf } from '../../../src/pointsto/provenance/graph';
import { libraryCallsIn } from '../../../src/pointsto/values/library-calls';
import { memoizedByFile } from '../../../src/program/code-facts';
import {
  change,
  constantString,
  type Expression,
  note,
  type Project,
  replace,
  type SourceFile,
  type StringLiteral,
} from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import { probeCall, probeValue } from '../../../src/refactor/probes';
import { unknown } from '../../../src/semantic/answers';
import { definitionOf } from '../../../src/semantic/expressions';
import { type Conversion, conversionsIn } from '../../../src/stdlib/lua-patterns';
import { FORMAT, QUOTING_FORMAT } from '../numbers/conversions';
import { handedOn, isOfWholeFormat, sinksIn } from '../numbers/sinks';
import { defineDifference, definePort, type Site } from '../support/difference';
import { standardName } from '../support/standard-names';
import { editString } from '../support/string-edits';
import { redirectCall, wrapInCall } from '../support/wrapping';
import { formatProbe, QUOTED } from './format-probe';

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

const mixedCallsIn = memoizedByFile(
  (file, project) =>
    new Set(
      sinksIn(file, project, 'integer', 'text', 'quoted')
        .filter(isOfWholeFormat)
        .map(({ call }) => call),
    ),
);

const WHOLE_FORMAT = formatProbe('format');

const builtFormat = defineDifference({
  name: 'built-format',
  since: '5.2',
  row: {
    code: '`string.format(format, ...)`',
    before: 'any of these, with a format or values that only a run shows',
    after: 'an error, or other text',
    port: 'a helper, if observed',
  },
  words: ['format'],
  sites: (file, project): (Site & { at: Expression })[] => [
    ...libraryCallsIn(project, file, 'string.format').flatMap((call) => {
      const isBuilt = call.arguments[0] && constantString(call.arguments[0]) === undefined;
      return isBuilt || mixedCallsIn(file, project).has(call)
        ? { at: call.node, call, assumption: call.assumption }
        : [];
    }),
    ...handedOn(file, 'string.format').map((at) => ({ at })),
  ],
  differs: ({ at }) => unknown(at, 'the format, or the number of its values, is not known'),
  risk: 'string.format here may refuse a flag or a fraction, or write a number otherwise',
  probe: ({ at, call }) => (call ? probeCall(WHOLE_FORMAT, call.node) : probeValue(WHOLE_FORMAT, at, 'function')),
  rewrite({ at, call }, { seen, isDefensive }) {
    const helper = useHelper(
      at,
      isDefensive || seen.some((value) => value.startsWith(QUOTED)) ? QUOTING_FORMAT : FORMAT,
    );
    const edits = call ? redirectCall(call.node, helper) : [...helper.edits, replace(at, helper.name)];
    return change(at, 'later versions format these values otherwise: used a helper', edits);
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
  row: {
    code: '`("%s"):format({})`',
    before: 'error',
    after: 'applies `tostring`',
    port: 'reported; `tostring` on the way back',
  },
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
  back: ({ at }, { project }) =>
    change(at, 'in Lua 5.1, %s takes only a string or a number', wrapInCall(at, standardName(project, 'tostring', at))),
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
      'A call with a computed format is unchecked. If `--observe` sees it differ in any way, it goes to a helper.',
      '`%05s` is taken to pad with spaces, as the GNU C library does.',
      'A value for `%s` that is never a string or a number, an error in Lua 5.1 only, is reported.',
    ],
  },
  idleFlag,
  builtFormat,
  otherAsString,
);
