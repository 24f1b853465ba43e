/** Reports what some target cannot run and no transform rewrites: newer syntax and libraries, and Lua inside text. */
import { redefinitionsOf, shortName } from '../../../src/globals/library-uses';
import {
  type Call,
  defineTransform,
  loadsIn,
  type LuaVersion,
  type Node,
  note,
  type Outcome,
  Project,
  skip,
  SourceFile,
  textOf,
} from '../../../src/refactor';
import { definitionOf } from '../../../src/semantic/expressions';
import { bindingsIn } from '../../../src/semantic/scopes';
import { versionsReaching } from '../../../src/semantic/version-guards';
import { describeVersions, lacking, LIBRARY_DIFFERENCES } from '../../../src/stdlib/library-versions';
import { accepts } from '../../../src/syntax/versions';
import { groupBy } from '../../../src/util/collections';
import { missingReads } from '../support/missing-reads';

const DROP_OR_REWRITE = 'write it another way, test for the version, or drop that target';

const ADVICE: Readonly<Record<string, string>> = {
  bit: 'require a library such as LuaBitOp, or use the operators of Lua 5.3',
  bit32: 'require the bit32 package, or use the operators of Lua 5.3 and mask with 0xFFFFFFFF',
  'table.unpack': "write 'table.unpack or unpack'",
  'table.pack': `write '{ n = select("#", ...), ... }'`,
  'package.searchers': "write 'package.searchers or package.loaders'",
};

function reached({ settings }: Project, node: Node, versions: readonly LuaVersion[]): LuaVersion[] {
  return settings.targets.filter((target) => versions.includes(target) && versionsReaching(node).includes(target));
}

function* reportSyntax({ settings: { targets } }: Project, file: SourceFile): Generator<Outcome> {
  for (const [name, [first, ...others]] of groupBy(file.features, (feature) => feature.name)) {
    const refusing = first ? targets.filter((target) => !accepts(target, first)) : [];
    if (!first || refusing.length === 0) continue;
    const count = others.length > 0 ? ` (${others.length + 1} times in this file)` : '';
    const message = `${describeVersions(refusing)} cannot compile ${name}${count}`;
    yield skip(file.span(first.offset), message, 'write it another way, or drop that target');
  }
}

function* reportNames(project: Project, file: SourceFile, names: readonly string[]): Generator<Outcome> {
  for (const name of names) {
    const [read] = missingReads(project, file, name).filter(({ uses }) => uses.length > 0);
    if (!read || project.settings.hostGlobals.includes(name) || redefinitionsOf(project, name).length > 0) continue;
    if (loadsIn(project, file).some((load) => load.name === name)) continue;
    const versions = reached(project, read.mention, lacking(name, project.settings.targets));
    yield skip(read.mention, `${name} is not in ${describeVersions(versions)}`, ADVICE[name] ?? DROP_OR_REWRITE);
  }
}

function* reportEnvironments(project: Project, file: SourceFile): Generator<Outcome> {
  if (!file.text.includes('_ENV') || /setfenv|\bmodule\b/.test(file.text)) return;
  for (const { name, declaration } of bindingsIn(file)) {
    const versions = name === '_ENV' && declaration ? reached(project, declaration, ['5.1', 'jit']) : [];
    if (!declaration || versions.length === 0) continue;
    yield note(declaration, `_ENV is an ordinary name in ${describeVersions(versions)}`, 'call setfenv there');
  }
}

function* reportLuaJitModules(project: Project, file: SourceFile): Generator<Outcome> {
  if (!/\b(?:ffi|jit|table\.(?:new|clear)|string\.buffer)\b/.test(file.text)) return;
  for (const { call, name = '', candidates, isProtected } of loadsIn(project, file)) {
    if (isProtected || candidates.length > 0) continue;
    if (!/^(?:ffi|jit(?:\..+)?|table\.(?:new|clear)|string\.buffer)$/.test(name)) continue;
    const versions = reached(project, call, lacking('jit', project.settings.targets));
    if (versions.length > 0)
      yield skip(call, `'${name}' is part of LuaJIT, not of ${describeVersions(versions)}`, DROP_OR_REWRITE);
  }
}

/** What functions that all versions have can do only from some version on. */
const LATER_FORMS: readonly [string, string, readonly LuaVersion[], (call: Call) => boolean][] = [
  ['xpcall', 'arguments for the function', ['5.1'], (call) => call.arguments.length > 2],
  [
    'load',
    'string',
    ['5.1'],
    ({ arguments: [chunk] }) =>
      !!chunk && /String|Binary/.test(definitionOf(chunk).kind) && !/\bor\b/.test(textOf(chunk)),
  ],
  ['load', 'environment', ['5.1'], (call) => call.arguments.length > 3],
  ['loadfile', 'environment', ['5.1'], (call) => call.arguments.length > 2],
  ['math.log', 'base', ['5.1'], (call) => call.arguments.length > 1],
  ['string.rep', 'separator', ['5.1'], (call) => call.arguments.length > 2],
  ['math.atan', 'second argument', ['5.1', 'jit', '5.2'], (call) => call.arguments.length > 1],
  ['os.exit', 'boolean', ['5.1'], (call) => call.arguments[0]?.kind === 'Boolean'],
];

function* reportLaterForms(project: Project): Generator<Outcome> {
  for (const [name, what, without, isUsed] of LATER_FORMS) {
    if (!project.settings.targets.some((target) => without.includes(target))) continue;
    for (const call of project.callsTo(name).filter(isUsed)) {
      const versions = reached(project, call, without);
      if (versions.length === 0 || redefinitionsOf(project, name).length > 0) continue;
      yield note(call, `${name} takes no ${what} in ${describeVersions(versions)}`, DROP_OR_REWRITE);
    }
  }
}

/** Code that is compiled at run time: strings in a file that loads text, and templates. */
function* reportEmbeddedCode(project: Project, names: readonly string[]): Generator<Outcome> {
  const called = new RegExp(`(?<![\\w.:])(${names.join('|').replaceAll('.', '\\.')})\\s*[({]`);
  const texts = [
    ...project.files
      .filter(({ text }) => /\bload(?:string)?(?:_with_env)?\b/.test(text) && called.test(text))
      .flatMap((file) => file.nodes('String')),
    ...project.otherFiles
      .filter(({ path }) => /\.(?:lp|lsp|etlua|elua|lhtml|ltp|tmpl|tpl)$/.test(path))
      .map((file) => file.span(0, file.text.length)),
  ];
  for (const text of texts) {
    const match = called.exec(textOf(text));
    const name = match?.[1];
    if (!match || !name || text.file.text.includes(`function ${name}(`)) continue;
    const versions = describeVersions(lacking(name, project.settings.targets));
    const message = `this text looks like Lua that calls ${name}, which is not in ${versions}`;
    yield note(text.file.span(text.start + match.index), message, 'if it is run, port it by hand');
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
  phase: 'values',
  *run({ project }) {
    const { targets } = project.settings;
    const missing = [...LIBRARY_DIFFERENCES].filter(([name]) => lacking(name, targets).length > 0);
    const [removed, added] = [true, false].map((isOld) =>
      missing.filter(([, versions]) => versions.includes('5.1') === isOld).map(([name]) => name),
    ) as [string[], string[]];
    const hint = new RegExp(`\\b(?:${added.map(shortName).join('|')})\\b`);
    for (const file of targets.length > 0 ? project.files : []) {
      yield* reportSyntax(project, file);
      if (hint.test(file.text)) yield* reportNames(project, file, added);
      yield* reportEnvironments(project, file);
      yield* reportLuaJitModules(project, file);
    }
    yield* reportLaterForms(project);
    if (removed.length > 0)
      yield* reportEmbeddedCode(
        project,
        removed.filter((name) => name !== 'module'),
      );
  },
});
