/** The ways to a global that do not spell it as a variable or as `_G.name`. */
import { groupBy } from '../util/collections';
import { findAll } from '../syntax/walk';
import type { Cause } from '../semantic/answers';
import { adviceToAssume, isAssumed } from '../semantic/comments/assumptions';
import { neverReturns } from '../semantic/control-flow/graph';
import { isIteration, usesOfValues, type ValueUse } from '../pointsto/value-uses';
import { mayBeString, pointsToOf, type TableValue } from '../pointsto/solver';
import { embeddedReferences } from '../globals/embedded-lua';
import { computedReadOf } from '../globals/computed-accesses';
import { usesOfGlobalTable } from '../globals/global-table-uses';
import { type Project, wholeRootOf } from '../program/project';
import { mayShareState } from '../program/shared-state';
import type { GlobalInFile } from './shared-globals';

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

export class HiddenReferences {
  private readonly fields: ReadonlyMap<string | false, readonly ValueUse[]>;
  private readonly wide: readonly ValueUse[];

  constructor(private readonly project: Project) {
    const others = usesThroughOtherNames(project);
    this.fields = groupBy(others, (use) => use.kind === 'field' && use.name);
    this.wide = [
      ...project.files
        .flatMap(usesOfGlobalTable)
        .filter((use) => (use.kind === 'computed' && use.isWrite) || isHook(project, use)),
      ...others.filter((use) => use.kind === 'computed' || isIteration(use)),
    ].filter(({ node }) => !isAssumed(node, 'no-globals'));
  }

  /** A place that names the global where it cannot be a local. */
  named({ file, name, openRead }: GlobalInFile): Cause | undefined {
    const embedded = embeddedReferences(wholeRootOf(this.project), name).find(({ at }) =>
      mayShareState(this.project, file, at.file),
    );
    if (embedded) return embedded;
    const field = this.fields.get(name)?.find((use) => openRead || !isWrite(use));
    const message = 'may reach it as a field of another table';
    return field && { at: field.node, message, advice: 'hand the value to that code' };
  }

  /** A place that may get at any global, or at any whose name has the right start and end. */
  computed({ file, name, openRead }: GlobalInFile): Cause | undefined {
    const read = computedReadOf(this.project, file, name);
    if (read) return read;
    const use = this.wide.find(
      (candidate) =>
        candidate.kind !== 'computed' || (mayBeString(candidate.key, name) && (openRead || !candidate.isWrite)),
    );
    if (!use) return undefined;
    const message = isHook(this.project, use)
      ? 'gives _G a metatable'
      : `${isWrite(use) ? 'sets' : 'reads'} _G by a computed name`;
    return { at: use.node, message, advice: adviceToAssume('no-globals') };
  }
}

function isWrite(use: ValueUse): boolean {
  return 'isWrite' in use && use.isWrite;
}
