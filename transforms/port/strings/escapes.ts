/** Takes out each `%` that Lua 5.1 ignores in a pattern or a replacement string, and later versions do not. */
import { graphicClassOffsets, strayPercentOffsets } from '../../../src/stdlib/lua-patterns';
import type { LibraryCall } from '../../../src/pointsto/values/library-calls';
import { stringTraitsIn } from '../../../src/pointsto/values/string-traits';
import {
  bindingOf,
  change,
  defineTransform,
  type Expression,
  note,
  type Outcome,
  type Project,
  skip,
  type StringLiteral,
  where,
} from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import { withoutParentheses } from '../../../src/syntax/walk';
import { ChangedIn } from '../support/changed-in';
import { originAmong } from '../support/clues';
import { editString } from '../support/string-edits';
import { helperFunction, wrapInCall } from '../support/wrapping';

const REPLACEMENT = helperFunction(
  'replacement51',
  'value, ...',
  'Lua 5.1 ignores a % before a non-digit in a replacement; later versions refuse it.',
  [
    'if type(value) ~= "string" then return value, ... end',
    'return (value:gsub("%%(%D)", function(character) return character ~= "%" and character end)), ...',
  ],
);

/** The literal that an argument is, also through a local that is used in no other role. */
function ownLiteralOf(argument: Expression, peers: ReadonlySet<Expression>): StringLiteral | undefined {
  const node = withoutParentheses(argument);
  const binding = node.kind === 'Name' ? bindingOf(node) : undefined;
  const value = binding?.references.every((reference) => peers.has(reference)) ? binding.value : node;
  return value?.kind === 'String' ? value : undefined;
}

function replacementOf({ name, arguments: given }: LibraryCall): Expression | undefined {
  return name === 'string.gsub' ? given[2] : undefined;
}

function patternOf({ name, arguments: [, pattern, , plain] }: LibraryCall): Expression | undefined {
  const isPlain =
    name === 'string.find' &&
    plain !== undefined &&
    plain.kind !== 'Nil' &&
    !(plain.kind === 'Boolean' && !plain.value);
  return /^string\.(?:find|match|gmatch|gsub)$/.test(name) && !isPlain ? pattern : undefined;
}

function* portReplacement(project: Project, call: LibraryCall, peers: ReadonlySet<Expression>): Generator<Outcome> {
  const argument = replacementOf(call);
  const origin =
    argument && originAmong(project, argument, [stringTraitsIn(project)(argument).get('stray percent')], 'plausible');
  if (!origin) return;
  const details = { unsafe: call.assumption };
  const literal = ownLiteralOf(argument, peers);
  if (!literal) {
    const message = `a replacement from ${where(origin)} may have a % that Lua 5.2 and later refuse: used a helper`;
    yield change(argument, message, wrapInCall(argument, useHelper(argument, REPLACEMENT)), details);
    return;
  }
  const offsets = strayPercentOffsets(literal.value);
  if (offsets.includes(literal.value.length - 1)) {
    yield skip(
      literal,
      'for a % that ends a replacement Lua 5.1 writes a zero byte, and later versions refuse it',
      'write %% for a percent sign',
    );
  } else {
    const edits = offsets.flatMap((offset) => editString(literal, offset, '%', ''));
    yield change(
      literal,
      'removed a % that Lua 5.1 ignores in a replacement and later versions refuse',
      edits,
      details,
    );
  }
}

function* portPattern(project: Project, call: LibraryCall, peers: ReadonlySet<Expression>): Generator<Outcome> {
  const argument = patternOf(call);
  if (!argument) return;
  const literal = ownLiteralOf(argument, peers);
  if (literal?.value.includes('\0') && project.settings.targets.some((target) => target !== '5.1')) {
    if (call.name !== 'string.find' || /[$%(*+\-.?[^]/.test(literal.value.replace(/\0[^]*/, ''))) {
      yield skip(
        literal,
        'Lua 5.1 ends this pattern at its zero byte, and later versions read on',
        'write %z, which all versions know',
      );
    }
  }
  const origin = originAmong(project, argument, [stringTraitsIn(project)(argument).get('graphic class')], 'plausible');
  if (!origin) return;
  const problem = 'Lua 5.1 reads %g as the letter, and later versions as any visible character';
  if (!literal) {
    yield skip(
      argument,
      `${problem}; it is in the pattern from ${where(origin)}`,
      'write g for the letter, or [!-~] for the class',
    );
    return;
  }
  const edits = graphicClassOffsets(literal.value).flatMap((offset) => editString(literal, offset, '%', ''));
  const notes = [note(literal, `${problem}: it is still the letter`, 'if the class was meant, write [!-~]')];
  yield change(literal, `${problem}: removed the %`, edits, { notes, unsafe: call.assumption });
}

export default defineTransform({
  name: 'port-pattern-escapes',
  summary: 'Remove a % that only Lua 5.1 ignores in a pattern or a replacement',
  description:
    'In the replacement string of `gsub`, Lua 5.1 reads `%-` as `-`; Lua 5.2 and later raise an error. In a pattern, Lua 5.1 reads `%g` as `g`; LuaJIT and later versions have a class of that name. A literal loses the `%`. A replacement that is computed, such as text that was escaped for use as a pattern, goes through a helper.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'print((("a b"):gsub(" ", "%-")))\n' },
    after: { 'main.lua': 'print((("a b"):gsub(" ", "-")))\n' },
  },
  limits: [
    'A replacement that comes from input or from outside the root is not seen.',
    'A `%` at the end of a replacement, a zero byte in a pattern and `%g` in a computed pattern are reported.',
    '`%z` stays: it is deprecated, but every version up to 5.5 has it.',
  ],
  *run({ project }) {
    for (const [version, argumentOf, port] of [
      ['5.2', replacementOf, portReplacement],
      ['jit', patternOf, portPattern],
    ] as const) {
      const changed = new ChangedIn(project, version);
      for (const file of changed.files(/gsub|find|match/)) {
        const calls = changed.libraryCalls(file);
        const peers = new Set(calls.flatMap((call) => argumentOf(call) ?? []));
        for (const call of calls) yield* port(project, call, peers);
      }
    }
  },
});
