/**
 * Gives a local to each file that uses a library from outside the root through its global. Up to Lua 5.1 a library
 * set that global as it loaded; built for a later version, it only returns its table.
 */
import { unique } from '../src/util/collections';
import { isAtLeast } from '../src/stdlib/library-versions';
import { STANDARD_GLOBALS } from '../src/stdlib/standard-globals';
import { seesGlobalsNow } from '../src/semantic/environments';
import { assignedValue } from '../src/semantic/expressions';
import { firstNameIn } from '../src/semantic/qualified-names';
import { isAssigned } from '../src/semantic/scopes';
import { isDereferenced } from '../src/semantic/value-uses';
import { targetsAhead } from '../src/program/lua-version';
import type { DefiningModule } from '../src/globals/callers/defining-module';
import { ModuleReferences } from '../src/globals/callers/module-references';
import type { GlobalReference } from '../src/globals/references';
import { change, defineTransform, globalsIn, loadAt, loadsIn, type Project, skip } from '../src/refactor';
import { Callers } from '../src/refactor/callers';
import { LocalNames } from '../src/refactor/callers/local-names';
import { blockedBy } from '../src/refactor/callers/remarks';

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
    loads.flatMap(({ loader, name, candidates }) => (loader === 'require' && candidates.length === 0 && name) || []),
  );
  const globals = new Map(
    names.flatMap((name) =>
      name.startsWith('luasql.') ? furtherGlobalsOf(name) : [...furtherGlobalsOf(name), [name, name] as const],
    ),
  );
  return [...globals]
    .filter(([path]) => path === 'bit' || !STANDARD_GLOBALS.has(firstNameIn(path)))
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
  const isSetHere = globalsIn(file)
    .get(name)
    ?.some((use) => isAssigned(use) && loadAt(project, assignedValue(use) ?? use)?.name === name);
  return isSetHere === true || targetsAhead(project, node, '5.2').length === 0;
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
    'A use in a string, a template or an environment of its own is reported, not rewritten.',
    'A global whose name differs from that of its library is found only for LuaSocket, LuaSQL and lsqlite3.',
  ],
  *run({ project, canEdit, isDeclined }) {
    if (!project.settings.targets.some((target) => isAtLeast(target, '5.2'))) return;
    const libraries = outsideLibraries(project);
    const references = new ModuleReferences(project, libraries, (use) => isPortable(project, use));
    const callers = new Callers({ project, canEdit, seesGlobals: seesGlobalsNow }, references, new LocalNames());
    const used = libraries.flatMap((library) => {
      const nodes = references.of(library).map(({ node }) => node);
      const first = nodes.find(canEdit);
      return first && nodes.some(isDereferenced) && !references.replacementOf(library) && !isDeclined(first)
        ? [{ library, first }]
        : [];
    });
    for (const { library } of used) callers.plan(library);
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
