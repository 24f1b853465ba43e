/**
 * Gives `bit32` and `bit` to the targets that lack them: as operators where all targets have those and no operand can be
 * a fraction, and otherwise as a local library. Code that tests for the library, or brings its own, stays.
 */
import { redefinitionsOf, shortName, usesOf } from '../../../src/globals/library-uses';
import { isOverridden, missingReads, targetsLosing } from '../../../src/globals/missing-reads';
import { canBeNumber, FRACTION } from '../../../src/pointsto/values/numbers/traits';
import { isCertainLoad } from '../../../src/program/load-order';
import { targetsReaching, versionAt } from '../../../src/program/lua-version';
import { filesWithWord } from '../../../src/program/words';
import {
  type Call,
  change,
  type Context,
  defineTransform,
  type Edit,
  type Expression,
  type Load,
  loadsIn,
  type LuaVersion,
  note,
  type Outcome,
  type Project,
  qualifiedName,
  replace,
  skip,
  type SourceFile,
} from '../../../src/refactor';
import { removeParagraphs } from '../../../src/refactor/removals';
import { aliasDeclaredWith, callOf, fieldName } from '../../../src/semantic/expressions';
import { isExistenceTest } from '../../../src/semantic/value-uses';
import { isVersionGuarded } from '../../../src/semantic/version-guards';
import { isAttempt } from '../../../src/semantic/control-flow/activations';
import { isProvenFalse } from '../../../src/semantic/answers';
import { describeVersions, isAtLeast } from '../../../src/stdlib/library-versions';
import { reachable, unique } from '../../../src/util/collections';
import { callToOperator } from '../support/operators';
import { planLocal } from '../support/provide';
import { BIT_FUNCTIONS, bitHelper, type BitLibrary } from './stand-in';
import { isOneNumber, wholeConstant, widthOf, WORD } from './widths';

/** LuaBitOp gives `bit` to Lua 5.1 and 5.2, so a program that requires it there goes on doing so. */
function isRockAt(project: Project, at: Expression, library: BitLibrary): boolean {
  return library === 'bit' && at.kind === 'Call' && ['5.1', '5.2'].includes(versionAt(project, at) ?? '');
}

function lackingAt(project: Project, at: Expression, library: BitLibrary): LuaVersion[] {
  return isRockAt(project, at, library)
    ? targetsReaching(project, at).filter((target) => isAtLeast(target, '5.3'))
    : targetsLosing(project, at, library);
}

const isTried = ({ isProtected, call }: Load): boolean => isProtected || isAttempt(call);

/** The places that get the library, by its global or by `require`, and would fail to on some target. */
function sitesIn(project: Project, file: SourceFile, library: BitLibrary): Expression[] {
  const ownModules = ['loaded', 'preload'].flatMap((table) => redefinitionsOf(project, `package.${table}.${library}`));
  if (ownModules.some((write) => !isVersionGuarded(write))) return [];
  const requires = loadsIn(project, file)
    .filter(({ loader, name, candidates }) => loader === 'require' && name === library && candidates.length === 0)
    .filter((load) => !isTried(load))
    .flatMap(({ call }) => (lackingAt(project, call, library).length > 0 ? call : []));
  const isGiven = isOverridden(project, library) || project.settings.hostGlobals.includes(library);
  const reads = isGiven
    ? []
    : missingReads(project, file, library).flatMap(({ mention, uses, isTested }) => (isTested ? uses : [mention]));
  return [...requires, ...reads].sort((a, b) => a.start - b.start);
}

/** Where the code takes a function from the library, or else hands the whole of it on. */
function takersAt(site: Expression): Expression[] {
  return usesOf(site.parent?.kind === 'Paren' ? site.parent : site).map(({ parent }) => parent as Expression);
}

/** The `bit32` that Lua 5.3 can be built with refuses a fraction. */
const REAL_LIBRARY = { bit: 'package.loaded.bit', bit32: '_VERSION == "Lua 5.2" and package.loaded.bit32' };

const MASK = ' & 0xFFFFFFFF';
const JOINED_BY: Readonly<Record<string, string>> = { band: '&', btest: '&', bor: '|', bxor: '~' };

/** What stands before, between and after the arguments of a call of `bit32`, and then the loosest operator in that. */
function spellingOf(name: string, values: readonly Expression[]): [readonly string[], string] | undefined {
  const isNarrow = (value: Expression): boolean => widthOf(value) <= WORD;
  const operator = JOINED_BY[name];
  if (operator && values.length > 1) {
    const between = values.slice(1).map(() => ` ${operator} `);
    if (operator !== '&')
      return values.every(isNarrow) ? [['', ...between, ''], operator] : [['(', ...between, `)${MASK}`], '&'];
    const mask = values.some(isNarrow) ? '' : MASK;
    return name === 'btest' ? [['', ...between, `${mask} ~= 0`], '~='] : [['', ...between, mask], '&'];
  }
  const [value, count] = values;
  if (name === 'bnot') return [['~', MASK], '&'];
  if (!value || (wholeConstant(count) ?? WORD) >= WORD) return undefined;
  if (name === 'rshift') return [isNarrow(value) ? ['', ' >> ', ''] : ['(', `${MASK}) >> `, ''], '>>'];
  if (name !== 'lshift') return undefined;
  return widthOf(value) + (wholeConstant(count) ?? 0) <= WORD
    ? [['', ' << ', ''], '<<']
    : [['(', ' << ', `)${MASK}`], '&'];
}

/** `bit32` rounds a fraction in Lua 5.2, which an operator refuses. */
function asOperator(project: Project, use: Expression): Edit[] | undefined {
  const call = callOf(use);
  const last = call?.arguments.at(-1);
  if (!call || !last || !isOneNumber(project, last)) return undefined;
  const fraction = versionAt(project, call) === '5.2' ? canBeNumber(project, call.arguments, FRACTION) : undefined;
  if (fraction && !isProvenFalse(fraction)) return undefined;
  const [texts, operator] = spellingOf(shortName(qualifiedName(call.callee) ?? ''), call.arguments) ?? [];
  return texts && operator ? callToOperator(call, operator, texts) : undefined;
}

/** All the calls as operators, without the locals that only named the library or its functions. */
function asOperators(project: Project, sites: readonly Expression[]): Edit[] | undefined {
  const next = (value: Expression): readonly Expression[] =>
    aliasDeclaredWith(value)?.references ?? (value.parent?.kind === 'Member' ? [value.parent] : []);
  const named = reachable(sites, next);
  const ends = [...named].filter((value) => !aliasDeclaredWith(value) && value.parent?.kind !== 'Member');
  const calls = ends.map((use) => asOperator(project, use));
  const aliases = unique([...named].map(({ parent }) => parent)).filter((parent) => parent?.kind === 'Local');
  const isOnlyAliases = aliases.every(
    ({ names, values }) => names.length === values.length && values.every((value) => named.has(value)),
  );
  return isOnlyAliases && calls.every((edits) => edits !== undefined)
    ? [...calls.flat(), ...removeParagraphs(aliases)]
    : undefined;
}

/**
 * The first `require` that has to stay: one under `pcall`, or any of a rock that the file is not sure to load, as a
 * library at its top would ask for that rock every time.
 */
function trialIn(
  project: Project,
  file: SourceFile,
  library: BitLibrary,
): { at: Call; isOptional: boolean } | undefined {
  const loads = loadsIn(project, file).filter(
    ({ name, candidates, call }) =>
      name === library && candidates.length === 0 && lackingAt(project, call, library).length > 0,
  );
  const isOptional = loads.every(
    (load) => isRockAt(project, load.call, library) && (isTried(load) || !isCertainLoad(load)),
  );
  const at = loads.find((load) => isOptional || isTried(load))?.call;
  return at && { at, isOptional };
}

function* portLibrary({ project, canEdit }: Context, library: BitLibrary): Generator<Outcome> {
  const { targets } = project.settings;
  const known = Object.keys(BIT_FUNCTIONS[library]);
  const users: Expression[][] = [];
  for (const file of filesWithWord(project, library)) {
    const trial = trialIn(project, file, library);
    if (trial) {
      const lacking = describeVersions(lackingAt(project, trial.at, library));
      yield note(
        trial.at,
        `in ${lacking}, this finds ${library} only if it is installed`,
        'check the fallback, or require it at the top without pcall, and run again',
      );
    }
    if (!trial?.isOptional) users.push(sitesIn(project, file, library).filter(canEdit));
  }
  const taken = users.flat().flatMap(takersAt).map(fieldName);
  const names = taken.includes(undefined) ? known : known.filter((name) => taken.includes(name));
  for (const sites of users) {
    const [first] = sites;
    if (!first) continue;
    const lacking = unique(sites.flatMap((site) => lackingAt(project, site, library)));
    const missing = `${library} is not in ${describeVersions(lacking)}`;
    // `bit.tobit or bit.cast` is prepared for either library.
    const other = sites
      .flatMap(takersAt)
      .filter((taker) => taker.parent?.kind !== 'Binary' && !isExistenceTest(taker))
      .map(fieldName)
      .find((name) => name !== undefined && !known.includes(name));
    if (other !== undefined) {
      yield skip(
        first,
        `${missing}, and ${library}.${other} is from another library of that name`,
        'install that library for each target',
      );
      continue;
    }
    const hasOperators = library === 'bit32' && targets.every((target) => isAtLeast(target, '5.3'));
    const operators = hasOperators && asOperators(project, sites);
    if (operators) {
      yield change(first, `${missing}: used operators`, operators);
      continue;
    }
    const isRock = isRockAt(project, first, library);
    const real = isRock ? '_VERSION < "Lua 5.3" and require "bit"' : REAL_LIBRARY[library];
    // A require that stands alone is there for the global.
    const bare = sites.filter(({ parent }) => parent?.kind === 'CallStatement');
    const plan = planLocal(project, library, bitHelper({ library, names, targets, lacking, real }), sites);
    const edits = [...plan.edits, ...bare.map((call) => replace(call.file.span(call.start), `_G.${library} = `))];
    const caveat = "the local library takes 'bit' for LuaBitOp, and is slower than one in C";
    yield change(first, `${missing}: added a local library in its place`, edits, {
      rebinds: plan.rebinds ?? [],
      notes: isRock ? [note(first, caveat, 'if each target has the library installed, add: -- luashift: ignore')] : [],
    });
  }
}

export default defineTransform({
  name: 'port-bit-libraries',
  summary: "Replace bit32 and LuaJIT's bit with operators, or with a local library",
  description:
    'If all targets have bitwise operators, the calls of `bit32` in a file become those, with a mask where the result could pass 32 bits. Otherwise, and for `bit`, whose results are signed, the file gets a local library with the functions that the program uses. A target that has the real one keeps it.',
  example: {
    flags: ['--from', '5.2', '--target', '5.4'],
    before: {
      'main.lua': 'local flags = 0x41\nprint(bit32.rshift(flags, 4), bit32.btest(flags, 1), bit32.bnot(flags))\n',
    },
    after: { 'main.lua': 'local flags = 0x41\nprint(flags >> 4, flags & 1 ~= 0, ~flags & 0xFFFFFFFF)\n' },
  },
  limits: [
    'A `require` under `pcall` stays, as does a file that requires LuaBitOp only on some condition, with a note.',
    'A file gets the local library if it rotates, shifts by a computed count, hands a function on, or has an operand that may be a fraction.',
    "The local library does not take LuaJIT's 64-bit numbers, and does not check the fields of `extract` and `replace`.",
  ],
  scope: 'program',
  phase: 'values',
  *run(context) {
    yield* portLibrary(context, 'bit32');
    yield* portLibrary(context, 'bit');
  },
});
