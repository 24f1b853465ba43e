/** The ways to a global that do not spell it as a variable or as `_G.name`. */
import { groupBy } from '../util/collections';
import { findAll } from '../syntax/walk';
import { neverReturns } from '../semantic/control-flow/graph';
import { isIteration, usesOfValues, type ValueUse } from '../semantic/value-uses';
import { mayBeString, pointsToOf, type TableValue } from '../pointsto/solver';
import { embeddedUses, type EmbeddedUse } from '../globals/embedded-lua';
import { computedReadOf, usesOfGlobalTable } from '../globals/global-uses';
import { type Project, wholeRootOf } from '../program/project';
import { mayShareState } from '../program/shared-state';
import type { Span } from '../syntax/nodes';
import type { GlobalInFile } from './shared-globals';

export interface HiddenUse {
  readonly at: Span;
  /** Completes "… as FILE:LINE ". */
  readonly reason: string;
}

/** What is done with `_G` as a parameter or a field, and with the tables whose `__index` it is. */
function usesThroughOtherNames(project: Project): ValueUse[] {
  const pointsTo = pointsToOf(project);
  const globals = pointsTo.library('_G');
  const inherits = (table: TableValue): boolean => pointsTo.metamethodsOf(table, '__index').includes(globals);
  const heirs = pointsTo.tables.filter((table) => table !== globals && inherits(table));
  const inherited = heirs.flatMap((heir) =>
    usesOfValues(pointsTo.expressionsOf(heir)).filter(
      (use) => use.kind === 'field' && !use.isWrite && !use.isRaw && pointsTo.ownField(heir, use.name).length === 0,
    ),
  );
  const spelled = new Set(project.files.flatMap((file) => usesOfGlobalTable(file).map(({ node }) => node)));
  return [...usesOfValues(pointsTo.expressionsOf(globals)).filter(({ node }) => !spelled.has(node)), ...inherited];
}

/** A metatable on `_G` that raises no error is no guard against typos: it watches the globals or supplies some. */
function isHook(project: Project, use: ValueUse): boolean {
  const isMetatable = use.kind === 'argument' && use.callee === 'setmetatable' && use.position === 0;
  const metatable = isMetatable ? use.node.arguments[1] : undefined;
  if (!metatable) return false;
  const pointsTo = pointsToOf(project);
  return pointsTo.valuesOf(metatable).some((value) => {
    if (value.kind !== 'table') return value.kind === 'unknown';
    const handlers = ['__index', '__newindex'].flatMap((event) => pointsTo.ownField(value, event));
    return !handlers.some((handler) => handler.kind === 'function' && findAll(handler.node, 'Call').some(neverReturns));
  });
}

export class HiddenUses {
  private readonly embedded: ReadonlyMap<string, readonly EmbeddedUse[]>;
  private readonly fields: ReadonlyMap<string, readonly ValueUse[]>;
  private readonly wide: readonly ValueUse[];

  constructor(
    private readonly project: Project,
    names: readonly string[],
  ) {
    this.embedded = embeddedUses(wholeRootOf(project), names);
    const others = usesThroughOtherNames(project);
    this.fields = groupBy(
      others.filter((use) => use.kind === 'field'),
      ({ name }) => name,
    );
    this.wide = [
      ...project.files
        .flatMap(usesOfGlobalTable)
        .filter((use) => (use.kind === 'computed' && use.isWrite) || isHook(project, use)),
      ...others.filter((use) => use.kind === 'computed' || isIteration(use)),
    ];
  }

  /** A place that names the global where it cannot be a local. */
  named({ file, name, openRead }: GlobalInFile): HiddenUse | undefined {
    const embedded = this.embedded.get(name)?.find(({ at }) => mayShareState(this.project, file, at.file));
    if (embedded) return embedded;
    const field = this.fields.get(name)?.find((use) => openRead || !isWrite(use));
    return field && { at: field.node, reason: 'may reach it as a field of another table' };
  }

  /** A place that may get at any global, or at any whose name has the right start and end. */
  computed({ file, name, openRead }: GlobalInFile): HiddenUse | undefined {
    const read = computedReadOf(this.project, file, name);
    if (read) return { at: read, reason: 'reads globals by a computed name' };
    const use = this.wide.find(
      (candidate) =>
        candidate.kind !== 'computed' || (mayBeString(candidate.key, name) && (openRead || !candidate.isWrite)),
    );
    if (use && isHook(this.project, use)) return { at: use.node, reason: 'gives the globals a metatable' };
    return use && { at: use.node, reason: `${isWrite(use) ? 'assigns' : 'reads'} globals by a computed name` };
  }
}

function isWrite(use: ValueUse): boolean {
  return 'isWrite' in use && use.isWrite;
}
