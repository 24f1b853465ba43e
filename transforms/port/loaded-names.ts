/** Removed functions and globals that `--observe` sees in text that is loaded at run time. */
import { watchesGlobals } from '../../src/globals/environment-habits';
import { accessesTo, redefinitionsOf } from '../../src/globals/library-uses';
import { observedAt } from '../../src/program/observations';
import { type Call, change, note, type Outcome, type Project } from '../../src/refactor';
import { declareHelper, type Helper } from '../../src/refactor/helpers';
import { type Probe, type ProbeSite, probeValue } from '../../src/refactor/probes';
import { definitionOf, lastNameOf } from '../../src/semantic/expressions';
import { isAssigned } from '../../src/semantic/scopes';
import { isExistenceTest } from '../../src/semantic/value-uses';
import { describeVersions, LIBRARY_DIFFERENCES } from '../../src/stdlib/library-versions';
import { SourceFile } from '../../src/syntax/source-file';
import { unique } from '../../src/util/collections';
import { STAND_INS } from './functions/stand-ins';
import type { StandIn } from './support/stand-ins';

const REMOVED = [...LIBRARY_DIFFERENCES].filter(([, versions]) => versions.includes('5.1')).map(([name]) => name);

const BAD_ESCAPE = 'escape';
const CALLED = 'called ';

function linesOf(standIn: StandIn): string[] {
  if ('successor' in standIn) return [standIn.successor];
  return [`function(${standIn.parameters})`, ...standIn.body.map((line) => `\t${line}`), 'end'];
}

/**
 * Sees each name in a text that is a removed function, or a loaded module with no global, and the text after it. It
 * supplies what it can, so that the run goes on, and sees when code from outside the project calls that. Its `data` says whether it gets the text or a path.
 */
const LOADED: Probe = {
  name: 'loaded',
  lua: [
    `local removed = { ${REMOVED.map((name) => `["${name}"] = true`).join(', ')} }`,
    'local supplies = {',
    ...STAND_INS.map((standIn) => `["${standIn.name}"] = ${linesOf(standIn).join('\n')},`),
    '}',
    'shared.supplied = shared.supplied or {}',
    'local function supply(name, holder, key)',
    '  local watchers, standIn = {}, supplies[name]',
    '  shared.supplied[name] = watchers',
    '  rawset(holder, key, type(standIn) ~= "function" and standIn or function(...)',
    '    local caller = debug.getinfo(2, "f")',
    '    if not definedAt(caller and caller.func) or debug.getinfo(1, "t").istailcall then',
    `      for report in next, watchers do report("${CALLED}" .. name) end`,
    '    end',
    '    return standIn(...)',
    '  end)',
    'end',
    'local function isMissing(name, holder, key)',
    '  local isAbsent = type(holder) == "table" and rawget(holder, key) == nil',
    '  if isAbsent and supplies[name] and version ~= "jit" then supply(name, holder, key) end',
    '  if shared.supplied[name] then shared.supplied[name][seen] = true end',
    '  return isAbsent or shared.supplied[name]',
    'end',
    'local function isModule(word)',
    '  for name, module in next, modules do',
    '    if type(module) == "table" and string.match(tostring(name), "^[^.]*") == word then return true end',
    '  end',
    'end',
    'local texts = {}',
    'return function(value)',
    '  local text = value',
    '  local file = data == "path" and type(value) == "string" and open(value, "rb")',
    '  if file then text = file:read("*a") file:close() end',
    '  if type(text) ~= "string" or string.find(text, \'("").luashift\', 1, true) then return value end',
    '  local refusal = string.find(text, "\\\\", 1, true) and version ~= "5.1" and select(2, load(text, "=text", "t"))',
    `  if refusal and string.find(refusal, "invalid escape") then seen("${BAD_ESCAPE}") end`,
    '  local names, known = {}, {}',
    '  for word, key in string.gmatch(text, "%f[%w_]([%a_][%w_]*)%.?([%w_]*)") do',
    '    local field = word .. "." .. key',
    '    if not known[field] then',
    '      if removed[field] and isMissing(field, rawget(globals, word), key) then names[#names + 1] = field end',
    '      if (removed[word] or key ~= "" and isModule(word)) and isMissing(word, globals, word) then names[#names + 1] = word end',
    '    end',
    '    known[field] = true',
    '  end',
    '  local list = table.concat(names, " ")',
    '  texts[list] = (texts[list] or 0) + 1',
    '  -- A site keeps few texts, and there must be room for those with other names.',
    '  if #names > 0 and texts[list] <= 4 and #text < 60000 then seen(list .. "\\n" .. text) end',
    '  return value',
    'end',
  ],
};

const LOADER = /^(?:compat_)?(?:load|loadstring|loadfile|dofile)(?:_with_env)?\d*$/;

/** By name, which also finds the stand-ins that the port has written for these. */
function loadsIn(project: Project): { call: Call; isOfPath: boolean }[] {
  return project.files
    .flatMap((file) => file.nodes('Call'))
    .flatMap((call) => {
      const value = definitionOf(call.callee);
      const names = [call.callee, value.kind === 'Binary' ? value.right : value].map(lastNameOf);
      const name = names.find((one) => LOADER.test(one ?? ''));
      return name && call.arguments[0] ? { call, isOfPath: name.includes('file') } : [];
    });
}

/** Those of the names that the text reads without asking whether they are there. */
function namesNeededBy(project: Project, seen: string): string[] {
  const [names = ''] = seen.split('\n', 1);
  const text = new SourceFile('loaded.lua', seen.slice(names.length + 1));
  return names.split(' ').filter((name) => {
    const accesses = accessesTo(text, name);
    const isOwn = !REMOVED.includes(name) && redefinitionsOf(project, name).length > 0;
    return !isOwn && accesses.length > 0 && !accesses.some((access) => isAssigned(access) || isExistenceTest(access));
  });
}

/** On a version that has the function, this changes nothing. */
function restoring(project: Project, standIn: StandIn): Helper {
  const { name } = standIn;
  const isRaw = !name.includes('.') && watchesGlobals(project);
  const place = name.includes('.') ? name : `_G.${name}`;
  const [opening, closing] = isRaw
    ? [`rawset(_G, "${name}", rawget(_G, "${name}") or `, ')']
    : [`${place} = ${place} or `, ''];
  const code = opening + linesOf(standIn).join('\n') + closing;
  return { names: [name], define: () => [`-- Code that is loaded at run time calls ${name}.`, ...code.split('\n')] };
}

export function loadProbes(project: Project): ProbeSite[] {
  return loadsIn(project).map(({ call, isOfPath }) =>
    probeValue(LOADED, call.arguments[0] as Call, isOfPath ? 'path' : 'text'),
  );
}

export function* portLoadedNames(project: Project): Generator<Outcome> {
  for (const { call } of loadsIn(project)) {
    const { values = [], versions = [] } = observedAt(project, LOADED, call.arguments[0] as Call) ?? {};
    const said = (names: readonly string[]): string =>
      `text that was loaded here uses ${names.join(', ')}, which is not there on ${describeVersions(versions)}`;
    const texts = values.filter((seen) => seen.includes('\n'));
    const needed = unique(texts.flatMap((seen) => namesNeededBy(project, seen)));
    // Text that tests for a function calls the probe's, though it would have done without.
    const called = STAND_INS.filter(
      ({ name }) => values.includes(CALLED + name) && (needed.includes(name) || !texts[0]),
    );
    const restored = called.map(({ name }) => name);
    const missing = needed.filter((name) => !restored.includes(name));
    if (missing.length > 0) yield note(call, said(missing), 'change that text, or put the name in its environment');
    if (values.includes(BAD_ESCAPE))
      yield note(
        call,
        'text that was loaded here has an escape that only Lua 5.1 accepts',
        'take that backslash out of the text',
      );
    if (called.length === 0) continue;
    const edits = called.map((standIn) => declareHelper(call.file, restoring(project, standIn), standIn.name));
    const notes = [
      note(call, `${said(restored)}: this file now puts it back`, 'port that text, and then remove it again'),
    ];
    yield change(call, `${said(restored)}: put it back`, edits, { notes });
  }
}
