/**
 * Moves a helper of the port that three or more modules of a package have to one module of that package.
 * Only a file that is shown to be loaded with the package on its search path gets a `require` for it.
 */
import { shortName } from '../../src/globals/library-uses';
import { isOverwritten } from '../../src/globals/missing-reads';
import { folderOf, foldersAbove } from '../../src/program/folders';
import { requiredNamesOf } from '../../src/program/module-graph';
import { conventionalNameOf, statedNamesOf } from '../../src/program/module-names';
import { wholeRootOf } from '../../src/program/project';
import {
  type Binding,
  bindingOf,
  type Change,
  change,
  defineTransform,
  type Edit,
  findAll,
  globalsIn,
  loadsIn,
  loadsOf,
  type Name,
  type Note,
  note,
  type Project,
  qualifiedName,
  removeStatement,
  replace,
  replaceWithLines,
  skip,
  type Span,
  type Statement,
  textOf,
} from '../../src/refactor';
import { formatLines } from '../../src/refactor/edits';
import { addHelper, codeOf, isNewCode } from '../../src/refactor/helpers';
import { rockspecEdits } from '../../src/refactor/rockspecs';
import { indentUnitOf } from '../../src/refactor/style';
import { topLevelLocalsOf } from '../../src/semantic/definitions';
import { bindingsIn } from '../../src/semantic/scopes';
import { LIBRARY_DIFFERENCES } from '../../src/stdlib/library-versions';
import { leadingComments } from '../../src/syntax/comments';
import { endsLine, nextLineStart, startsLine } from '../../src/syntax/lines';
import { applyEdits } from '../../src/syntax/printer';
import { SourceFile } from '../../src/syntax/source-file';
import { contains } from '../../src/syntax/walk';
import { groupBy, unique } from '../../src/util/collections';
import { memoized } from '../../src/util/memo';
import { STAND_INS } from './functions/stand-ins';
import { endangeredReadsIn } from './helper-globals';
import { helperFor } from './support/stand-ins';
import { isInAnyHelper } from './support/wrapping';

export const FEWEST_COPIES = 3;
const HEADING = '-- Keeps the behaviour of this code the same on each Lua version that it runs on.';

const STAND_IN_NAMES = new Set([...LIBRARY_DIFFERENCES.keys()].map(shortName));

/** One file's definition of a helper. */
interface Copy {
  readonly binding: Binding;
  readonly statement: Statement;
  /** With its comment, and the blank line below. */
  readonly extent: Span;
  /** The helper's own name, which this file may have had to vary. */
  readonly name: string;
  /** As it reads under that name in a file of its own, with its comment. */
  readonly lines: readonly string[];
  readonly code: string;
}

interface Home {
  readonly path: string;
  readonly module: string;
}

function isHelperFunction(statement: Statement): boolean {
  return isInAnyHelper(statement.kind === 'LocalFunction' ? statement.function.body : statement);
}

/** `maxn` for `compat_maxn` and `maxn2`. */
function ownNameOf({ name }: Binding): string {
  return STAND_IN_NAMES.has(name) ? name : name.replace(/^compat_|(?<=[a-z])[2-9]$/g, '');
}

/** Undefined if the helper rests on a local of its file, other than one that only renames a standard global. */
function copyOf(project: Project, binding: Binding): Copy | undefined {
  const statement = binding.declaration?.parent as Statement;
  const { file } = statement;
  const name = ownNameOf(binding);
  const renames: Edit[] = [];
  for (const use of findAll(statement, 'Name')) {
    const local = bindingOf(use);
    if (local === binding) renames.push(replace(use, name));
    else if (local?.declaration && !contains(statement, local.declaration)) {
      const global = qualifiedName(use);
      if (global === undefined || isOverwritten(project, global)) return undefined;
      renames.push(replace(use, global));
    }
  }
  const shifted = renames.map((edit) => ({
    ...edit,
    start: edit.start - statement.start,
    end: edit.end - statement.start,
  }));
  const { text } = applyEdits(textOf(statement), shifted);
  const unit = indentUnitOf(file);
  const lines = text
    .split(/\r\n?|\n/)
    .map((line) => line.replace(/^[ \t]+/, (indent) => indent.replaceAll(unit, '\t')));
  const comments = leadingComments(statement)
    .slice(-1)
    .filter((comment) => isHelperFunction(statement) || isNewCode(comment));
  const below = nextLineStart(file.text, statement.end);
  const extent = file.span(
    (comments[0] ?? statement).start,
    endsLine(file.text, below) ? nextLineStart(file.text, below) : below,
  );
  return { binding, statement, extent, name, lines: [...comments.map(textOf), ...lines], code: codeOf(text) };
}

/** Whether a port wrote it: this run, or an earlier one whose text it still has. */
function isHelper(project: Project, binding: Binding, statement: Statement): boolean {
  if (isHelperFunction(statement)) return true;
  if (isNewCode(statement) && isNewCode(statement.file.span(statement.end - 1))) return true;
  const standIn = STAND_INS.find(({ name }) => shortName(name) === ownNameOf(binding));
  return !!standIn && codeOf(textOf(statement)) === codeOf(helperFor(project, standIn).define(binding.name).join('\n'));
}

const mayBeHelpersIn = memoized((file: SourceFile) =>
  topLevelLocalsOf(file).filter(
    (binding) => isHelperFunction(binding.declaration?.parent as Statement) || STAND_IN_NAMES.has(ownNameOf(binding)),
  ),
);

function copiesIn(project: Project, file: SourceFile): Copy[] {
  return mayBeHelpersIn(file).flatMap((binding) => {
    const statement = binding.declaration?.parent as Statement;
    if (binding.writes.length > 0 || !isHelper(project, binding, statement)) return [];
    if (endangeredReadsIn(project, file).some((read) => contains(statement, read))) return [];
    const isAlone = startsLine(file.text, statement.start) && endsLine(file.text, statement.end);
    // The import may stand higher than the helper did.
    const isTaken =
      globalsIn(file)
        .get(binding.name)
        ?.some((use) => !contains(statement, use)) ||
      bindingsIn(file).some(
        (other) => other !== binding && other.name === binding.name && other.scope.start < statement.start,
      );
    return (isAlone && /[\r\n]/.test(textOf(statement)) && !isTaken && copyOf(project, binding)) || [];
  });
}

function isSharedFile(file: SourceFile | undefined): file is SourceFile {
  const last = file?.text.startsWith(HEADING) ? file.tree.body.statements.at(-1) : undefined;
  return last?.kind === 'Return' && last.values[0]?.kind === 'Table';
}

/** The folder of the package that a module's name puts it in: `src/shop/` for `shop.cart` in `src/shop/cart.lua`. */
function packageFolderOf(path: string, name: string): string | undefined {
  const own = name.replaceAll('.', '/');
  const ending = [`${own}.lua`, `${own}/init.lua`].find((end) => `/${path}`.endsWith(`/${end}`));
  return ending && `${path.slice(0, -ending.length)}${own.replace(/\/.*/, '')}/`;
}

/** The dotted names in a file that computes what it requires, as from a list of plugins. */
const computedNamesIn = memoized((project: Project) =>
  project.files
    .filter((file) => loadsIn(project, file).some(({ loader, name }) => loader === 'require' && name === undefined))
    .flatMap((file) => file.nodes('String').map(({ value }) => value))
    .filter((value) => /^[\w-]+(?:\.[\w-]+)+$/.test(value)),
);

/** By the names that load the file or, if none does, by those with which it loads its own package. */
export function packageOf(project: Project, file: SourceFile): string | undefined {
  if (loadsOf(project, file).some(({ loader }) => loader !== 'require')) return undefined;
  const listed = computedNamesIn(project).filter((name) => packageFolderOf(file.path, name));
  const names = [...requiredNamesOf(project, file), ...statedNamesOf(project, file), ...listed];
  const folders =
    names.length > 0
      ? names.map((name) => packageFolderOf(file.path, name))
      : loadsIn(project, file)
          .filter(({ loader, isLazy, isProtected }) => loader === 'require' && !isLazy && !isProtected)
          .map(({ name, target }) => target && name && packageFolderOf(target.path, name))
          .filter((folder) => folder && file.path.startsWith(folder) && !file.text.startsWith('#'));
  const [folder, other] = unique(folders);
  return other === undefined && folders.every(Boolean) ? folder : undefined;
}

/** Programs are ported apart, so only the one with most of the Lua files in a folder may add one there. */
function owns(project: Project, folder: string): boolean {
  const countIn = ({ files }: Project): number => files.filter(({ path }) => path.startsWith(folder)).length;
  return countIn(project) * 2 > countIn(wholeRootOf(project));
}

function homeOf(project: Project, file: SourceFile, into: string): Home | undefined {
  const isFree = (path: string): boolean => !project.isTaken(path) || isSharedFile(project.file(path));
  if (into !== 'package') {
    const folder = foldersAbove(into).find((above) =>
      wholeRootOf(project).files.some(({ path }) => path.startsWith(above)),
    );
    if (folder === undefined || !owns(project, folder)) return undefined;
    return { path: into, module: conventionalNameOf(project, project.file(into) ?? new SourceFile(into, '')) };
  }
  const folder = packageOf(project, file);
  if (folder === undefined || !owns(project, folder)) return undefined;
  const name = ['compat', 'lua_compat'].find(
    (one) => isFree(`${folder}${one}.lua`) && !project.isTaken(`${folder}${one}/init.lua`),
  );
  return name === undefined
    ? undefined
    : { path: `${folder}${name}.lua`, module: `${folder.slice(folderOf(folder).length, -1)}.${name}` };
}

/** Takes the copies out of one file, with the captures that only they used, and requires them instead. */
function importEdits(copies: readonly Copy[], { module }: Home): Edit[] {
  const [{ file }] = copies.map(({ statement }) => statement) as [Statement];
  const isGone = (use: Name): boolean => copies.some(({ statement }) => contains(statement, use));
  const captures = topLevelLocalsOf(file)
    .filter((local) => !copies.some(({ binding }) => binding === local) && local.references.length > 0)
    .flatMap(({ declaration, references }) =>
      declaration && isNewCode(declaration) && references.every(isGone) ? (declaration.parent as Statement) : [],
    );
  const removals = [...captures.map(removeStatement), ...copies.map(({ extent }) => replace(extent, ''))];
  removals.sort((a, b) => a.start - b.start);
  const [first, last] = [removals[0], removals.at(-1)] as [Edit, Edit];
  const lines = copies.map(({ name, binding }) => `local ${binding.name} = require("${module}").${name}`).sort();
  const imports = addHelper(first, { names: [], define: () => lines }, 'compat');
  // Helpers amid other lines came with a blank line on either side.
  const { statements } = file.tree.body;
  const [above, below] = [
    statements.findLast(({ end }) => end <= first.start),
    statements.find(({ start }) => start >= last.end),
  ];
  const gap = above && file.span(nextLineStart(file.text, above.end), first.start);
  const wasTight =
    gap &&
    below &&
    !isNewCode(below) &&
    [gap, file.span(last.end - 1)].every(isNewCode) &&
    textOf(gap).trim() === '' &&
    !/[\r\n]/.test(textOf(above));
  const isAll = statements.every(
    (one) => one.start < first.start || one.end > last.end || removals.some((edit) => contains(edit, one)),
  );
  return [...imports, ...removals, ...(wasTight && isAll ? [replace(gap, '')] : [])];
}

function definitionsOf(helpers: readonly Copy[], exported: readonly string[]): string[] {
  return [
    ...helpers.flatMap(({ lines }) => [...lines, '']),
    'return {',
    ...exported.toSorted().map((name) => `\t${name} = ${name},`),
    '}',
  ];
}

const BUILD_FILE = /(?:^|\/)(?:[Mm]akefile[^/]*|CMakeLists\.txt|meson\.build|squishy)$|\.(?:mk|mak|toc|install|spec)$/;

/** A build file that names one of the modules may have to name the new one too. */
function listingNotes(project: Project, users: readonly SourceFile[], { path }: Home): Note[] {
  return wholeRootOf(project).otherFiles.flatMap((other) => {
    const names = BUILD_FILE.test(other.path) ? users.map((user) => user.path.slice(folderOf(user.path).length)) : [];
    const offset = names.map((name) => other.text.indexOf(name)).find((found) => found >= 0);
    return offset === undefined
      ? []
      : note(other.span(offset), `this names a module that now requires ${path}`, 'install that file with it');
  });
}

function share(project: Project, home: Home, all: readonly Copy[]): Change | undefined {
  const existing = project.file(home.path);
  const present = existing ? topLevelLocalsOf(existing).flatMap((binding) => copyOf(project, binding) ?? []) : [];
  const added: Copy[] = [];
  const moved = [...groupBy(all, ({ code }) => code).values()]
    .sort((a, b) => b.length - a.length)
    .flatMap((copies) => {
      const [first] = copies as [Copy];
      const namesake = [...present, ...added].find(({ name }) => name === first.name);
      if (namesake ? namesake.code !== first.code : copies.length < FEWEST_COPIES) return [];
      if (!namesake) added.push(first);
      return copies;
    });
  const byFile = groupBy(moved, ({ statement }) => statement.file);
  const users = [...byFile.keys()];
  const [model] = users;
  if (!model) return undefined;
  added.sort((a, b) => (a.name < b.name ? -1 : 1));
  const lines = definitionsOf(
    added,
    [...present, ...added].map(({ name }) => name),
  );
  const names = unique(moved.map(({ name }) => name)).join(', ');
  const message = `${names}: written once, in ${home.path}, for ${users.length} ${users.length === 1 ? 'module' : 'modules'}`;
  const edits = [...byFile.values()].flatMap((copies) => importEdits(copies, home));
  const details = { rebinds: moved.flatMap(({ binding }) => binding.references) };
  const at = (moved[0] as Copy).statement;
  if (existing) {
    const last = existing.tree.body.statements.at(-1) as Statement;
    return change(at, message, added.length > 0 ? [...edits, replaceWithLines(last, lines)] : edits, details);
  }
  const listings = users.map((user) => rockspecEdits(project, user, [home])).sort((a, b) => b.length - a.length);
  return change(at, message, [...edits, ...(listings[0] ?? [])], {
    ...details,
    creates: { [home.path]: formatLines(model, [HEADING, '', ...lines, '']) },
    notes: listingNotes(project, users, home),
  });
}

const COSH = 'local cosh = math.cosh or function(x)\n  return (math.exp(x) + math.exp(-x)) / 2\nend\n';

const statsModules = (head: string): Record<string, string> =>
  Object.fromEntries(['a', 'b', 'c'].map((name, index) => [`stats/${name}.lua`, `${head}return cosh(${index + 1})\n`]));

export default defineTransform({
  name: 'port-shared-helpers',
  summary: "Write a helper that three or more modules need once, in their package's compat.lua",
  description:
    'The other transforms give each file its own copy of a helper. Where three or more modules of one package get the same, it goes into `PACKAGE/compat.lua`, which they require and the rockspec lists. If that name is taken, the file is `lua_compat.lua`. A later run adds to the file.',
  options: {
    into: {
      summary: "'package', 'copies' to leave each file its own, or the path of the one file for all, from the root",
      default: 'package',
      check: (value: string) =>
        /^(?:package|copies|(?:[\w-]+\/)*[\w-]+\.lua)$/.test(value)
          ? undefined
          : "give 'package', 'copies', or a path such as lib/compat.lua",
    },
  },
  example: {
    flags: ['--target', '5.1,5.4'],
    before: {
      'main.lua': 'print(require("stats.a") < require("stats.b"), require("stats.c") > 10)\n',
      ...statsModules(`${COSH}\n`),
    },
    after: {
      ...statsModules('local cosh = require("stats.compat").cosh\n'),
      'stats/compat.lua': `${HEADING}\n\n${COSH}\nreturn {\n  cosh = cosh,\n}\n`,
    },
  },
  limits: [
    'A script, a file outside the package, and a module whose name differs from its path keep their copies, unless `into` names a file.',
    'A Makefile or other build file that lists the modules is reported, not edited.',
  ],
  scope: 'program',
  phase: 'last',
  *run({ project, options: { into }, canEdit }) {
    if (project.settings.targets.length === 0) return;
    const copies = project.files
      .flatMap((file) => (into === 'copies' || isSharedFile(file) ? [] : copiesIn(project, file)))
      .filter(({ statement }) => canEdit(statement));
    const counts = [...groupBy(copies, ({ code }) => code).values()].map(({ length }) => length);
    if (counts.every((count) => count < FEWEST_COPIES) && !(copies[0] && project.files.some(isSharedFile))) return;
    if (into !== 'package' && project.isTaken(into) && !isSharedFile(project.file(into))) {
      yield skip(
        (copies[0] as Copy).statement,
        `${into} exists already, so each file keeps its helpers`,
        'name a new file',
      );
      return;
    }
    const homes = memoized((file: SourceFile) => homeOf(project, file, into));
    for (const [, own] of groupBy(copies, ({ statement }) => homes(statement.file)?.path)) {
      const home = homes((own[0] as Copy).statement.file);
      const shared = home && share(project, home, own);
      if (shared) yield shared;
    }
  },
});
