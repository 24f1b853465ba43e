/** The table that takes a file's patches: its module, or a new one. */
import { groupBy, unique } from '../../src/util/collections';
import { environmentsIn } from '../../src/semantic/environments';
import { moduleShapeOf } from '../../src/semantic/module-shape';
import { pointsToOf, writesTo } from '../../src/pointsto/solver';
import { loadsOf } from '../../src/program/module-graph';
import { moduleSegmentsOf } from '../../src/program/module-paths';
import { heirsIn } from '../../src/pointsto/objects/inheritance';
import { onlyTable } from '../../src/pointsto/objects/table-names';
import {
  appendLines,
  type Binding,
  type Edit,
  enclosingFunction,
  freeName,
  insertLinesBefore,
  lookup,
  type Project,
  type SourceFile,
  type Span,
} from '../../src/refactor';
import { topStatementOf } from '../../src/syntax/walk';
import type { Patch } from './patches';

export interface Home {
  readonly name: string;
  /** Every change that moves a function there carries them. */
  readonly edits: readonly Edit[];
  /** Whether other files get it from `require`. */
  readonly isExported: boolean;
  readonly isVisibleAt: (at: Span) => boolean;
  readonly canHold: (name: string) => boolean;
}

function moduleHome(project: Project, binding: Binding): Home {
  const pointsTo = pointsToOf(project);
  const table = onlyTable(pointsTo.valuesOf(binding));
  const isOpen = table !== undefined && !pointsTo.isEnumerated(table) && !heirsIn(pointsTo).has(table);
  const taken = new Set(table ? [...pointsTo.fieldNames(table), ...pointsTo.namesRead(table)] : []);
  return {
    name: binding.name,
    edits: [],
    isExported: true,
    isVisibleAt: (at) => lookup(binding.name, at) === binding,
    canHold: (name) => isOpen && !taken.has(name),
  };
}

function newHome(project: Project, file: SourceFile, patches: readonly Patch[]): Home {
  const uses = patches.flatMap(({ uses: { proven, likely } }) => [...proven, ...likely]);
  const loads = loadsOf(project, file);
  const isResultUsed = loads.some(({ call }) => call.parent?.kind !== 'CallStatement');
  const hasReturn = file.nodes('Return').some((node) => !enclosingFunction(node));
  const isExported =
    (loads.some(({ loader }) => loader === 'require') || project.isPublic(file)) &&
    !hasReturn &&
    !isResultUsed &&
    environmentsIn(file).length === 0;
  const [library = 'string', other] = unique(patches.map((patch) => patch.library.library));
  const own = (moduleSegmentsOf(file).at(-1) ?? '').replace(/\W/g, '_');
  const name = freeName(file, [
    ...(isExported ? [own] : []),
    ...(other ? ['util', 'helpers'] : [library === 'string' ? 'str' : `${library}x`, `${library}_utils`]),
  ]);
  const [first] = [...patches.map(({ statement }) => statement), ...uses.filter((use) => use.file === file)].sort(
    (a, b) => a.start - b.start,
  );
  const declaration = insertLinesBefore(topStatementOf(first ?? file.tree), [`local ${name} = {}`, '']);
  const byName = groupBy(patches, (patch) => patch.name);
  const edits = isExported ? [declaration, appendLines(file, [`return ${name}`])] : [declaration];
  return { name, edits, isExported, isVisibleAt: () => true, canHold: (field) => byName.get(field)?.length === 1 };
}

export function homeFor(project: Project, file: SourceFile, patches: readonly Patch[]): Home {
  const binding = moduleShapeOf(file)?.binding;
  const module = binding && moduleHome(project, binding);
  const fits = ({ name, statement }: Patch): boolean =>
    module !== undefined && module.canHold(name) && module.isVisibleAt(statement);
  const isDistinct = new Set(patches.map(({ name }) => name)).size === patches.length;
  return module && isDistinct && patches.every(fits) ? module : newHome(project, file, patches);
}

/** The home that a patch such as `string.trim = M.trim` takes its function from. */
export function homeOfAlias(project: Project, { value, name, statement }: Patch): Home | undefined {
  if (value?.kind !== 'Member' || value.key.name !== name || value.object.kind !== 'Name') return undefined;
  const binding = lookup(value.object.name, value);
  const table = binding && onlyTable(pointsToOf(project).valuesOf(binding));
  if (!binding || binding.writes.length > 0 || !table || writesTo(table, name).length !== 1) return undefined;
  return { ...moduleHome(project, binding), isExported: moduleShapeOf(statement.file)?.binding === binding };
}
