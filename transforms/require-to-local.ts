/**
 * Gives a local to each file that uses a library from outside the root through its global. Up to Lua 5.1 a library
 * set that global as it loaded; built for a later version, it only returns its table.
 */
import { groupBy, unique } from '../src/util/collections';
import { isAtLeast } from '../src/stdlib/library-versions';
import { STANDARD_GLOBALS } from '../src/stdlib/standard-globals';
import { environmentOf, seesGlobalsNow } from '../src/semantic/environments';
import { assignedValue } from '../src/semantic/expressions';
import { firstNameIn } from '../src/semantic/qualified-names';
import { isDereferenced } from '../src/semantic/value-uses';
import { isCertainLoad, isLoadOf } from '../src/program/load-order';
import { targetsAhead, versionAt } from '../src/program/lua-version';
import type { DefiningModule } from '../src/globals/callers/defining-module';
import { ModuleReferences } from '../src/globals/callers/module-references';
import { moduleCallMaking } from '../src/globals/legacy-modules';
import { type GlobalReference, globalReferencesIn } from '../src/globals/references';
import { sandboxAround } from '../src/globals/sandboxes';
import {
  type Change,
  change,
  defineTransform,
  insertBefore,
  insertLinesAfter,
  loadAt,
  loadsIn,
  type Project,
  skip,
  statementOf,
  textOf,
} from '../src/refactor';
import { Callers } from '../src/refactor/callers';
import { LocalNames } from '../src/refactor/callers/local-names';
import { blockedBy, keptGlobalNotes } from '../src/refactor/callers/remarks';

/** Libraries that are known to return the table that they used to set. */
const RETURN_THEIR_TABLE = new Set(
  `alien bit cjson cmsgpack copas cosmo crypto curl des56 iconv lanes lfs logging lpeg lsqlite3 ltn12 lunit lxp lzlib md5
  mime posix re rex_pcre rex_posix rings socket ssl struct xmlrpc yaml zip zlib`.split(/\s+/),
);

/** The globals that a library set besides that of its own name, each with the module that now gives the table. */
function furtherGlobalsOf(name: string): [string, string][] {
  if (name === 'lsqlite3') return [['sqlite3', name]];
  if (name.startsWith('luasql.')) return [['luasql', name]];
  if (/^socket\.(?:http|smtp|ftp)$/.test(name))
    return ['socket', 'socket.url', 'ltn12', 'mime'].map((other) => [other, other]);
  return RETURN_THEIR_TABLE.has(firstNameIn(name)) ? [[firstNameIn(name), firstNameIn(name)]] : [];
}

function outsideLibraries(project: Project): DefiningModule[] {
  const loads = project.files.flatMap((file) => loadsIn(project, file));
  const names = unique(
    loads.flatMap(({ loader, name, candidates, call }) => {
      const isOutside = loader === 'require' && candidates.length === 0 && name !== undefined;
      return isOutside && (name.includes('.') || !moduleCallMaking(project, call.file, name)) ? name : [];
    }),
  );
  const globals = new Map(
    names.flatMap((name) =>
      name.startsWith('luasql.') ? furtherGlobalsOf(name) : [...furtherGlobalsOf(name), [name, name] as const],
    ),
  );
  // LuaJIT has the global `bit` from the start; elsewhere LuaBitOp sets it.
  const hasBitRock = loads.some(({ name, call }) => name === 'bit' && versionAt(project, call) !== 'jit');
  return [...globals]
    .filter(([path]) => (path === 'bit' && hasBitRock) || !STANDARD_GLOBALS.has(firstNameIn(path)))
    .map(([path, name]) => {
      // A dotted global was made by module() or luaL_register, and both return it.
      const isReturned = name.includes('.') || RETURN_THEIR_TABLE.has(name);
      return { path, source: name, scopes: [], isReturned, mayOnlySetGlobal: !isReturned, requireName: () => name };
    });
}

/** `lfs = require "lfs"` and `lfs or require "lfs"` work on every version. */
function isPortable(project: Project, { name, node }: GlobalReference): boolean {
  const { parent, file } = node;
  if (parent?.kind === 'Binary' && parent.operator === 'or' && loadAt(project, parent.right)) return true;
  const isSetHere = globalReferencesIn(file, name).some(
    (other) => other.isWrite && loadAt(project, assignedValue(other.node) ?? other.node)?.name === name,
  );
  return isSetHere || targetsAhead(project, node, '5.2').length === 0;
}

/** A function that gets an environment of its own must go on finding the global, so its file sets that after its `require`. */
function* restoredGlobals(project: Project, library: DefiningModule, references: ModuleReferences): Generator<Change> {
  const { path, source } = library;
  if (!library.isReturned || path !== source || path.includes('.')) return;
  for (const [file, own] of groupBy(references.of(library), ({ node }) => node.file)) {
    const load = loadsIn(project, file).find((each) => isLoadOf(each, source) && isCertainLoad(each));
    if (!load || !seesGlobalsNow(load.call)) continue;
    const use = own.find(({ node }) => environmentOf(node)?.kind === 'setfenv' || sandboxAround(project, node))?.node;
    if (!use || use.start <= load.call.end) continue;
    const value = load.binding?.name ?? textOf(load.call);
    const edit =
      load.call.parent?.kind === 'CallStatement'
        ? insertBefore(load.call, `_G.${path} = `)
        : insertLinesAfter(statementOf(load.call), [`_G.${path} = ${value}`]);
    const blocker = {
      at: use,
      message: 'uses it from an environment of its own',
      advice: 'give that code a local for it',
    };
    yield change(load.call, `'${path}' is set as a global, as the library no longer does`, [edit], {
      notes: keptGlobalNotes(load.call, path, blocker),
    });
  }
}

export default defineTransform({
  name: 'require-to-local',
  summary: 'Use a local for a library that no longer sets a global, such as lfs',
  description: `Every file that uses the name gets a local, also where another file did the \`require\`. For a library that is not known
to return its table, the local takes the global where there is one: \`local name = _G.name or require "name"\`.`,
  example: {
    flags: ['--target', '5.1,5.4'],
    before: {
      'main.lua':
        'local function size(path)\n  require "lfs"\n  return lfs.attributes(path, "size")\nend\nprint(type(size))\n',
    },
    after: {
      'main.lua':
        'local function size(path)\n  local lfs = require "lfs"\n  return lfs.attributes(path, "size")\nend\nprint(type(size))\n',
    },
  },
  limits: [
    'A use in a string or a template is reported, not rewritten. For one in a function with an environment of its own, the file sets the global after its `require`.',
    'A global whose name differs from that of its library is found only for LuaSocket, LuaSQL and lsqlite3.',
  ],
  repeats: true,
  *run({ project, canEdit, isDeclined }) {
    if (!project.settings.targets.some((target) => isAtLeast(target, '5.2'))) return;
    const libraries = outsideLibraries(project);
    const references = new ModuleReferences(project, libraries, (use) => isPortable(project, use));
    const restored = libraries
      .flatMap((library) => [...restoredGlobals(project, library, references)])
      .filter(({ at }) => canEdit(at) && !isDeclined(at));
    // The rest is planned on their result.
    if (restored.length > 0) return yield* restored;
    const callers = new Callers({ project, canEdit, seesGlobals: seesGlobalsNow }, references, new LocalNames());
    const used = libraries.flatMap((library) => {
      const nodes = references.of(library).map(({ node }) => node);
      const first = nodes.find(canEdit);
      return first && nodes.some(isDereferenced) && !references.replacementOf(library) && !isDeclined(first)
        ? [{ library, first }]
        : [];
    });
    for (const { library } of used) callers.plan(library);
    callers.settle(() => false);
    for (const { library, first } of used) {
      yield change(
        first,
        `'${library.path}' comes from require, as the library no longer sets a global`,
        callers.edits(library, () => library.path),
      );
      const blocker = references.blockerOf(library);
      if (!blocker) continue;
      const advice = `set _G.${library.path} where it is required`;
      const remark = skip(blocker.at, `the global '${library.path}' may be gone from Lua 5.2 on`);
      yield blockedBy({ ...blocker, advice }, 'library', library.path, remark);
    }
  },
});
