/** Takes out each `%` that Lua 5.1 ignores in a pattern or a replacement string, and later versions do not. */
import { type LibraryCall, libraryCallsIn } from '../../../src/pointsto/values/library-calls';
import { canBeString, GRAPHIC_CLASS, STRAY_PERCENT } from '../../../src/pointsto/values/string-traits';
import { memoizedByFile } from '../../../src/program/code-facts';
import {
  bindingOf,
  change,
  type Expression,
  note,
  type Project,
  type Skip,
  skip,
  type SourceFile,
  type StringLiteral,
  where,
} from '../../../src/refactor';
import { type Helper, useHelper } from '../../../src/refactor/helpers';
import { type Probe, type ProbeSite, probeValue } from '../../../src/refactor/probes';
import { standardFunction } from '../../../src/stdlib/library';
import { graphicClassOffsets, strayPercentOffsets } from '../../../src/stdlib/lua-patterns';
import { withoutParentheses } from '../../../src/syntax/walk';
import { defineDifference, definePort, type Site } from '../support/difference';
import { editString } from '../support/string-edits';
import { helperFunction, wrapInCall } from '../support/wrapping';

const REPLACEMENT = helperFunction(
  'replacement51',
  'value, ...',
  'Lua 5.1 ignores a % before a non-digit in a replacement; later versions refuse it.',
  [
    'if type(value) ~= "string" then return value, ... end',
    'return (value:gsub("%%(.?)", function(next) return next == "" and string.char(0) or next:match("[^%d%%]") end)), ...',
  ],
);

const PATTERN = helperFunction('pattern51', 'pattern, ...', 'Lua 5.1 reads %g in a pattern as the letter.', [
  'if type(pattern) ~= "string" then return pattern, ... end',
  'return (pattern:gsub("%%(.)", { g = "g", G = "G" })), ...',
]);

/** Sees a string that the helper changes. Most sites get the same one again and again. */
function changedBy(helper: Helper): Probe {
  const name = helper.names[0] as string;
  return {
    name,
    uses: [helper],
    lua: [
      'local last',
      'return function(value)',
      '  if value == last or type(value) ~= "string" then return value end',
      `  local old = string.find(value, "%", 1, true) and ${name}(value) or value`,
      '  if old == value then last = value else seen(show(value)) end',
      '  return old',
      'end',
    ],
  };
}

const [STRAY, GRAPHIC] = [changedBy(REPLACEMENT), changedBy(PATTERN)];

function probeComputed(probe: Probe, { at }: Argument): ProbeSite | undefined {
  return ['String', 'Function', 'Table'].includes(at.kind) ? undefined : probeValue(probe, at);
}

interface Argument extends Site {
  readonly at: Expression;
  readonly call: LibraryCall;
  /** The literal that it is, also through a local that is used in no other role. */
  readonly literal: StringLiteral | undefined;
}

function isPlainSearch({ name, arguments: [, , , plain] }: LibraryCall): boolean {
  return name === 'string.find' && !!plain && plain.kind !== 'Nil' && !(plain.kind === 'Boolean' && !plain.value);
}

/** The arguments that the string functions take for a parameter of this name. */
function argumentsFor(parameter: 'pattern' | 'replacement', file: SourceFile, project: Project): Argument[] {
  const found = libraryCallsIn(project, file).flatMap((call) => {
    const parameters = call.name.startsWith('string.') ? standardFunction(call.name)?.parameters : undefined;
    const at = call.arguments[parameters?.findIndex(({ name }) => name === parameter) ?? -1];
    return at && !isPlainSearch(call) ? { at, call, assumption: call.assumption } : [];
  });
  const peers = new Set(found.map(({ at }) => at));
  return found.map((site) => {
    const node = withoutParentheses(site.at);
    const binding = node.kind === 'Name' ? bindingOf(node) : undefined;
    const value = binding?.references.every((reference) => peers.has(reference)) ? binding.value : node;
    return { ...site, literal: value?.kind === 'String' ? value : undefined };
  });
}

const strayPercent = defineDifference({
  name: 'stray-percent',
  since: '5.2',
  row: { code: '`s:gsub(" ", "%-")`', before: 'ignores the `%`', after: 'error', port: 'removes it, or a helper does' },
  words: ['gsub'],
  sites: memoizedByFile<Argument[]>((file, project) => argumentsFor('replacement', file, project)),
  differs: ({ at }, project) => canBeString(project, at, STRAY_PERCENT),
  risk: 'a replacement here with a % before a non-digit would be an error from Lua 5.2 on',
  probe: (site) => probeComputed(STRAY, site),
  wrappers: [REPLACEMENT],
  rewrite({ at, literal }, { origin }) {
    if (!literal) {
      const message = `a replacement from ${where(origin)} may have a % that Lua 5.2 and later refuse: used a helper`;
      return change(at, message, wrapInCall(at, useHelper(at, REPLACEMENT)));
    }
    const offsets = strayPercentOffsets(literal.value);
    if (offsets.includes(literal.value.length - 1)) {
      const problem = 'for a % that ends a replacement Lua 5.1 writes a zero byte, and later versions refuse it';
      return skip(literal, problem, 'write %% for a percent sign');
    }
    const edits = offsets.flatMap((offset) => editString(literal, offset, '%', ''));
    return change(literal, 'removed a % that Lua 5.1 ignores in a replacement and later versions refuse', edits);
  },
});

const SEARCHES = ['find', 'match', 'gmatch', 'gsub'];

const graphicClass = defineDifference({
  name: 'graphic-class',
  since: 'jit',
  row: { code: '`%g` in a pattern', before: 'the letter', after: 'any visible character', port: 'removes the `%`' },
  words: SEARCHES,
  sites: memoizedByFile<Argument[]>((file, project) => argumentsFor('pattern', file, project)),
  differs: ({ at }, project) => canBeString(project, at, GRAPHIC_CLASS),
  risk: 'a pattern here with %g would match other text after Lua 5.1',
  probe: (site) => probeComputed(GRAPHIC, site),
  wrappers: [PATTERN],
  rewrite({ at, literal }, { origin, seen, isDefensive }) {
    const problem = 'Lua 5.1 reads %g as the letter, and later versions as any visible character';
    if (!literal && (seen.length > 0 || isDefensive))
      return change(at, `${problem}: used a helper`, wrapInCall(at, useHelper(at, PATTERN)));
    if (!literal)
      return skip(
        at,
        `${problem}; it is in the pattern from ${where(origin)}`,
        'write g for the letter, or [!-~] for the class',
      );
    const edits = graphicClassOffsets(literal.value).flatMap((offset) => editString(literal, offset, '%', ''));
    const notes = [note(literal, `${problem}: it is still the letter`, 'if the class was meant, write [!-~]')];
    return change(literal, `${problem}: removed the %`, edits, { notes });
  },
  back: ({ at }) => skip(at, 'Lua 5.1 reads the %g in this pattern as the letter', 'write [!-~]'),
});

const reportZero = ({ at }: Site): Skip =>
  skip(
    at,
    'Lua 5.1 and LuaJIT end this pattern at its zero byte, and later versions read on',
    'write %z, which all versions know',
  );

const zeroInPattern = defineDifference({
  name: 'zero-in-pattern',
  since: '5.2',
  row: { code: '`"\\0"` in a pattern', before: 'ends the pattern', after: 'matches a zero byte', port: 'reported' },
  words: SEARCHES,
  sites: (file, project) =>
    argumentsFor('pattern', file, project).flatMap(({ call, literal }) => {
      // `find` searches for plain text if it sees no special character.
      const isPattern = call.name !== 'string.find' || /^[^\0]*[$%(*+\-.?[^]/.test(literal?.value ?? '');
      return literal?.value.includes('\0') && isPattern ? { at: literal } : [];
    }),
  rewrite: reportZero,
  back: reportZero,
});

export default definePort(
  {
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
      'A pattern or a replacement from input or from code that cannot be seen leaves its place unchecked.',
      'A `%` at the end of a replacement, and a zero byte in a pattern, are reported in a literal. So is `%g` in a computed pattern, unless `--observe` sees it.',
      '`%z` stays: it is deprecated, but every version up to 5.5 has it.',
    ],
  },
  strayPercent,
  graphicClass,
  zeroInPattern,
);
