/** The functions that a project adds to standard libraries, and their uses. */
import { groupBy } from '../../src/util/collections';
import { assignedValue, fieldName } from '../../src/semantic/expressions';
import { isAssigned } from '../../src/semantic/scopes';
import { flowOf, isStandardField, unparsedCode, type TableValue, type Value } from '../../src/pointsto/solver';
import { memoized } from '../../src/util/memo';
import { ancestorsOfTable, holdersByName, isAbsent, isTable } from '../../src/pointsto/objects/inheritance';
import {
  type Expression,
  type Index,
  type Member,
  type MethodCall,
  type Node,
  type Project,
  type Span,
  type Statement,
  where,
} from '../../src/refactor';
import { statementOf } from '../../src/syntax/walk';

const LIBRARIES = ['string', 'table', 'math'];

export interface Patch {
  readonly library: TableValue;
  readonly name: string;
  /** `string.trim`. */
  readonly title: string;
  /** All its assignments. */
  readonly writes: readonly Node[];
  readonly statement: Statement;
  readonly value: Expression | undefined;
  readonly isStandard: boolean;
}

export const patchesIn = memoized((project: Project): Patch[] => {
  if (!project.files.some(({ text }) => /\b(?:string|table|math)\b|getmetatable/.test(text))) return [];
  const flow = flowOf(project);
  return LIBRARIES.flatMap((libraryName) => {
    const library = flow.library(libraryName);
    return [...groupBy(library.writes, ({ name }) => name)].flatMap(([name, writes]) => {
      const [first] = writes;
      if (name === undefined || !first || !flow.ownField(library, name).some(({ kind }) => kind === 'function'))
        return [];
      const title = `${libraryName}.${name}`;
      const places = [...new Set(writes.map(({ at }) => at))];
      return {
        library,
        name,
        title,
        writes: places,
        statement: statementOf(first.at),
        value: assignedValue(first.at),
        isStandard: isStandardField(title),
      };
    });
  });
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

export function usesOfPatch(project: Project, { library, name, statement }: Patch): Uses {
  const flow = flowOf(project);
  const isString = (value: Value): boolean => value.kind === 'string' && library.library === 'string';
  const inherits = (value: Value): boolean => isTable(value) && ancestorsOfTable(flow, value).has(library);
  const proven: Use[] = [];
  const likely: MethodCall[] = [];
  let odd: Span | undefined = unparsedFields(project).get(name);
  for (const use of accessesByName(project).get(name) ?? []) {
    if (isAssigned(use)) continue;
    const isCall = use.kind === 'MethodCall';
    const values = flow.valuesOf(isCall ? use.receiver : use.object).filter((value) => !isAbsent(value));
    const isOpen =
      isCall && library.library === 'string' && (values.length === 0 || values.some(({ kind }) => kind === 'unknown'));
    if (!isCall && flow.isHandedOver(library) && values.some(({ kind }) => kind === 'unknown')) odd ??= use;
    if (!isOpen && !values.some((value) => value === library || isString(value) || inherits(value))) continue;
    const hasRival = values.some(
      (value) => isTable(value) && flow.fieldOf(value, name).some(({ kind }) => kind === 'function'),
    );
    if (isCall && !isOpen && values.every(isString)) proven.push(use);
    else if (!isCall && values.every((value) => value === library)) proven.push(use);
    else if (
      isCall &&
      !hasRival &&
      !holdersByName(flow)
        .get(name)
        ?.some((holder) => holder.escape && isOpen)
    )
      likely.push(use);
    else odd ??= use;
  }
  const need = project.isPublic(statement.file)
    ? 'its file is public'
    : odd
      ? `${where(odd)} may use it there`
      : flow.isEnumerated(library)
        ? `code looks into '${library.library}' with computed keys`
        : undefined;
  return { proven, likely, need };
}
