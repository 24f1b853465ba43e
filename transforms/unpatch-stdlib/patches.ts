/** The functions that a project adds to standard libraries, and their uses. */
import { groupBy, unique } from '../../src/util/collections';
import { assignedValue, callOf, fieldName } from '../../src/semantic/expressions';
import { qualifiedName } from '../../src/semantic/qualified-names';
import { loadsIn } from '../../src/program/module-graph';
import { filesOutsideWithWord } from '../../src/program/outside-mentions';
import { programOf } from '../../src/program/programs';
import { wholeRootOf } from '../../src/program/project';
import { filesWithWord } from '../../src/program/words';
import { isProvenFalse } from '../../src/semantic/answers';
import { loadsNoticeably } from '../../src/effects/quiet-loads';
import { isAssigned } from '../../src/semantic/scopes';
import { pointsToOf, unparsedCode, type TableValue, type Value } from '../../src/pointsto/solver';
import { STANDARD_ENTRIES } from '../../src/stdlib/library';
import { memoized } from '../../src/util/memo';
import { ancestorsOfTable, holdersByName, isAbsent, isTable } from '../../src/pointsto/objects/inheritance';
import {
  type Expression,
  type Index,
  type Member,
  type MethodCall,
  type Node,
  type Project,
  type SourceFile,
  type Span,
  type Statement,
  where,
} from '../../src/refactor';
import { statementOf } from '../../src/syntax/walk';

const LIBRARIES = ['string', 'table', 'math'];

/** One name that is added to a library. */
export class Patch {
  /** `string.trim`. */
  readonly title: string;
  readonly statement: Statement;
  readonly value: Expression | undefined;
  #uses: Uses | undefined;

  constructor(
    private readonly project: Project,
    readonly library: TableValue,
    readonly name: string,
    /** All its assignments. */
    readonly writes: readonly Node[],
  ) {
    this.title = `${library.library}.${name}`;
    this.statement = statementOf(writes[0] as Node);
    this.value = assignedValue(writes[0] as Node);
  }

  get uses(): Uses {
    return (this.#uses ??= usesOfPatch(this.project, this));
  }
}

export const patchesIn = memoized((project: Project): Patch[] => {
  if ([...LIBRARIES, 'getmetatable'].every((word) => filesWithWord(project, word).length === 0)) return [];
  const pointsTo = pointsToOf(project);
  return LIBRARIES.map((name) => pointsTo.library(name)).flatMap((library) =>
    [...groupBy(library.writes, ({ name }) => name)].flatMap(([name, writes]) => {
      if (name === undefined || !pointsTo.ownField(library, name).some(({ kind }) => kind === 'function')) return [];
      return new Patch(project, library, name, unique(writes.map(({ at }) => at)));
    }),
  );
});

export type Use = Member | Index | MethodCall;

export interface Uses {
  readonly proven: readonly Use[];
  /** Method calls whose receiver may be a string, though that is not proven. */
  readonly likely: readonly MethodCall[];
  /** Why the function must stay in the library, whatever is assumed of those calls. */
  readonly need: string | undefined;
}

const accessesByName = memoized((project: Project) =>
  groupBy(
    project.files.flatMap((file): Use[] => [
      ...file.nodes('Member'),
      ...file.nodes('Index'),
      ...file.nodes('MethodCall'),
    ]),
    (node) => (node.kind === 'MethodCall' ? node.method.name : fieldName(node)),
  ),
);

const unparsedFields = memoized((project: Project) => {
  const places = new Map<string, Span>();
  for (const [at, code] of unparsedCode(project))
    for (const [, name = ''] of code.matchAll(/[.:](\w+)/g)) places.set(name, at);
  return places;
});

/** A host may load another program beside this one. One that adds the function itself has its own. */
function useOutside(project: Project, { library, name, title, statement }: Patch): Span | undefined {
  const root = wholeRootOf(project);
  const programs = filesOutsideWithWord(project, statement.file, name).map((file) => programOf(root, file));
  return unique(programs).flatMap((program) => {
    const accesses = accessesByName(program).get(name) ?? [];
    const uses = accesses.filter((use) =>
      use.kind === 'MethodCall' ? library.library === 'string' : qualifiedName(use) === title,
    );
    return uses.some(isAssigned) ? [] : uses;
  })[0];
}

function usesOfPatch(project: Project, patch: Patch): Uses {
  const { library, name, statement } = patch;
  const pointsTo = pointsToOf(project);
  const isString = (value: Value): boolean => value.kind === 'string' && library.library === 'string';
  const inherits = (value: Value): boolean => isTable(value) && ancestorsOfTable(pointsTo, value).has(library);
  const proven: Use[] = [];
  const likely: MethodCall[] = [];
  let odd: Span | undefined = unparsedFields(project).get(name) ?? useOutside(project, patch);
  for (const use of accessesByName(project).get(name) ?? []) {
    if (isAssigned(use)) continue;
    const isCall = use.kind === 'MethodCall';
    const values = pointsTo.valuesOf(isCall ? use.receiver : use.object).filter((value) => !isAbsent(value));
    const isOpen =
      isCall && library.library === 'string' && (values.length === 0 || values.some(({ kind }) => kind === 'unknown'));
    if (!isCall && pointsTo.isHandedOver(library) && values.some(({ kind }) => kind === 'unknown')) odd ??= use;
    if (!isOpen && !values.some((value) => value === library || isString(value) || inherits(value))) continue;
    const hasRival = (value: Value): boolean =>
      isTable(value) && pointsTo.fieldOf(value, name).some(({ kind }) => kind === 'function');
    const holders = (isOpen && holdersByName(pointsTo).get(name)) || [];
    if (isCall ? !isOpen && values.every(isString) : values.every((value) => value === library)) proven.push(use);
    else if (isCall && !values.some(hasRival) && !holders.some(({ escape }) => escape)) likely.push(use);
    else odd ??= use;
  }
  if (project.isPublic(statement.file)) return { proven, likely, need: 'its file is public' };
  if (odd) return { proven, likely, need: `${where(odd)} may use it there` };
  const isListed = pointsTo.isEnumerated(library);
  return { proven, likely, need: isListed ? `code looks into '${library.library}' with computed keys` : undefined };
}

/** A patch that is only ever called cannot be seen to be there early: any call before then would have failed. */
function isUnseen({ title, writes, uses: { proven, need } }: Patch): boolean {
  const isCalled = proven.every((use) => use.kind === 'MethodCall' || callOf(use) !== undefined);
  return isCalled && need === undefined && !STANDARD_ENTRIES.has(title) && writes.length === 1;
}

/** Whether a file that patches libraries may be loaded earlier than it is. */
export function onlyAddsPatches(project: Project, file: SourceFile): boolean {
  const isAllowed = (at: Node): boolean =>
    patchesIn(project).some((patch) => patch.writes[0] === at && isUnseen(patch));
  return (
    loadsIn(project, file).every(({ isLazy }) => isLazy) && isProvenFalse(loadsNoticeably(project, file, isAllowed))
  );
}
