/** Up to Lua 5.2, `math.min` and `math.max` read a string as a number. Later versions compare it as it is. */
import { memoizedByCode } from '../../../src/program/code-facts';
import { isTestedAs } from '../../../src/semantic/type-tests';
import { flowOf } from '../../../src/pointsto/solver';
import { capturesIn } from '../../../src/stdlib/lua-patterns';
import { libraryCallAt } from '../../../src/pointsto/values/library-calls';
import { isSingleValued } from '../../../src/pointsto/values/numbers/certainty';
import { sourcesOf } from '../../../src/pointsto/provenance';
import { fixed, traitFinder, traitsAt } from '../../../src/pointsto/provenance/traits';
import {
  change,
  constantString,
  defineTransform,
  type Expression,
  type Project,
  skip,
  where,
} from '../../../src/refactor';
import { ChangedIn } from '../support/changed-in';
import { originAmong } from '../support/clues';
import { standardName } from '../support/standard-names';
import { wrapInCall } from '../support/wrapping';

const CUTS_TEXT = /^string\.(?:g?match|sub|format)$/;

/** Follows a value back to a numeral in quotes, or to a piece that was cut from a text. */
const numeralTextIn = memoizedByCode((project: Project) =>
  traitFinder<'text'>((source) => {
    if (source.kind === 'Name' && isTestedAs(source, 'string') === false) return { inputs: [] };
    const inputs = sourcesOf(project).of(source);
    const node = source.kind === 'later result' ? source.call : 'start' in source ? source : undefined;
    if (inputs || !node) return { inputs: inputs ?? [] };
    const name = libraryCallAt(project, node)?.name ?? '';
    const isCapture = name === 'string.find' && source.kind === 'later result' && source.position > 1;
    const isNumeral = node.kind === 'String' && /\d/.test(node.value) && !Number.isNaN(Number(node.value));
    return fixed(traitsAt(node, (isNumeral || isCapture || CUTS_TEXT.test(name)) && 'text'));
  }),
);

function mayBeString(project: Project, value: Expression): boolean {
  return flowOf(project)
    .valuesOf(value)
    .some(({ kind }) => kind === 'string' || kind === 'unknown');
}

function givesOne(project: Project, value: Expression): boolean {
  const call = libraryCallAt(project, value);
  const pattern = call?.name === 'string.match' ? constantString(call.arguments[1]) : undefined;
  return pattern === undefined ? isSingleValued(project, value) : capturesIn(pattern).length === 1;
}

export default defineTransform({
  name: 'port-compared-strings',
  summary: 'Turn a string that reaches math.min or math.max into a number',
  description:
    'In Lua 5.1, `math.max("10", 9)` is 10. From Lua 5.3 on it is an error, and two strings are compared as text. A numeral in quotes, or a capture, that gets there goes through `tonumber`.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'local width = ("w=10"):match("%d+")\nprint(math.max(width, 9))\n' },
    after: { 'main.lua': 'local width = ("w=10"):match("%d+")\nprint(math.max(tonumber(width), 9))\n' },
  },
  limits: [
    'A string from input or from outside the root is not seen.',
    'A call that may give several strings is reported.',
  ],
  *run({ project }) {
    const changed = new ChangedIn(project, '5.3');
    for (const call of changed.files(/\b(?:min|max)\b/).flatMap((file) => changed.libraryCalls(file))) {
      if (call.name !== 'math.min' && call.name !== 'math.max') continue;
      for (const value of call.arguments.filter((argument) => mayBeString(project, argument))) {
        const origin = originAmong(project, value, [numeralTextIn(project)(value).get('text')], 'unexpected');
        if (!origin) continue;
        const problem = `${call.name} may get a string from ${where(origin)}, which Lua 5.3 and later do not read as a number`;
        // A second result would be taken for the base.
        yield givesOne(project, value)
          ? change(value, `${problem}: converted it`, wrapInCall(value, standardName(project, 'tonumber', value)))
          : skip(value, problem, 'convert each value with tonumber');
      }
    }
  },
});
