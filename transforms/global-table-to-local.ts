/**
 * Makes the global table that is a file's interface a local that the file returns, and gives each caller a local.
 * The file must be loaded from under the root, and once; and nothing else may assign the global, except the other
 * files of a namespace that all say `name = name or {}`.
 */
import { contains } from '../src/syntax/walk';
import { seesGlobalsNow } from '../src/semantic/environments';
import { isCertainLoad, isLoadOf } from '../src/program/load-order';
import { reentryOf } from '../src/program/reentry';
import { type Blocker, reentryBlockerOf, rerunBlockerOf } from '../src/globals/blockers';
import { type DefiningModule, requireNameFor } from '../src/globals/callers/defining-module';
import { ModuleReferences } from '../src/globals/callers/module-references';
import { findNamespaces, type GlobalTable, type Namespace } from '../src/globals/global-tables';
import { moduleCallMaking } from '../src/globals/legacy-modules';
import {
  type Change,
  change,
  defineTransform,
  type Edit,
  globalsIn,
  insertBefore,
  insertLinesAfter,
  insertLinesBefore,
  loadsIn,
  type Project,
  replace,
  requireCall,
  type Skip,
  skip,
  type Span,
} from '../src/refactor';
import { Callers } from '../src/refactor/callers';
import { globalLines, loadedEntry, returnEdits } from '../src/refactor/callers/exports';
import { LocalNames } from '../src/refactor/callers/local-names';
import {
  askedBlockerAt,
  blockedBy,
  earlyEntryNote,
  GLOBALS_OPTION,
  keptGlobalNotes,
} from '../src/refactor/callers/remarks';

const scopeOf = ({ statement }: GlobalTable): Span => statement.file.span(statement.start, statement.file.text.length);

/** The `require` by which a later file of a namespace has loaded the first. */
function loadOfFirst(project: Project, { target, existing }: GlobalTable, first: GlobalTable): string | undefined {
  const loads = existing ? loadsIn(project, target.file).filter(isCertainLoad) : [];
  return loads.find(
    (load) => load.loader === 'require' && load.call.end < target.start && isLoadOf(load, first.target.file),
  )?.name;
}

/** Puts first the file that all others load, if there is one. */
function ordered(project: Project, tables: Namespace): Namespace {
  const first = tables.find((candidate) =>
    tables.every((other) => other === candidate || loadOfFirst(project, other, candidate) !== undefined),
  );
  return first ? [first, ...tables.filter((table) => table !== first)] : tables;
}

/** A later file of the namespace that does not load the first. */
function independentIn(project: Project, [first, ...others]: Namespace): GlobalTable | undefined {
  return others.find((other) => loadOfFirst(project, other, first) === undefined);
}

function definingModuleOf(project: Project, tables: Namespace): DefiningModule {
  const [{ target }] = tables;
  return {
    path: target.name,
    source: target.file,
    scopes: tables.map(scopeOf),
    localName: target.name,
    isReturned: true,
    hasOtherMakers: independentIn(project, tables) !== undefined,
    requireName: (from) => requireNameFor(project, target.file, from),
  };
}

function obstacleOf(project: Project, tables: Namespace, replacement: Blocker | undefined): Skip | undefined {
  const [first, ...others] = tables;
  const fresh =
    others.find(({ existing }) => !existing) ?? (independentIn(project, tables) && !first.existing ? first : undefined);
  const other = fresh && tables.find((table) => table !== fresh);
  // A second run gives the global a new table, which a caller's local would miss.
  const rerun = tables.map(({ target }) => rerunBlockerOf(project, target.file)).find(Boolean);
  const legacy = moduleCallMaking(project, first.target.file, first.target.name);
  const advice = 'make the table in one place, once';
  const blocker =
    replacement ??
    (legacy && { at: legacy, message: 'makes it with module()', advice }) ??
    (other && { at: other.target, message: `assigns '${first.target.name}' too`, advice }) ??
    rerun;
  const { name } = first.target;
  const skipped = skip((fresh ?? first).target, `the global '${name}' may not always hold one table`);
  return blocker && blockedBy(blocker, 'table', name, skipped);
}

function declarationEdits(
  project: Project,
  { target, statement, existing, table }: GlobalTable,
  value: 'new' | 'global' | { require: string },
  after: string[],
): Edit[] {
  const { file, name } = target;
  const isUsedInside = globalsIn(file)
    .get(name)
    ?.some((use) => contains(table, use));
  const edits = [isUsedInside ? insertLinesBefore(statement, [`local ${name}`]) : insertBefore(statement, 'local ')];
  const whole = existing && file.span(existing.start, table.end);
  if (existing && value === 'new') edits.push(replace(file.span(existing.start, table.start), ''));
  if (existing && value === 'global') edits.push(replace(existing, globalLines(project, file, name).existing));
  if (whole && typeof value === 'object') edits.push(replace(whole, requireCall(file, value.require)));
  return [...edits, ...(after.length > 0 ? [insertLinesAfter(statement, after)] : []), ...returnEdits(target, name)];
}

function convert(project: Project, tables: Namespace, defining: DefiningModule, callers: Callers): Change {
  const [first, ...others] = tables;
  const { target } = first;
  const { name, file } = target;
  const blocker = callers.references.blockerOf(defining);
  const requireName = defining.requireName(file);
  const newRequires = callers.newRequires(defining);
  const reentry =
    newRequires.length + others.length > 0 && requireName !== undefined
      ? reentryOf(project, scopeOf(first), newRequires)
      : undefined;
  const edits = tables.flatMap((table) => {
    const required = table === first ? undefined : loadOfFirst(project, table, first);
    if (required !== undefined) return declarationEdits(project, table, { require: required }, []);
    return declarationEdits(project, table, blocker ? 'global' : 'new', [
      ...(blocker ? [globalLines(project, table.target.file, name).assign(name)] : []),
      ...(reentry && table === first ? [`${loadedEntry(target, requireName ?? name)} = ${name}`] : []),
    ]);
  });
  return change(
    target,
    `the global table '${name}' becomes a local that is returned`,
    [...edits, ...callers.edits(defining, () => name)],
    {
      notes: [
        ...keptGlobalNotes(target, name, blocker),
        ...(reentry ? [earlyEntryNote(target, requireName ?? name, reentryBlockerOf(project, file, reentry))] : []),
      ],
      rebinds: tables.flatMap((table) =>
        (globalsIn(table.target.file).get(name) ?? []).filter((use) => contains(scopeOf(table), use)),
      ),
      removesGlobals: blocker ? [] : [name],
    },
  );
}

export default defineTransform({
  name: 'global-table-to-local',
  summary: "Make a global table that is a file's interface a local that is returned, and update its callers",
  description: `A table made at the top level by \`name = {}\` or \`name = name or {}\` is the file's interface if the file returns it, is
named after it, or has no other table that other files use. Callers are updated as by module-to-local, and the global
stays, written out, for the same reasons.

Files that each say \`Game = Game or {}\` keep one table. If they all require one of them, they take it from there;
otherwise they share it through \`_G\`.`,
  example: {
    before: {
      'text.lua': `text = {}

function text.shout(line) return line:upper() end
`,
      'main.lua': `require "text"
print(text.shout("hello"))
`,
    },
    after: {
      'text.lua': `local text = {}

function text.shout(line) return line:upper() end

return text
`,
      'main.lua': `local text = require "text"
print(text.shout("hello"))
`,
    },
  },
  limits: [
    'A table stays, without a word, if nothing under the root loads its file by a constant name, or if it is among the `hostGlobals` of the settings: the host may be reading it.',
    'It is skipped if other code assigns the global (a computed `_G[name] = value` counts, unless it has `-- luashift: assume no-modules`), if its file may run twice, or if the file has several tables that others use.',
    'In `name = name or {}` in a single file, the host is taken not to have made the table. If it may have, list the name under `hostGlobals`.',
  ],
  options: { globals: GLOBALS_OPTION },
  *run({ project, options, canEdit, isDeclined }) {
    const { namespaces, undecided } = findNamespaces(project, canEdit);
    for (const { at, message, advice } of undecided) yield skip(at, message, advice);
    const definingModules = new Map(
      namespaces.map((tables) => ordered(project, tables)).map((tables) => [tables, definingModuleOf(project, tables)]),
    );
    const definitions = new Set(namespaces.flat().flatMap(({ target, existing }) => [target, existing]));
    const references = new ModuleReferences(project, [...definingModules.values()], ({ node }) =>
      definitions.has(node),
    );
    const names = new LocalNames();
    const callers = new Callers({ project, canEdit, seesGlobals: seesGlobalsNow }, references, names);
    for (const [tables, defining] of definingModules) {
      const [first] = tables;
      const obstacle = obstacleOf(project, tables, references.replacementOf(defining));
      if (obstacle) yield obstacle;
      if (obstacle || isDeclined(first.target)) {
        definingModules.delete(tables);
        continue;
      }
      if (options.globals === 'keep') references.keep([defining], askedBlockerAt(first.target));
      const independent = independentIn(project, tables);
      if (independent)
        references.keep([defining], {
          at: independent.target,
          message: 'builds the same table, and either file may load first',
          advice: 'require one of the files from the others',
        });
      for (const scope of defining.scopes) names.take(defining.path, scope);
      callers.plan(defining);
    }
    callers.settle((module) => references.blockerOf(module) !== undefined);
    for (const [tables, defining] of definingModules) yield convert(project, tables, defining, callers);
  },
});
