/** Reports what some target cannot run and no transform rewrites: newer syntax and libraries, and Lua inside text. */
import { accessesTo, redefinitionsOf, shortName } from '../../../src/globals/library-uses';
import { type MissingRead, missingReads, targetsLacking } from '../../../src/globals/missing-reads';
import { argumentsOf } from '../../../src/pointsto/solver';
import { memoizedByCode } from '../../../src/program/code-facts';
import { occurrencesInFile } from '../../../src/program/foreign-text';
import { targetsReaching, versionAt } from '../../../src/program/lua-version';
import { filesWithWord, hasWord } from '../../../src/program/words';
import {
  constantString,
  defineTransform,
  enclosingFunction,
  type Expression,
  loadAt,
  loadsIn,
  type LuaVersion,
  note,
  type Outcome,
  type Project,
  qualifiedName,
  skip,
  type SourceFile,
  type StringLiteral,
  textOf,
} from '../../../src/refactor';
import { callsInText, namesDeclaredInText } from '../../../src/semantic/calls-in-text';
import { moduleCallsIn } from '../../../src/semantic/environments';
import { definitionOf } from '../../../src/semantic/expressions';
import { callsIn } from '../../../src/semantic/qualified-names';
import { bindingsIn } from '../../../src/semantic/scopes';
import { varyingWordsIn } from '../../../src/semantic/version-conditions';
import { LUAJIT_MODULES } from '../../../src/stdlib/declarations';
import { standardFunctionsWhere } from '../../../src/stdlib/library';
import {
  describeVersions,
  isUsuallyIn,
  lacking,
  LIBRARY_DIFFERENCES,
  versionsWith,
} from '../../../src/stdlib/library-versions';
import { accepts } from '../../../src/syntax/versions';
import { groupBy } from '../../../src/util/collections';
import { memoized } from '../../../src/util/memo';
import { isInAnyHelper } from '../support/wrapping';

const DROP_OR_REWRITE = 'write it another way, test for the version, or drop that target';

const ADVICE: Readonly<Record<string, string>> = {
  bit: 'require a library such as LuaBitOp, or use the operators of Lua 5.3',
  bit32: 'require the bit32 package, or use the operators of Lua 5.3 and mask with 0xFFFFFFFF',
  'table.unpack': "write 'table.unpack or unpack'",
  'table.pack': `write '{ n = select("#", ...), ... }'`,
  'package.searchers': "write 'package.searchers or package.loaders'",
};

function* reportSyntax({ settings: { targets } }: Project, file: SourceFile): Generator<Outcome> {
  for (const [name, [first, ...others]] of groupBy(file.features, (feature) => feature.name)) {
    const refusing = first ? targets.filter((target) => !accepts(target, first)) : [];
    if (!first || refusing.length === 0) continue;
    const count = others.length > 0 ? ` (${others.length + 1} times in this file)` : '';
    const message = `${describeVersions(refusing)} cannot compile ${name}${count}`;
    yield skip(file.span(first.offset), message, 'write it another way, or drop that target');
  }
}

/** What is left of the names that some target lacks, after the transforms that replace removed ones. */
function* reportName(project: Project, file: SourceFile, name: string): Generator<Outcome> {
  const isLeftOver = ({ mention }: MissingRead): boolean =>
    !versionsWith(name).includes('5.1') || !isUsuallyIn(name, versionAt(project, mention) ?? '5.1');
  const read = missingReads(project, file, name, targetsLacking).find(
    (each) => each.uses.length > 0 && isLeftOver(each) && !isInAnyHelper(each.mention),
  );
  if (!read || project.settings.hostGlobals.includes(name) || redefinitionsOf(project, name).length > 0) return;
  if (loadsIn(project, file).some((load) => load.name === name)) return;
  const versions = targetsLacking(project, read.mention, name);
  yield skip(read.mention, `${name} is not in ${describeVersions(versions)}`, ADVICE[name] ?? DROP_OR_REWRITE);
}

const localEnvsIn = memoized((file: SourceFile) => {
  if (!file.text.includes('_ENV') || callsIn(file, 'setfenv').length + moduleCallsIn(file).length > 0) return [];
  return bindingsIn(file).flatMap(({ name, declaration }) => (name === '_ENV' && declaration) || []);
});

function* reportEnvironments(project: Project, file: SourceFile): Generator<Outcome> {
  for (const declaration of localEnvsIn(file)) {
    const versions = targetsLacking(project, declaration, '_ENV');
    if (versions.length === 0) continue;
    yield note(declaration, `_ENV is an ordinary name in ${describeVersions(versions)}`, 'call setfenv there');
  }
}

function* reportLuaJitModules(project: Project, file: SourceFile): Generator<Outcome> {
  for (const call of callsIn(file, 'require')) {
    const name = constantString(call.arguments[0]) ?? '';
    if (!LUAJIT_MODULES.has(name) || loadAt(project, call)?.candidates.length) continue;
    const versions = targetsLacking(project, call, 'jit');
    if (versions.length > 0)
      yield skip(call, `'${name}' is part of LuaJIT, not of ${describeVersions(versions)}`, DROP_OR_REWRITE);
  }
}

interface LaterForm {
  readonly name: string;
  /** Completes "takes no". */
  readonly what: string;
  readonly without: readonly LuaVersion[];
  isUsed(values: readonly Expression[]): boolean;
}

/** The parameters that only later versions have. Those of type `any` are flags, whose loss does no harm. */
const LATER_PARAMETERS = standardFunctionsWhere(() => true).flatMap(({ name, versions, parameters }) =>
  parameters.flatMap((parameter, position): LaterForm[] => {
    const without = versions.filter((version) => !parameter.versions.includes(version));
    if (without.length === 0 || (parameter.types.includes('any') && parameter.uses.length === 0)) return [];
    const what = parameter.repeats ? 'further arguments' : `argument '${parameter.name}'`;
    return [{ name, what, without, isUsed: (values) => (values[position]?.kind ?? 'Nil') !== 'Nil' }];
  }),
);

function isText(value: Expression | undefined): boolean {
  const definition = value && definitionOf(value);
  return definition?.kind === 'String' || (definition?.kind === 'Binary' && definition.operator === '..');
}

function yields(callee: Expression | undefined): boolean {
  const value = callee && definitionOf(callee);
  if (value?.kind !== 'Function') return !!value && qualifiedName(value) === 'coroutine.yield';
  return callsIn(value.file, 'coroutine.yield').some((call) => enclosingFunction(call) === value);
}

const LATER_FORMS: readonly LaterForm[] = [
  ...['pcall', 'xpcall'].map((name): LaterForm => ({
    name,
    what: 'function that yields',
    without: ['5.1'],
    isUsed: ([callee]) => yields(callee),
  })),
  { name: 'load', what: 'string', without: ['5.1'], isUsed: ([chunk]) => isText(chunk) },
  { name: 'os.exit', what: 'boolean', without: ['5.1'], isUsed: ([status]) => status?.kind === 'Boolean' },
  {
    name: 'collectgarbage',
    what: 'mode',
    without: ['5.1', 'jit', '5.3'],
    isUsed: ([option]) => ['generational', 'incremental'].includes(constantString(option) ?? ''),
  },
  ...LATER_PARAMETERS.toReversed(),
];

/** The calls that use a later form. */
const laterCallsIn = memoizedByCode((project: Project) =>
  [...groupBy(LATER_FORMS, (form) => form.name)].flatMap(([name, forms]) => {
    const word = shortName(name);
    // Other objects have a `dump`.
    const isMethod = name.startsWith('string.') && word !== 'dump';
    const calls = filesWithWord(project, word).flatMap((file) => [
      ...callsIn(file, name),
      ...(isMethod ? file.nodes('MethodCall').filter(({ method }) => method.name === word) : []),
    ]);
    return calls
      .map((call) => ({ name, call, used: forms.filter((form) => form.isUsed(argumentsOf(call))) }))
      .filter(
        ({ call, used }) => used.length > 0 && !isInAnyHelper(call) && redefinitionsOf(project, name).length === 0,
      );
  }),
);

function* reportLaterForms(project: Project): Generator<Outcome> {
  for (const { name, call, used } of laterCallsIn(project)) {
    const targets = targetsReaching(project, call);
    const refusing = ({ without }: LaterForm): LuaVersion[] => targets.filter((target) => without.includes(target));
    const refused = used.find((form) => refusing(form).length > 0);
    const today = versionAt(project, call);
    const ignored = used.find((form) => today && form.without.includes(today) && LATER_PARAMETERS.includes(form));
    if (refused) {
      yield note(call, `${name} takes no ${refused.what} in ${describeVersions(refusing(refused))}`, DROP_OR_REWRITE);
    } else if (ignored && targets.length > 0) {
      const message = `${name} ignores its ${ignored.what} today, which takes effect in ${describeVersions(targets)}`;
      yield note(call, message, 'remove it, unless that is meant');
    }
  }
}

const loadsText = memoized((file: SourceFile) =>
  ['load', 'loadstring'].some((loader) => hasWord(file, loader) && accessesTo(file, loader).length > 0),
);

/** Code that is compiled at run time: strings in a file that loads text, and templates. */
function* reportEmbeddedCode(project: Project, names: readonly string[]): Generator<Outcome> {
  const literals = project.files.filter(loadsText).flatMap((file) => file.nodes('String'));
  const templates = project.otherFiles.filter(({ path }) => /\.(?:lp|lsp|etlua|elua|lhtml|ltp|tmpl|tpl)$/.test(path));
  for (const name of literals.length + templates.length > 0 ? names : []) {
    const callsIt = ({ value }: StringLiteral): boolean =>
      value.includes(name) &&
      callsInText(value).some((call) => call.name === name) &&
      !namesDeclaredInText(value).has(name);
    const places = [
      ...literals
        .filter(callsIt)
        .map((literal) => literal.file.span(literal.start + Math.max(0, textOf(literal).indexOf(name)))),
      ...templates.flatMap((file) => [...occurrencesInFile(file, name)].map(({ index }) => file.span(index))),
    ];
    if (places.length === 0 || redefinitionsOf(project, name).length > 0) continue;
    const versions = describeVersions(lacking(name, project.settings.targets));
    const message = `this text looks like Lua that calls ${name}, which is not in ${versions}`;
    yield* places.map((at) => note(at, message, 'if it is run, port it by hand'));
  }
}

export default defineTransform({
  name: 'port-unavailable',
  summary: 'Report syntax and functions that a target lacks and that are not rewritten',
  description:
    'Changes nothing. It reports syntax that a target cannot compile, functions and arguments of later versions or of LuaJIT, and removed functions in templates and in strings that may be loaded as code. Code that tests for the version is not reported.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'local function width(text) return utf8.len(text) end\nprint(type(width))\n' },
    after: {},
  },
  limits: ['Each kind of syntax and each name is reported once per file.'],
  scope: 'program',
  phase: 'last',
  *run({ project }) {
    const { targets } = project.settings;
    if (targets.length === 0) return;
    // A host may give `module` any meaning.
    const names = [...LIBRARY_DIFFERENCES.keys()].filter(
      (name) => name !== 'module' && lacking(name, targets).length > 0,
    );
    for (const file of project.files) {
      yield* reportSyntax(project, file);
      const words = varyingWordsIn(file);
      for (const name of words.size > 0 ? names : [])
        if (words.has(shortName(name))) yield* reportName(project, file, name);
      yield* reportEnvironments(project, file);
      yield* reportLuaJitModules(project, file);
    }
    yield* reportLaterForms(project);
    const removed = names.filter((name) => versionsWith(name).includes('5.1'));
    yield* reportEmbeddedCode(project, removed);
  },
});
