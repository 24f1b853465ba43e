/**
 * Writes a number with `%.14g`, as Lua 5.1 does, where it becomes text and a later version would write it otherwise.
 * The arithmetic that makes the value stays as it is.
 */
import { definitionOf } from '../../../src/semantic/expressions';
import { isTestedAs } from '../../../src/semantic/type-tests';
import { flowOf } from '../../../src/pointsto/solver';
import { conversionsIn } from '../../../src/stdlib/lua-patterns';
import { type LibraryCall, libraryCallAt } from '../../../src/pointsto/values/library-calls';
import { numberTraitsIn } from '../../../src/pointsto/values/numbers';
import { isNumber, isNumberIfPresent, isSingleValued } from '../../../src/pointsto/values/numbers/certainty';
import { type Source, sourcesOf } from '../../../src/pointsto/provenance';
import { returnsOf } from '../../../src/pointsto/provenance/calls';
import {
  bindingOf,
  change,
  defineTransform,
  type Edit,
  type Expression,
  insertBefore,
  type Node,
  type Outcome,
  type Project,
  quoted,
  skip,
  type SourceFile,
  where,
} from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import { withoutParentheses } from '../../../src/syntax/walk';
import { ChangedIn } from '../support/changed-in';
import { originAmong, type Setting } from '../support/clues';
import { standardName } from '../support/standard-names';
import { editString } from '../support/string-edits';
import { redirectCall, wrapInCall } from '../support/wrapping';
import { FORMAT, isInFormatHelper, ITEMS_TO_TEXT, TO_TEXT } from './conversions';
import { mayConvert, type Sink, sinksOf } from './sinks';

const AS_IN_51 = '%.14g';

/** @param values What the expression gives, where that is more than its first value. */
function originOfOddText(
  project: Project,
  value: Expression,
  setting: Setting,
  values: readonly Source[] = [value],
): Node | undefined {
  const traits = numberTraitsIn(project)(...values);
  const hasMoreDigits = project.settings.targets.includes('5.5');
  const clues = [traits.get('whole float'), traits.get('huge'), hasMoreDigits ? traits.get('long') : undefined];
  if (clues.every((clue) => !clue)) return undefined;
  if (value.kind === 'Name' && isTestedAs(value, 'number')) return originAmong(project, value, clues, 'tested');
  return originAmong(project, value, clues, isNumberIfPresent(project, value) ? 'expected' : setting);
}

/** `tostring` of a parameter or a loop variable is there for values of any type; `print` and `%s` mostly get text. */
function settingOf({ call: { name, arguments: given }, argument }: Sink): Setting {
  const kind = argument.kind === 'Name' ? bindingOf(argument)?.kind : undefined;
  if (name === 'tostring' && (kind === 'parameter' || kind === 'loop')) return 'generic';
  const isReplacement = name === 'string.gsub' && argument === given[2];
  return isReplacement || /^(?:tostring|print|string\.format|\w+\.write)$/.test(name) ? 'plausible' : 'unexpected';
}

function describe(origin: Node): string {
  return `a number from ${where(origin)} becomes text here: wrote it as Lua 5.1 does`;
}

function toText(project: Project, value: Expression, isSure: boolean): Edit[] {
  if (!isSure) return wrapInCall(value, useHelper(value, TO_TEXT.one));
  return wrapInCall(value, standardName(project, 'string.format', value), {
    before: `${quoted(value.file, AS_IN_51)}, `,
  });
}

function* portValue(
  project: Project,
  value: Expression,
  { mayBeNil = false, unsafe = undefined as string | undefined } = {},
): Generator<Outcome> {
  const origin = originOfOddText(project, value, 'plausible');
  if (!origin) return;
  const isSure = mayBeNil ? isNumber(project, value) : isNumberIfPresent(project, value);
  yield change(value, describe(origin), toText(project, value, isSure), { unsafe });
}

/** `%s` becomes `%.14g`, and `tostring(x)` a call of `format`. */
function inPlace(project: Project, { call, argument }: Sink): Edit[] | undefined {
  const {
    node,
    name,
    arguments: [first, ...rest],
  } = call;
  if (name === 'tostring' && node.kind === 'Call' && node.hasParentheses && rest.length === 0) {
    const format = insertBefore(node.file.span(argument.start, node.end), `${quoted(node.file, AS_IN_51)}, `);
    return [...redirectCall(node, standardName(project, 'string.format', node)), format];
  }
  const literal = name === 'string.format' && first ? withoutParentheses(first) : undefined;
  if (literal?.kind !== 'String') return undefined;
  const conversion = conversionsIn(literal.value)[rest.indexOf(argument)];
  if (!conversion || !/^%-?(?:[1-9]\d*)?s$/.test(conversion.text)) return undefined;
  return editString(literal, conversion.offset, conversion.text, conversion.text.replace('s', AS_IN_51.slice(1)));
}

/** From Lua 5.3 on, `%q` leaves any number without quotes. */
function quotedNumber(project: Project, { wants, argument }: Sink): Node | undefined {
  if (wants !== 'quoted' || (argument.kind === 'Name' && isTestedAs(argument, 'number') === false)) return undefined;
  if (argument.kind === 'Name' && isTestedAs(argument, 'number')) return argument;
  const kinds = flowOf(project)
    .valuesOf(argument)
    .map(({ kind }) => kind);
  return kinds.includes('number') && !kinds.includes('string') ? argument : undefined;
}

function isCompared(value: Expression): boolean {
  return value.parent?.kind === 'Binary' && /^[=~]=$/.test(value.parent.operator);
}

/** `tostring(got) == tostring(wanted)`, as tests do. A number of unknown origin would decide the comparison there. */
function comparedAsText(project: Project, sink: Sink): Node | undefined {
  const { call, argument } = sink;
  if (settingOf(sink) !== 'generic') return undefined;
  const kinds = new Set(
    flowOf(project)
      .valuesOf(argument)
      .map(({ kind }) => kind),
  );
  const { parent } = call.node;
  const holders = parent?.kind === 'Local' ? parent.names : parent?.kind === 'Assignment' ? parent.targets : [];
  const holder = parent && 'values' in parent ? holders[parent.values.indexOf(call.node)] : undefined;
  const reads = holder?.kind === 'Name' ? (bindingOf(holder)?.references ?? []) : [call.node];
  const isDecisive = reads.some((read) => read.start >= call.node.start && isCompared(read));
  return isDecisive && kinds.has('number') && kinds.has('unknown') ? argument : undefined;
}

function* portSink(project: Project, sink: Sink): Generator<Outcome> {
  const { call, argument, wants, mayBeNil, isOpen } = sink;
  if (wants === 'integer' || wants === 'count') return;
  const origin =
    originOfOddText(project, argument, settingOf(sink), sink.values) ??
    quotedNumber(project, sink) ??
    comparedAsText(project, sink);
  if (!origin || (wants === 'mixed' && !mayConvert(project, call, 'converts text'))) return;
  const rewrite = (at: Node, edits: Edit[]): Outcome =>
    change(at, describe(origin), edits, { unsafe: call.assumption });
  if (wants === 'mixed' && call.name === 'string.format') {
    if (!isInFormatHelper(call.node)) yield rewrite(call.node, redirectCall(call.node, useHelper(call.node, FORMAT)));
  } else if (wants === 'mixed') {
    yield skip(
      argument,
      `${call.name} may write a number from ${where(origin)} as 3.0`,
      'put the values in locals first, and run again',
    );
  } else if (isOpen) {
    yield rewrite(argument, wrapInCall(argument, useHelper(argument, TO_TEXT.many)));
  } else if (call.node.kind === 'Call' || argument !== call.node.receiver) {
    const isSure = mayBeNil ? isNumber(project, argument) : isNumberIfPresent(project, argument);
    yield rewrite(argument, (isSure && inPlace(project, sink)) || toText(project, argument, isSure));
  }
}

/** The items that `table.concat` joins, or the values that `gsub` looks up. */
function* portTable(project: Project, list: Expression, contents: readonly Source[]): Generator<Outcome> {
  if (list.kind === 'Table' && list.fields.every(({ value }) => isSingleValued(project, value))) {
    for (const { value } of list.fields) yield* portValue(project, value);
    return;
  }
  const origin = originOfOddText(project, list, 'plausible', contents);
  if (origin) yield change(list, describe(origin), wrapInCall(list, useHelper(list, ITEMS_TO_TEXT)));
}

/** A copy of it serves as well. */
function isPlainTable(project: Project, expression: Expression): boolean {
  const values = flowOf(project).valuesOf(expression);
  return values.length > 0 && values.every((value) => value.kind === 'table' && value.metatableWrites.length === 0);
}

function* portCall(project: Project, call: LibraryCall): Generator<Outcome> {
  for (const sink of sinksOf(project, call)) yield* portSink(project, sink);
  const [first, , third] = call.arguments;
  const isGsub = (caller: Node): boolean => libraryCallAt(project, caller as Expression)?.name === 'string.gsub';
  if (call.name === 'table.concat' && first) yield* portTable(project, first, sourcesOf(project).fields.items(first));
  if (call.name !== 'string.gsub' || !third) return;
  if (isPlainTable(project, third) && !call.assumption)
    yield* portTable(project, third, sourcesOf(project).fields.all(third));
  const replacer = definitionOf(third);
  if (replacer.kind !== 'Function' || (replacer !== third && !flowOf(project).callersOf(replacer).every(isGsub)))
    return;
  for (const {
    values: [value],
  } of returnsOf(replacer)) {
    if (value) yield* portValue(project, value, { mayBeNil: true, unsafe: call.assumption });
  }
}

/** An object's `__concat` gets the number itself. */
function mayHandleConcat(project: Project, operand: Expression): boolean {
  const flow = flowOf(project);
  const values = flow.valuesOf(operand);
  return values.length > 0 && values.every((value) => value.kind === 'table' || value.kind === 'nil');
}

function* portConcatenations(project: Project, changed: ChangedIn, file: SourceFile): Generator<Outcome> {
  for (const node of file.nodes('Binary')) {
    if (node.operator !== '..' || !changed.concerns(node)) continue;
    if (mayHandleConcat(project, node.left) || mayHandleConcat(project, node.right)) continue;
    yield* portValue(project, node.left);
    yield* portValue(project, node.right);
  }
}

export default defineTransform({
  name: 'port-number-text',
  summary: 'Write a float that becomes text as Lua 5.1 does: 3, not 3.0',
  description:
    'From Lua 5.3 on, `6 / 2` and `2 ^ 3` are floats and are written as `3.0` and `8.0`; Lua 5.5 also writes more digits. Each float is followed through locals, parameters, results and fields to `..`, `tostring`, `print`, `write`, `%s`, `%q`, `table.concat` and the string functions, and is written there with `%.14g`. A small helper does so where the value may also be something other than a number.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'local function mean(a, b) return (a + b) / 2 end\nprint("mean: " .. mean(2, 4))\n' },
    after: {
      'main.lua':
        'local function mean(a, b) return (a + b) / 2 end\nprint("mean: " .. string.format("%.14g", mean(2, 4)))\n',
    },
  },
  limits: [
    'A float is not followed far through generic code, such as a copy by computed keys or a function that serves many kinds of value, unless the code then tests for a number.',
    'A number from outside the root is taken to be an integer, and a float that is handed to code outside the root stays a float.',
    '`tonumber` gives a float for `"1.0"`. That is followed where the text is a literal or is matched by a pattern for decimals.',
    '`tostring` and `print` are seen where they are called, not where they are passed to another function.',
  ],
  *run({ project }) {
    const changed = new ChangedIn(project, '5.3');
    for (const file of changed.files()) {
      yield* portConcatenations(project, changed, file);
      for (const call of changed.libraryCalls(file)) yield* portCall(project, call);
    }
  },
});
