/** Requires whose name a module makes from its own, as in `require((...):match("(.+)%.grid$") .. ".node")`. */
import type { Block } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { unique } from '../util/collections';
import { memoized } from '../util/memo';
import { definitionOf } from '../semantic/expressions';
import { type Load, loadsOf, requiredNamesOf, requireNameOf } from './module-graph';
import { piecesOf } from './module-mentions';
import { resolveModule } from './module-names';
import type { Project } from './project';

/** What `...` can be in a file. Empty if that is not known. */
function ownNamesOf(project: Project, file: SourceFile): readonly string[] {
  if (loadsOf(project, file).some(({ loader }) => loader !== 'require')) return [];
  const required = requiredNamesOf(project, file);
  if (required.length > 0) return required;
  // It may be loaded as `pkg` or as `pkg.init`.
  return /(?:^|\/)init\.lua$/.test(file.path) ? [] : [requireNameOf(project, file)];
}

/** The name that a relative require makes from that of its file. */
function nameMadeBy({ call, isProtected }: Load, ownName: string): string | undefined {
  const argument = call.arguments[Number(isProtected)];
  const pieces = argument ? piecesOf(argument, ownName) : [];
  const isKnown = pieces.some(({ isRelative }) => isRelative) && pieces.every(({ text }) => text !== undefined);
  return isKnown ? pieces.map(({ text }) => text).join('') : undefined;
}

function findTarget(project: Project, load: Load): SourceFile | undefined {
  const { call, candidates } = load;
  const found = ownNamesOf(project, call.file).flatMap((ownName) => {
    const name = nameMadeBy(load, ownName);
    const files = name === undefined ? [] : resolveModule(project, name, call.file);
    return files.length > 0 ? files : [undefined];
  });
  const [target, ...others] = unique(found);
  return target && others.length === 0 && (candidates.length === 0 || candidates.includes(target)) ? target : undefined;
}

const targetFinder = memoized((project: Project) => memoized((load: Load) => findTarget(project, load)));

/** The one file that such a require loads, under every name that its own file has. */
export function relativeTargetOf(project: Project, load: Load): SourceFile | undefined {
  return load.loader === 'require' && load.name === undefined ? targetFinder(project)(load) : undefined;
}

/** The names that relative requires give a module. Lua loads it again for any other: `a.b` is not `a/b`. */
export function relativeNamesOf(project: Project, module: SourceFile, seen = new Set([module])): string[] {
  const loads = loadsOf(project, module).filter((load) => relativeTargetOf(project, load) === module);
  return unique(
    loads.flatMap((load) => {
      const { file } = load.call;
      const isNew = !seen.has(file);
      const given = isNew ? relativeNamesOf(project, file, seen.add(file)) : [];
      const own =
        given.length > 0 || !isNew ? [...given, ...requiredNamesOf(project, file)] : ownNamesOf(project, file);
      return own.flatMap((name) => nameMadeBy(load, name) ?? []);
    }),
  );
}

/** The block of the `if ... then` that ends a module. It always runs, as `require` passes a name. */
export function guardedBodyOf(project: Project, file: SourceFile): Block | undefined {
  const last = file.tree.body.statements.at(-1);
  const [clause, other] = last?.kind === 'If' ? last.clauses : [];
  if (!clause?.condition || other || definitionOf(clause.condition).kind !== 'Vararg') return undefined;
  const loads = loadsOf(project, file);
  return loads.length > 0 && loads.every(({ loader }) => loader === 'require') ? clause.body : undefined;
}
