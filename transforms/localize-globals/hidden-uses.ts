/** The ways to a global that do not spell it as a variable or as `_G.name`. */
import { groupBy } from '../../src/util/collections';
import { mayEqual } from '../../src/semantic/keys';
import { callsIn } from '../../src/semantic/qualified-names';
import { isIteration, usesOfValues, type ValueUse } from '../../src/semantic/value-uses';
import { flowOf, type TableValue } from '../../src/pointsto/solver';
import { embeddedUses, type EmbeddedUse } from '../../src/globals/embedded-lua';
import { computedReadOf, usesOfGlobalTable } from '../../src/globals/global-uses';
import { memoized } from '../../src/util/memo';
import { isRelated, mayRunWith } from '../../src/program/programs';
import { type Project, type SourceFile, type Span } from '../../src/refactor';
import type { Variable } from './variables';

export interface HiddenUse {
  readonly at: Span;
  /** Completes "… as FILE:LINE ". */
  readonly reason: string;
}

/** What is done with `_G` as a parameter or a field, and with the tables whose `__index` it is. */
function usesThroughOtherNames(project: Project): ValueUse[] {
  const flow = flowOf(project);
  const globals = flow.library('_G');
  const inherits = (table: TableValue): boolean => flow.metamethodsOf(table, '__index').includes(globals);
  const heirs = flow.tables.filter((table) => table !== globals && inherits(table));
  const inherited = heirs.flatMap((heir) =>
    usesOfValues(flow.expressionsOf(heir)).filter(
      (use) => use.kind === 'field' && !use.isWrite && !use.isRaw && flow.ownField(heir, use.name).length === 0,
    ),
  );
  const spelled = new Set(project.files.flatMap((file) => usesOfGlobalTable(file).map(({ node }) => node)));
  return [...usesOfValues(flow.expressionsOf(globals)).filter(({ node }) => !spelled.has(node)), ...inherited];
}

/** A metatable on `_G` that raises no error is no guard against typos: it watches the globals or supplies some. */
function isHook(use: ValueUse): boolean {
  const isMetatable = use.kind === 'argument' && use.callee === 'setmetatable' && use.position === 0;
  return isMetatable && use.node.arguments[1]?.kind !== 'Nil' && callsIn(use.node.file, 'error').length === 0;
}

export class HiddenUses {
  private readonly embedded: ReadonlyMap<string, readonly EmbeddedUse[]>;
  private readonly fields: ReadonlyMap<string, readonly ValueUse[]>;
  private readonly wideUsesFor: (file: SourceFile) => ValueUse[];

  constructor(
    private readonly project: Project,
    names: readonly string[],
  ) {
    this.embedded = embeddedUses(project, names);
    const others = usesThroughOtherNames(project);
    this.fields = groupBy(
      others.filter((use) => use.kind === 'field'),
      ({ name }) => name,
    );
    const wide = [
      ...project.files
        .flatMap(usesOfGlobalTable)
        .filter((use) => (use.kind === 'computed' && use.isWrite) || isHook(use)),
      ...others.filter((use) => use.kind === 'computed' || isIteration(use)),
    ];
    this.wideUsesFor = memoized((file: SourceFile) => wide.filter(({ node }) => mayRunWith(project, file, node.file)));
  }

  /** A place that names the global where it cannot be a local. */
  named({ file, name, openRead }: Variable): HiddenUse | undefined {
    const embedded = this.embedded.get(name)?.find(({ at }) => isRelated(this.project, file, at.file));
    if (embedded) return embedded;
    const field = this.fields
      .get(name)
      ?.find((use) => (openRead || !isWrite(use)) && mayRunWith(this.project, file, use.node.file));
    return field && { at: field.node, reason: 'may reach it as a field of another table' };
  }

  /** A place that may get at any global, or at any whose name has the right start and end. */
  computed({ file, name, openRead }: Variable): HiddenUse | undefined {
    const read = computedReadOf(this.project, file, name);
    if (read) return { at: read, reason: 'reads globals by a computed name' };
    const use = this.wideUsesFor(file).find(
      (candidate) =>
        candidate.kind !== 'computed' || (mayEqual(candidate.key, name) && (openRead || !candidate.isWrite)),
    );
    if (use && isHook(use)) return { at: use.node, reason: 'gives the globals a metatable' };
    return use && { at: use.node, reason: `${isWrite(use) ? 'assigns' : 'reads'} globals by a computed name` };
  }
}

function isWrite(use: ValueUse): boolean {
  return 'isWrite' in use && use.isWrite;
}
