/**
 * Writes a number with `%.14g`, as Lua 5.1 does, where it becomes text and a later version would write it otherwise.
 * The arithmetic that makes the value stays as it is.
 */
import { valueGraphOf } from '../../../src/pointsto/provenance/graph';
import { type Source, unseen } from '../../../src/pointsto/provenance/sources';
import { pointsToOf } from '../../../src/pointsto/solver';
import { type LibraryCall, libraryCallAt, libraryCallsIn } from '../../../src/pointsto/values/library-calls';
import { isNumber, isNumberIfPresent, isSingleValued } from '../../../src/pointsto/values/numbers/certainty';
import {
  ANY_NUMBER,
  canBeNumber,
  HUGE_INTEGER,
  LONG_FLOAT,
  WHOLE_FLOAT,
} from '../../../src/pointsto/values/numbers/traits';
import { memoizedByFile } from '../../../src/program/code-facts';
import { hasChange, versionAt } from '../../../src/program/lua-version';
import { isObserving } from '../../../src/program/observations';
import { filesWithWord } from '../../../src/program/words';
import {
  change,
  type Edit,
  type Expression,
  insertBefore,
  type Node,
  note,
  type Outcome,
  type Project,
  quoted,
  replace,
  skip,
  type SourceFile,
  where,
} from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import { causedBy } from '../../../src/refactor/outcomes';
import { type ProbeSite, probeValue } from '../../../src/refactor/probes';
import type { Answer } from '../../../src/semantic/answers';
import { returnsOf } from '../../../src/semantic/control-flow/paths';
import { definitionOf } from '../../../src/semantic/expressions';
import { conversionsIn } from '../../../src/stdlib/lua-patterns';
import { withoutParentheses } from '../../../src/syntax/walk';
import { both, defineDifference, definePort, type Evidence, onlyIfShown, type Site } from '../support/difference';
import { standardName } from '../support/standard-names';
import { editString } from '../support/string-edits';
import { redirectCall, wrapInCall } from '../support/wrapping';
import { FORMAT, type TextConverters, TO_SHORT_TEXT, TO_TEXT, TO_WRITTEN } from './conversions';
import { handedOn, isOfWholeFormat, isTakenAs, probeSink, type Sink, sinksIn } from './sinks';
import { FLOAT_AS_TEXT, FLOAT_DIGITS, type TextProbes } from './text-probes';

const AS_IN_51 = '%.14g';

/** A value that becomes text, or a table whose contents do. */
interface Operand extends Site {
  readonly at: Expression;
  readonly values: readonly Source[];
  readonly takesOthers?: boolean;
  /** It is no number itself: a table that holds them, what gives `gsub` its replacements, or `tostring`. */
  readonly holds?: 'items' | 'replacer' | 'writer';
}

type TextSite = Operand | Sink;

/** An object's `__concat` gets the number itself. */
function* concatenatedIn(file: SourceFile, project: Project): Generator<Operand> {
  const graph = valueGraphOf(project);
  const hasObjects = isObserving(project) && filesWithWord(project, '__concat').length > 0;
  const isText = (side: Expression): boolean => graph.mayBe(side, 'string', 'number', 'unknown');
  for (const { operator, left, right } of file.nodes('Binary')) {
    if (operator !== '..' || !isText(left) || !isText(right)) continue;
    for (const at of [left, right])
      if (graph.mayBe(at, 'number', 'unknown'))
        yield { at, values: [at], partner: hasObjects ? { at: at === left ? right : left } : undefined };
  }
}

/** The items that `table.concat` joins, or the values that `gsub` looks up. */
function contentsOf(project: Project, at: Expression, isList: boolean): Operand[] {
  if (at.kind === 'Table' && at.fields.every(({ value }) => isSingleValued(project, value)))
    return at.fields.map(({ value }) => ({ at: value, values: [value] }));
  const { fields } = valueGraphOf(project);
  return [{ at, values: [...fields.contents(at, isList), ...fields.unseenContents(at)], holds: 'items' }];
}

/** What a table or a function puts in the place of a match: at its source if it serves only `gsub`. */
function replacementsIn(project: Project, call: LibraryCall): Operand[] {
  const { assumption } = call;
  const given = call.arguments[2];
  if (!given || !valueGraphOf(project).mayBe(given, 'table', 'function', 'builtin', 'unknown')) return [];
  const pointsTo = pointsToOf(project);
  const values = pointsTo.valuesOf(given);
  // A copy of a plain table serves as well.
  if (!assumption && values[0] && values.every((value) => value.kind === 'table' && value.metatableWrites.length === 0))
    return contentsOf(project, given, false);
  const replacer = definitionOf(given);
  const isGsub = (caller: Node): boolean => libraryCallAt(project, caller as Expression)?.name === 'string.gsub';
  if (replacer.kind === 'Function' && (replacer === given || pointsTo.callersOf(replacer).every(isGsub)))
    return returnsOf(replacer).flatMap(({ values: [at] }) =>
      at && at.kind !== 'String' ? { at, values: [at], takesOthers: true, assumption, call } : [],
    );
  const isOfText =
    values[0] && values.every((value) => value.kind === 'builtin' && /^string\.|^tostring/.test(value.name));
  const message = 'what this gives to gsub is not known';
  return isOfText ? [] : [{ at: given, values: [unseen(given, message)], holds: 'replacer', assumption, call }];
}

function* findTextSites(file: SourceFile, project: Project): Generator<TextSite> {
  for (const at of handedOn(file, 'tostring'))
    yield { at, values: [unseen(at, 'what this is called with is not known')], holds: 'writer' };
  yield* concatenatedIn(file, project);
  for (const call of libraryCallsIn(project, file, 'table.concat', 'string.gsub')) {
    if (call.name === 'string.gsub') yield* replacementsIn(project, call);
    else if (call.arguments[0]) yield* contentsOf(project, call.arguments[0], true);
  }
  // A number has no methods.
  yield* sinksIn(file, project, 'text', 'formatted').filter(
    ({ at, call: { node } }) => node.kind === 'Call' || at !== node.receiver,
  );
}

const textSitesIn = memoizedByFile((file, project): readonly TextSite[] => [...findTextSites(file, project)]);

function probeText(project: Project, site: TextSite, probes: TextProbes, data?: string): ProbeSite | undefined {
  if (!('use' in site))
    return site.at.kind === 'String' ? undefined : probeValue(probes[site.holds ?? 'one'], site.at, data);
  const mayBeNumber = site.isOpen || valueGraphOf(project).mayBe(site.at, 'number', 'unknown');
  return mayBeNumber ? probeSink(probes.one, site, data) : undefined;
}

function byHelper(site: TextSite, converters: TextConverters): Edit[] {
  const kind = 'use' in site ? (site.isOpen ? 'many' : 'one') : (site.holds ?? 'one');
  const helper = useHelper(site.at, converters[kind]);
  return kind === 'writer' ? [...helper.edits, replace(site.at, helper.name)] : wrapInCall(site.at, helper);
}

function isWrittenWith(project: Project, site: TextSite, traits: number): Answer<boolean> {
  const answer = canBeNumber(project, site.values, traits);
  if (!('use' in site) || !isOfWholeFormat(site)) return answer;
  return onlyIfShown(both(answer, () => isTakenAs(project, site, 'text')));
}

/** `%s` becomes `%.14g`, and `tostring(x)` a call of `format`. */
function inPlace(project: Project, { call, at: argument }: Sink): Edit[] | undefined {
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

function conversion(project: Project, site: TextSite): Edit[] {
  const { at } = site;
  const isOne = 'use' in site ? !site.isOpen : !site.holds;
  if (!isOne || !(site.takesOthers ? isNumber : isNumberIfPresent)(project, at)) return byHelper(site, TO_TEXT);
  const before = `${quoted(at.file, AS_IN_51)}, `;
  return (
    ('use' in site && inPlace(project, site)) || wrapInCall(at, standardName(project, 'string.format', at), { before })
  );
}

function writeAsBefore(site: TextSite, { project, origin }: Evidence): Outcome {
  const message = `a number from ${where(origin)} becomes text here: wrote it as Lua 5.1 does`;
  if (!('use' in site) || !site.isMixed) return change(site.at, message, conversion(project, site));
  const { node, name } = site.call;
  if (name === 'string.format') return change(node, message, redirectCall(node, useHelper(node, FORMAT)));
  return skip(
    site.at,
    `${name} may write a number from ${where(origin)} as 3.0`,
    'put the values in locals first, and run again',
  );
}

/** `write` leaves the `.0` out up to Lua 5.4. */
const isWritten = (site: TextSite): site is Sink =>
  'use' in site && site.call.name.endsWith('.write') && !site.assumption;

/** Which floats differ at a site. */
function floatsAt(site: TextSite, { settings }: Project): 'long' | 'whole' | 'none' {
  if (settings.targets.includes('5.5')) return 'long';
  return isWritten(site) ? 'none' : 'whole';
}

const FLOAT_TRAITS = { long: WHOLE_FLOAT | LONG_FLOAT, whole: WHOLE_FLOAT, none: 0 };

const floatText = defineDifference({
  name: 'float-as-text',
  since: '5.3',
  row: {
    code: '`6 / 2 .. ""`, `print(2 ^ 3)`',
    before: '`3`, `8`',
    after: '`3.0`, `8.0`',
    port: '`%.14g`, or a helper',
  },
  sites: textSitesIn,
  differs: (site, project) => isWrittenWith(project, site, HUGE_INTEGER | FLOAT_TRAITS[floatsAt(site, project)]),
  risk: 'a float here would be written as 3.0 from Lua 5.3 on',
  probe: (site, project) => probeText(project, site, FLOAT_AS_TEXT, floatsAt(site, project)),
  wrappers: Object.values(TO_TEXT),
  rewrite: writeAsBefore,
  back: ({ at }) =>
    note(at, 'before Lua 5.3, a whole float here is written as 3, not 3.0', 'give it a format such as %.1f'),
});

const quotedNumber = defineDifference<Sink>({
  name: 'quoted-number',
  since: '5.3',
  row: { code: '`("%q"):format(12)`', before: '`"12"`', after: '`12`', port: 'turns the number into text first' },
  words: ['format'],
  sites: (file, project) => sinksIn(file, project, 'quoted'),
  differs: (sink, project) => isWrittenWith(project, sink, ANY_NUMBER),
  risk: '%q would write a number here without quotes from Lua 5.3 on',
  probe: (sink) => probeSink(FLOAT_AS_TEXT.one, sink, 'quoted'),
  wrappers: Object.values(TO_TEXT),
  rewrite: writeAsBefore,
});

const raisedNumber = defineDifference<Operand>({
  name: 'raised-number',
  since: '5.3',
  row: {
    code: '`error(404)`',
    before: 'a string, with the position',
    after: 'the number',
    port: 'turns the number into text first',
  },
  words: ['error', 'assert'],
  sites: (file, project) =>
    libraryCallsIn(project, file, 'error', 'assert').flatMap(({ name, node, arguments: [first, second] }) => {
      // An assertion that holds returns its message, and level 0 leaves any value as it is.
      const at =
        name === 'assert'
          ? node.parent?.kind === 'CallStatement' && second
          : !(second?.kind === 'Number' && second.value === 0) && first;
      return at && valueGraphOf(project).mayBe(at, 'number', 'unknown') ? { at, values: [at], takesOthers: true } : [];
    }),
  differs: (site, project) => isWrittenWith(project, site, ANY_NUMBER),
  risk: 'a number that is raised here would not become a string from Lua 5.3 on',
  probe: (site, project) => probeText(project, site, FLOAT_AS_TEXT, 'quoted'),
  wrappers: Object.values(TO_TEXT),
  rewrite: writeAsBefore,
});

/** For a program that tells floats from integers already. An older one gets its 14 digits with `floatText`. */
const floatDigits = defineDifference({
  name: 'float-digits',
  since: '5.5',
  row: {
    code: '`1 / 3 .. ""`',
    before: '14 digits',
    after: 'as many as it takes to read it back',
    port: 'as a float in text; from Lua 5.3 or 5.4, reported, or a helper if observed',
  },
  sites: (file, project) =>
    hasChange(versionAt(project, file.tree) ?? '5.1', '5.3') ? textSitesIn(file, project) : [],
  differs: (site, project) => isWrittenWith(project, site, isWritten(site) ? LONG_FLOAT | WHOLE_FLOAT : LONG_FLOAT),
  risk: 'a float here may be written with more digits in Lua 5.5',
  probe: (site, project) => probeText(project, site, FLOAT_DIGITS, isWritten(site) ? 'write' : ''),
  wrappers: [TO_SHORT_TEXT, TO_WRITTEN].flatMap(Object.values),
  rewrite(site, { origin, seen, isDefensive }) {
    const { at } = site;
    const message = 'Lua 5.5 writes a float otherwise: kept it to 14 digits';
    if ((seen.length > 0 || isDefensive) && !('use' in site && site.isMixed))
      return change(
        at,
        message,
        isWritten(site)
          ? wrapInCall(at, useHelper(at, TO_WRITTEN[site.isOpen ? 'many' : 'one']))
          : byHelper(site, TO_SHORT_TEXT),
      );
    return causedBy(
      note(at, `Lua 5.5 may write a float from ${where(origin)} with more than 14 digits`),
      {
        at: origin,
        message: 'makes a float that Lua 5.5 may write with more than 14 digits',
        advice: 'format it with %.14g where the digits matter',
      },
      { one: 'place turns it into text', many: 'places turn it into text' },
    );
  },
});

export default definePort(
  {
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
      'A float that could get there only through a computed key, or through code that cannot be seen, leaves the place unchecked.',
      'A float that is handed to code outside the program stays a float.',
      '`tonumber` gives a float for `"1.0"`. That is followed where the text is a literal.',
      '`print` is seen where it is called, not where it is passed to unseen code.',
    ],
  },
  floatText,
  quotedNumber,
  raisedNumber,
  floatDigits,
);
