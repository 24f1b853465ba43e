/** Methods that are called on their own table. No one would write `Stack.new(Stack)`: `Stack:new()` becomes `Stack.new()`. */
import { memoized, memoizedByKey } from '../../src/util/memo';
import type { FunctionNode, Member } from '../../src/syntax/nodes';
import { where } from '../../src/syntax/source-file';
import { isAssigned } from '../../src/syntax/resolver';
import { textOf } from '../../src/syntax/walk';
import { returnsOf } from '../../src/semantic/control-flow/paths';
import type { Project } from '../../src/program/project';
import { filesWithWord } from '../../src/program/words';
import { classOf, type OwnClass } from '../../src/pointsto/objects/constructors';
import { ancestorsOfTable, heirsIn, hasDefinitions } from '../../src/pointsto/objects/inheritance';
import { needsColon, type Verdict } from '../../src/pointsto/objects/method-calls';
import { labelOf, pathTo } from '../../src/pointsto/objects/table-names';
import { argumentsOf, firstParameterOf, pointsToOf, type TableValue } from '../../src/pointsto/solver';
import { type Change, change } from '../../src/refactor/outcomes';
import { colonMembersOf, dropSelf } from '../../src/refactor/receivers';
import type { Plan } from './calls';

/** Whether a function returns a new object of a class, or of a subclass. */
function isConstructor(project: Project, node: FunctionNode, table: TableValue): boolean {
  const pointsTo = pointsToOf(project);
  const isObject = (made: TableValue): boolean => made !== table && ancestorsOfTable(pointsTo, made).has(table);
  return returnsOf(node).some(({ values: [value] }) => value && pointsTo.tablesOf(value).some(isObject));
}

/** A read of the field from a value that is not known, unless it is plainly called without a receiver. */
function strayReadOf(project: Project, name: string): Member | undefined {
  const isPlainCall = (read: Member): boolean =>
    read.parent?.kind === 'Call' &&
    read.parent.callee === read &&
    !read.parent.arguments.slice(0, 1).some((first) => textOf(first) === textOf(read.object));
  return filesWithWord(project, name)
    .flatMap((file) => file.nodes('Member'))
    .filter((read) => read.key.name === name && !isAssigned(read) && !isPlainCall(read))
    .find(({ object }) =>
      pointsToOf(project)
        .valuesOf(object)
        .some(({ kind }) => kind === 'unknown'),
    );
}

/** Many classes have a method of one name. */
const strayReadFinder = memoized((project: Project) => memoizedByKey((name: string) => strayReadOf(project, name)));

/** As `classOf`, for a constructor that only the known calls reach. One that ignores its receiver may get any. */
function classOfConstructor(project: Project, node: FunctionNode, table: TableValue): OwnClass | undefined {
  const pointsTo = pointsToOf(project);
  const self = firstParameterOf(node);
  if (!self || self.writes.length > 0 || !isConstructor(project, node, table)) return undefined;
  const [name, ...others] = [node.body, ...self.references].map((at) => pathTo(project, table, at));
  if (name === undefined || others.some((other) => other !== name)) return undefined;
  const hasSubclass = heirsIn(pointsTo).get(table)?.some(hasDefinitions);
  const isGivenClass = pointsTo.callersOf(node).every((call) => {
    const [first] = pointsTo.callsDirectly(call) ? argumentsOf(call) : [];
    return first && pointsTo.tablesOf(first).length === 1 && pointsTo.tablesOf(first)[0] === table;
  });
  return self.references.length === 0 || (isGivenClass && !hasSubclass)
    ? { table, name, self, sources: [] }
    : undefined;
}

/** Gives the reason if the method needs its receiver. */
export function dropReceiver(
  { context, verdicts }: Plan,
  table: TableValue,
  name: string,
  moduleName?: string,
): Change | string {
  const { project } = context;
  const pointsTo = pointsToOf(project);
  const [method, other] = pointsTo.ownField(table, name);
  if (other || method?.kind !== 'function' || method.node.kind === 'Chunk') return 'it has several definitions';
  const { node } = method;
  const calls = verdicts.filter(({ call, holders }) => call.method.name === name && holders.includes(table));
  const doubts = calls.filter(({ obstacle }) => obstacle);
  const proven = doubts[0]?.obstacle?.reason ?? classOf(project, node);
  const escape = pointsTo.escapeOf(node);
  const isOpen =
    doubts.some((verdict) => needsColon(verdict) || verdict.assumption === undefined) ||
    escape?.cause === 'public' ||
    moduleName !== undefined ||
    (escape !== undefined && strayReadFinder(project)(name) !== undefined);
  const own = typeof proven === 'string' && !isOpen ? (classOfConstructor(project, node, table) ?? proven) : proven;
  if (typeof own === 'string') return own;
  // A function that nothing calls may be the host's to call, with a colon.
  if (pointsTo.callersOf(node).length === 0) return 'no code under the root calls it';
  const unsafe = escape
    ? `the code that gets ${labelOf(pointsTo, table)} at ${where(escape.at)} does not call '${name}'`
    : doubts[0]?.assumption;
  // The callers include those of a subclass's own method, which they would reach before that is defined.
  const isJudged = ({ call, obstacle }: Verdict): boolean => call.method.name === name && !obstacle;
  const assumed = new Map(
    unsafe === undefined
      ? []
      : [...verdicts.filter(isJudged), ...calls].map(({ call, holders }) => [call, holders.includes(table)]),
  );
  const edits = dropSelf(context, node, { ...own, name: moduleName ?? own.name }, [], assumed);
  if (typeof edits === 'string') return edits;
  const removesMembers = colonMembersOf(project, table, [name]);
  return change(
    node.file.span(node.parametersStart),
    `${labelOf(pointsTo, table)}: drop the receiver of '${name}'`,
    edits,
    { removesMembers, unsafe },
  );
}
