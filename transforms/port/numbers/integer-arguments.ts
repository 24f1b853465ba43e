/**
 * Truncates a value that may have a fraction where the library needs an integer. Lua 5.1 did that itself, towards
 * zero; from 5.3 on it is an error. The arithmetic that makes the value stays as it is.
 */
import { definitionOf } from '../../../src/semantic/expressions';
import type { LibraryCall } from '../../../src/pointsto/values/library-calls';
import { numberTraitsIn } from '../../../src/pointsto/values/numbers';
import { isNumber } from '../../../src/pointsto/values/numbers/certainty';
import { change, defineTransform, type Edit, type Outcome, type Project, skip, where } from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import { ChangedIn } from '../support/changed-in';
import { originAmong, type Setting } from '../support/clues';
import { standardName } from '../support/standard-names';
import { redirectCall, wrapInCall } from '../support/wrapping';
import { FORMAT, isInFormatHelper, TO_INTEGER } from './conversions';
import { mayConvert, type Sink, sinksOf } from './sinks';

const DATE_FIELDS = /^(?:year|month|day|hour|min|sec)$/;

function dateFieldsOf(call: LibraryCall): Sink[] {
  const date = call.name === 'os.time' && call.arguments[0] ? definitionOf(call.arguments[0]) : undefined;
  return (date?.kind === 'Table' ? date.fields : [])
    .filter(({ key }) => key?.kind === 'Key' && DATE_FIELDS.test(key.name))
    .map(({ value }) => ({ call, argument: value, wants: 'integer', mayBeNil: true, isOpen: false, values: [value] }));
}

function truncation(
  project: Project,
  { call, argument, wants, mayBeNil, isOpen }: Sink,
  mayBeNegative: boolean,
): Edit[] {
  if (isOpen) return wrapInCall(argument, useHelper(argument, TO_INTEGER.many));
  if (mayBeNil && !isNumber(project, argument)) return wrapInCall(argument, useHelper(argument, TO_INTEGER.one));
  if (!mayBeNegative || wants === 'count') return wrapInCall(argument, standardName(project, 'math.floor', argument));
  // The second result of modf, the fraction, must not become a further argument.
  const modf = standardName(project, 'math.modf', argument);
  const isLast = argument === call.arguments.at(-1);
  return wrapInCall(argument, modf, { isCut: isLast });
}

/** The bounds of `math.random` come through wrappers and generators that serve values of any type. */
function settingOf({ call, wants }: Sink): Setting {
  if (wants === 'mixed') return 'plausible';
  return call.name === 'math.random' ? 'generic' : 'expected';
}

function* portSink(project: Project, sink: Sink): Generator<Outcome> {
  const { call, argument, wants } = sink;
  if (wants === 'text' || wants === 'quoted') return;
  const traits = numberTraitsIn(project)(...sink.values);
  const setting = settingOf(sink);
  const infinity = wants === 'mixed' ? undefined : originAmong(project, argument, [traits.get('infinite')], setting);
  if (infinity) {
    yield skip(
      argument,
      `${call.name} may get the math.huge at ${where(infinity)}, which Lua 5.3 and later refuse for an integer`,
      'use a large whole number',
    );
  }
  const origin = originAmong(project, argument, [traits.get('fraction')], setting);
  if (!origin || (wants === 'mixed' && !mayConvert(project, call, 'converts integer'))) return;
  const problem = `${call.name} may get a fraction from ${where(origin)}, which Lua 5.3 and later refuse for an integer`;
  const details = { unsafe: call.assumption };
  if (wants !== 'mixed') {
    yield change(argument, `${problem}: truncated it`, truncation(project, sink, traits.has('negative')), details);
  } else if (call.name !== 'string.format') {
    yield skip(argument, problem, 'put the values in locals first, and run again');
  } else if (!isInFormatHelper(call.node)) {
    yield change(
      call.node,
      `${problem}: used a helper`,
      redirectCall(call.node, useHelper(call.node, FORMAT)),
      details,
    );
  }
}

export default defineTransform({
  name: 'port-integer-arguments',
  summary: 'Truncate a fraction that reaches %d or an integer argument',
  description:
    'Lua 5.1 drops the fraction of a number where the library needs an integer; Lua 5.3 and later raise an error. Each quotient, power or other float is followed through locals, parameters, results and fields, and truncated where it is used: with `math.floor` if it cannot be negative, else with `math.modf`, which rounds towards zero as Lua 5.1 does.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: {
      'main.lua': 'local title = "Report"\nlocal margin = (21 - #title) / 2\nprint(string.rep(" ", margin) .. title)\n',
    },
    after: {
      'main.lua':
        'local title = "Report"\nlocal margin = (21 - #title) / 2\nprint(string.rep(" ", math.floor(margin)) .. title)\n',
    },
  },
  limits: [
    '`math.huge` is reported, as Lua 5.1 leaves to the machine which integer it becomes.',
    'A number from outside the root (the host, a C library, input) is taken to be whole, and the arguments of functions outside the root are not known.',
    'Where the receiver of `:sub()` or a similar method may be something other than a string, the change is unsafe.',
    'Lua 5.1 on 32-bit x86 rounds an integer argument to the nearest. The result follows all other builds, which truncate.',
  ],
  *run({ project }) {
    const changed = new ChangedIn(project, '5.3');
    for (const call of changed.files().flatMap((file) => changed.libraryCalls(file))) {
      for (const sink of [...sinksOf(project, call), ...dateFieldsOf(call)]) yield* portSink(project, sink);
    }
  },
});
