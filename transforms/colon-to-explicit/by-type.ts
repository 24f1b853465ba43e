/** Converts a type with all its calls in one change, or leaves it as it is. One reading of the program decides all. */
import { addTo, groupBy, unique } from '../../src/util/collections';
import { linkedGroups } from '../../src/util/graphs';
import { memoized } from '../../src/util/memo';
import type { FunctionStatement, Member, MethodCall, Node, Span } from '../../src/syntax/nodes';
import type { Binding } from '../../src/syntax/resolver';
import { type SourceFile, where } from '../../src/syntax/source-file';
import { contains, textOf } from '../../src/syntax/walk';
import { moduleShapeOf } from '../../src/semantic/module-shape';
import { lookup } from '../../src/semantic/scopes';
import { isObserving } from '../../src/program/observations';
import { cycleOf } from '../../src/program/module-graph';
import type { Project } from '../../src/program/project';
import { methodNameOf } from '../../src/pointsto/objects/class-variables';
import { callsThrough, familiesIn, type Family, otherNeedOf } from '../../src/pointsto/objects/families';
import {
  ancestorsOfTable,
  hasMethodsIn,
  heirsIn,
  hasDefinitions,
  holdersByName,
  isEvent,
  usersIn,
} from '../../src/pointsto/objects/inheritance';
import { isDispatch, isGenerated, needsColon, type Verdict } from '../../src/pointsto/objects/method-calls';
import type { Obstacle } from '../../src/pointsto/objects/receivers';
import { homeOf, labelOf, onlyTable } from '../../src/pointsto/objects/table-names';
import { pointsToOf, type TableValue, takesClass, writesTo } from '../../src/pointsto/solver';
import type { Edit } from '../../src/refactor/edits';
import { causedBy, type Change, change, type Note, type Outcome, type Skip, skip } from '../../src/refactor/outcomes';
import { planByVariable } from './by-variable';
import { keptCall, type Namer, type Plan, type Rewrite, rewriteCall, unnamed } from './calls';
import { spellOut } from './chains';
import { methodsIn } from './definitions';
import { breaksFor } from './long-lines';
import { keptMetatable, removeMetatable } from './metatables';
import { dropReceiver } from './own-receivers';
import {
  isMerge,
  type Opening,
  planExport,
  planFunctionExports,
  planMerge,
  referenceFromAbove,
} from './private-tables';

interface Type {
  /** The table of its methods. */
  readonly table: TableValue;
  readonly definitions: readonly FunctionStatement[];
  /** The calls that may reach it, but for those that choose among known types. */
  readonly verdicts: readonly Verdict[];
  /** The names of its methods that some call chooses among. */
  readonly dispatched: ReadonlySet<string>;
}

/** Why a type stays. */
interface Hold {
  readonly obstacle: Obstacle;
  readonly call?: MethodCall;
}

/** Part of a change. Parts that share a table go together. */
interface Part {
  readonly tables: readonly TableValue[];
  readonly changes: readonly Change[];
  /** Its edits replace any others inside them. */
  readonly isRemoval?: boolean;
}

interface Conversion extends Part {
  readonly type: Type;
  /** The calls that become explicit, each with the table that it then names. */
  readonly calls: ReadonlyMap<MethodCall, TableValue>;
  /** For the colons that stay, or that only an unsafe change of their own removes. */
  readonly rest: readonly (Skip | Change)[];
}

function typesIn({ context: { project }, verdicts }: Plan): Type[] {
  const [definitions, calls] = [new Map<TableValue, FunctionStatement[]>(), new Map<TableValue, Verdict[]>()];
  for (const method of project.files.flatMap(methodsIn)) {
    const [table] = pointsToOf(project).tablesOf((method.target as Member).object);
    if (table && !table.library) addTo(definitions, table, method);
  }
  const dispatched = new Map<TableValue, string[]>();
  for (const verdict of verdicts.filter(isDispatch))
    for (const holder of verdict.holders) addTo(dispatched, holder, verdict.call.method.name);
  for (const verdict of verdicts)
    if (!needsColon(verdict)) for (const holder of verdict.holders) addTo(calls, holder, verdict);
  return unique([...definitions.keys(), ...calls.keys()]).map((table) => ({
    table,
    definitions: definitions.get(table) ?? [],
    verdicts: calls.get(table) ?? [],
    dispatched: new Set(pointsToOf(project).isSingle(table) ? dispatched.get(table) : []),
  }));
}

/** @param merged The module's local, if the table of methods merges into it. */
function namerFor(
  { context: { project }, references }: Plan,
  { table, verdicts }: Type,
  opening?: Opening,
  merged?: Binding,
): Namer {
  const home = homeOf(pointsToOf(project), table);
  const fromAbove = memoized(() =>
    referenceFromAbove(
      project,
      table,
      verdicts.map(({ call }) => call),
    ),
  );
  const nameOf: Namer = (wanted, at) => {
    if (wanted !== table || (at.file !== home && !opening)) return references.toTable(wanted, at);
    if (at.file === home && merged)
      return [merged, undefined].includes(lookup(merged.name, at)) ? { text: merged.name, edits: [] } : undefined;
    if (at.file === home)
      return (
        references.toTable(table, at) ??
        (at.end < (pointsToOf(project).originOf(table)?.start ?? 0) ? fromAbove(table) : undefined)
      );
    const { module, field } = opening as Opening;
    if (isMerge(opening)) return references.toTable(module, at);
    // The new field is set last, so a file that loads meanwhile would miss it.
    const found = cycleOf(project, at.file).has(home as SourceFile) ? undefined : references.toTable(module, at);
    return found && field !== undefined ? { ...found, text: `${found.text}.${field}` } : found;
  };
  return (wanted, at) => {
    const found = nameOf(wanted, at);
    return found && references.shortened(found, wanted, at);
  };
}

/** The methods whose receiver is their own table, and so is not worth passing. */
function methodsOfTable(project: Project, { table, definitions, verdicts }: Type): Set<string> {
  const pointsTo = pointsToOf(project);
  const isOnlyObject =
    pointsTo.isSingle(table) &&
    !heirsIn(pointsTo).has(table) &&
    !usersIn(pointsTo).has(table) &&
    verdicts.every(({ receivers }) => receivers.every((one) => one === table));
  return new Set([
    ...verdicts.filter(({ isOnType }) => isOnType || isOnlyObject).map(({ call }) => call.method.name),
    ...definitions
      .filter((method) => takesClass(method.function) || (isOnlyObject && verdicts.length > 0))
      .map(methodNameOf),
  ]);
}

function convert(plan: Plan, type: Type, opening?: Opening): Conversion | Hold {
  const { project } = plan.context;
  const pointsTo = pointsToOf(project);
  const { table, definitions, verdicts, dispatched } = type;
  // Its other methods could convert, but callers would then have to mix both ways in one chain.
  const generated = verdicts.find(isGenerated);
  if (generated) return { obstacle: generated.obstacle as Obstacle, call: generated.call };
  const isMadeAnew = !pointsTo.isSingle(table);
  const home = homeOf(pointsTo, table);
  const merged = isMerge(opening) && home ? moduleShapeOf(home)?.binding : undefined;
  const changes = opening ? [opening.change] : [];
  const rest: (Skip | Change)[] = [];
  const advice = 'leave it its colon';
  const isOnTable = ({ isOnType, receivers }: Verdict): boolean => isOnType === true || onlyTable(receivers) === table;
  const onType = methodsOfTable(project, type);
  const shared = new Set<string>();
  for (const name of onType) {
    const dropped = dropReceiver(plan, table, name, merged?.name);
    const at = writesTo(table, name)[0]?.at ?? (table.node as Node);
    const reason = `'${name}' is called on the table itself, and needs its receiver: ${dropped as string}`;
    const isConstructor = definitions.some((method) => methodNameOf(method) === name && takesClass(method.function));
    const isOnObjects = verdicts.some((verdict) => verdict.call.method.name === name && !isOnTable(verdict));
    if (typeof dropped !== 'string') (dropped.unsafe === undefined ? changes : rest).push(dropped);
    else if (!heirsIn(pointsTo).has(table)) return { obstacle: { code: 'own receiver', reason, advice } };
    else if (isOnObjects && !isConstructor) shared.add(name);
    else rest.push(skip(at, `${labelOf(pointsTo, table)}: a colon stays, as ${reason}`, advice));
  }
  const isExplicit = (name: string): boolean => !onType.has(name) || shared.has(name);
  const explicit = verdicts.filter(({ call }) => isExplicit(call.method.name));
  const refused = explicit.find(
    ({ call, obstacle, assumption }) => obstacle && assumption === undefined && !dispatched.has(call.method.name),
  );
  const namer = namerFor(plan, type, opening, merged);
  const rewrites: Rewrite[] = [];
  const calls = new Map<MethodCall, TableValue>();
  for (const verdict of refused && !isMadeAnew ? [refused] : explicit) {
    const { call, obstacle } = verdict;
    const { name } = call.method;
    if (verdict !== refused && shared.has(name) && isOnTable(verdict)) {
      rest.push(keptCall(project, verdict, { code: 'own receiver', reason: 'it is on the class itself', advice }));
      continue;
    }
    // Where other calls of a method choose among types, a guess at this one is not worth its risk.
    const found = dispatched.has(name) && obstacle ? obstacle : rewriteCall(project, verdict, namer);
    if (!('code' in found)) {
      rewrites.push(found);
      calls.set(call, found.via);
    } else if (dispatched.has(name)) rest.push(keptCall(project, verdict, found));
    // What else is said of such a call depends on how many of those tables the analysis tells apart.
    else return { obstacle: isMadeAnew ? unnamed(project, table, labelOf(pointsTo, table)) : found, call };
  }
  const explicitDefinitions = definitions.filter((one) => isExplicit(methodNameOf(one)));
  const spelled = spellOut(plan, explicitDefinitions, rewrites);
  return 'obstacle' in spelled ? spelled : { type, tables: [table], changes: [...changes, ...spelled], calls, rest };
}

/** A private table of methods opens to other files if they call it, or if its objects would be of no use to them. */
function convertOrOpen(
  plan: Plan,
  type: Type,
  family: Family | undefined,
  opened: Set<TableValue | string>,
): Conversion | Hold {
  const { project } = plan.context;
  const { table } = type;
  const plain = convert(plan, type);
  const isPrivate = 'obstacle' in plain && plain.obstacle.code === 'no name';
  const losesMetatable = 'changes' in plain && plain.changes.length > 0 && family && !otherNeedOf(project, family);
  if (!isPrivate && !losesMetatable) return plain;
  const neighbours = sharedFamiliesByHome(plan).get(homeOf(pointsToOf(project), table)) ?? [];
  const isAlone = neighbours.every((other) => other === family);
  const merge = family && isAlone && !table.escape ? planMerge(project, family, isPrivate) : undefined;
  const called = type.verdicts.filter(({ call }) => call.file !== homeOf(pointsToOf(project), table));
  const exports = isPrivate
    ? [isAlone ? planFunctionExports(project, table, called) : undefined, planExport(project, table)]
    : [];
  // Exporting only what is called today would leave the module with a part of an interface.
  const names = new Set(called.map(({ call }) => call.method.name));
  if (type.definitions.map(methodNameOf).some((name) => !names.has(name) && !isEvent(name))) exports.reverse();
  let result = plain;
  for (const opening of [merge, ...exports]) {
    const key = opening?.field === undefined ? opening?.module : `${opening.change.at.file.path} ${opening.field}`;
    const converted = key && !opened.has(key) && convert(plan, type, opening);
    if (converted && isPrivate) result = converted;
    if (!converted || 'obstacle' in converted) continue;
    opened.add(key);
    return converted;
  }
  return result;
}

/** The families whose methods other files call. */
const sharedFamiliesByHome = memoized(({ context, verdicts }: Plan) => {
  const pointsTo = pointsToOf(context.project);
  const homeOfTable = memoized((table: TableValue) => homeOf(pointsTo, table));
  const shared = new Set(
    verdicts
      .filter((verdict) => !needsColon(verdict))
      .flatMap(({ holders, call }) => holders.filter((holder) => homeOfTable(holder) !== call.file)),
  );
  return groupBy(
    familiesIn(pointsTo).filter(({ methods }) => shared.has(methods)),
    ({ methods }) => homeOfTable(methods),
  );
});

function keptType(project: Project, { table, definitions, verdicts }: Type, { obstacle, call }: Hold): Skip {
  const subject = labelOf(pointsToOf(project), table);
  const { reason, advice = "to convert what can be, add '-o colon-to-explicit.by=call'", cause } = obstacle;
  const why = call ? `the call of '${call.method.name}' must keep its colon: ${reason}` : reason;
  const at = call?.method ?? definitions[0]?.target ?? (verdicts[0] as Verdict).call.method;
  const remark = skip(at, `${subject} stays as it is, as ${why}`, advice);
  return cause
    ? causedBy(remark, cause, { subject, one: 'type stays as it is', many: 'types stay as they are' })
    : remark;
}

/** Methods that are defined on what the host makes, whose calls cannot be told from others. */
function* keptUnknownTypes(project: Project, methods: readonly FunctionStatement[]): Generator<Skip> {
  const objects = methods.map(({ target }) => (target as Member).object);
  const unknown = objects.filter((object) => pointsToOf(project).tablesOf(object).length === 0);
  for (const [text, [first]] of groupBy(unknown, textOf))
    yield skip(
      first as Node,
      `${text} stays as it is, as luashift cannot see that table, nor so its calls`,
      "to convert its definitions, add '-o colon-to-explicit.by=call'",
    );
}

/** The metatables that the conversions leave without a use. Each goes with the calls that went through it. */
function* planRemovals(
  { context, verdicts }: Plan,
  conversions: readonly Conversion[],
  kept: ReadonlySet<TableValue>,
): Generator<Part | Note> {
  const { project, canEdit } = context;
  const pointsTo = pointsToOf(project);
  const isSure = ({ changes }: Conversion): boolean =>
    changes.every(({ unsafe, edits }) => unsafe === undefined && edits.every(canEdit));
  const sure = new Map(
    conversions
      .filter(isSure)
      .flatMap((found) => [...found.calls].map(([call, via]) => [call, { via, table: found.type.table }] as const)),
  );
  // A call of which only the name is known may yet be on one of these tables.
  const open = new Set([
    ...kept,
    ...conversions.flatMap((found) => (isSure(found) ? [] : found.tables)),
    ...verdicts.flatMap(({ receivers, holders }) => (receivers.length === 0 ? holders : [])),
  ]);
  // That a type whose calls keep a colon also keeps its metatable needs no note.
  const withColon = new Set([
    ...conversions.flatMap(({ rest, tables }) => (rest.length > 0 ? tables : [])),
    ...verdicts.filter(needsColon).flatMap(({ holders }) => holders),
  ]);
  for (const family of familiesIn(pointsTo)) {
    const { methods, instances } = family;
    const ancestors = [methods, ...ancestorsOfTable(pointsTo, methods)];
    if (!ancestors.some(hasMethodsIn(pointsTo)) || ancestors.some((table) => open.has(table))) continue;
    const need = otherNeedOf(project, family);
    if (need !== undefined) {
      if (hasDefinitions(methods) && pointsTo.isSingle(methods) && !ancestors.some((table) => withColon.has(table)))
        yield keptMetatable(pointsTo, family, need);
      continue;
    }
    const isInherited = (via: TableValue): boolean =>
      [via, ...ancestorsOfTable(pointsTo, via)].some((table) => instances.includes(table));
    const calls = callsThrough(project, family)?.map((call) => sure.get(call));
    if (!calls?.every((call) => call && !isInherited(call.via))) continue;
    const removal = removeMetatable(project, family, sure);
    const tables = unique([methods, ...calls.flatMap((call) => call?.table ?? [])]);
    if (removal.edits.every(canEdit)) yield { tables, changes: [removal], isRemoval: true };
  }
}

function join({ context: { project, canEdit } }: Plan, parts: readonly (Part | Conversion)[]): Change | undefined {
  const changes = parts.flatMap((part) => part.changes);
  const conversions = parts.filter((part) => 'type' in part).filter((part) => part.changes.length > 0);
  if (conversions.length === 0 && changes.length < 2) return changes[0];
  const removals = groupBy(
    parts.flatMap((part) => (part.isRemoval ? part.changes.flatMap(({ edits }) => edits) : [])),
    ({ file }) => file,
  );
  const isRemoved = (edit: Edit): boolean =>
    removals
      .get(edit.file)
      ?.some(
        (removal) =>
          removal !== edit &&
          edit.start < edit.end &&
          contains(removal, edit) &&
          !removals.get(edit.file)?.includes(edit),
      ) === true;
  const places = [
    ...conversions.flatMap(({ type }) => type.definitions.map(({ target }) => target)),
    ...changes.map(({ at }) => at),
  ];
  const labels = unique(
    (conversions.length > 0 ? conversions : parts).map(({ tables }) =>
      labelOf(pointsToOf(project), tables[0] as TableValue),
    ),
  );
  const done = [
    ...(conversions.length > 0 ? ['spell out the receiver in all methods and calls'] : []),
    ...(removals.size > 0 ? ['remove the metatable'] : []),
  ];
  const assumed = conversions.flatMap(({ type, calls }) =>
    type.verdicts.filter(({ call, assumption }) => assumption !== undefined && calls.has(call)),
  );
  const observed = assumed.filter(({ isObserved }) => isObserved).length;
  const support = observed > 0 ? ` (the observed run supports ${observed} of ${assumed.length} unproven calls)` : '';
  return change(
    places.find(canEdit) ?? (places[0] as Span),
    `${labels.join(', ')}: ${done.join(', and ')}${support}`,
    unique(changes.flatMap(({ edits }) => edits)).filter((edit) => !isRemoved(edit)),
    {
      unsafe: assumptionOf(assumed) ?? changes.find(({ unsafe }) => unsafe !== undefined)?.unsafe,
      // Without the metatable, a constructor may have no other class to serve.
      repeats: removals.size > 0 && conversions.some(({ rest }) => rest.length > 0),
      rebinds: unique(changes.flatMap(({ rebinds = [] }) => rebinds)),
      removesMembers: changes.flatMap(({ removesMembers = [] }) => removesMembers),
    },
  );
}

/** Names the call with the least behind it. */
function assumptionOf(verdicts: readonly Verdict[]): string | undefined {
  const first = verdicts.find(({ isObserved }) => !isObserved) ?? verdicts[0];
  const others = verdicts.length > 1 ? `; and likewise at ${verdicts.length - 1} more` : '';
  return first && `at ${where(first.call.method)} ${first.assumption}${others}`;
}

export function* planByType(plan: Plan): Generator<Outcome> {
  const { project } = plan.context;
  const families = new Map(familiesIn(pointsToOf(project)).map((family) => [family.methods, family]));
  const opened = new Set<TableValue | string>();
  const conversions: Conversion[] = [];
  const kept = new Set<TableValue>();
  const holds = new Map<readonly Type[], Hold>();
  const dispatchesTo = new Map<TableValue, Verdict[]>();
  for (const verdict of plan.verdicts.filter(isDispatch))
    for (const holder of verdict.holders) addTo(dispatchesTo, holder, verdict);
  // Tables stay together if one function makes them, one statement gives them a method, or one call reaches them.
  const sharesOf = ({ table }: Type): unknown[] => [
    pointsToOf(project).isSingle(table) ? table : table.node,
    ...table.writes.flatMap(({ at }) => (at.parent?.kind === 'FunctionStatement' && at.parent.isMethod ? at : [])),
    ...(dispatchesTo.get(table) ?? []),
  ];
  for (const types of linkedGroups(typesIn(plan), sharesOf)) {
    const results = types.map((type) => convertOrOpen(plan, type, families.get(type.table), opened));
    const hold = results.find((result) => 'obstacle' in result);
    if (!hold) {
      conversions.push(...(results as Conversion[]));
      continue;
    }
    for (const { table } of types) kept.add(table);
    holds.set(types, hold);
  }
  const converted = new Set(conversions.flatMap(({ type, calls }) => [...type.definitions, ...calls.keys()]));
  // A run cannot overturn that, if the computed key is known to be the method's name.
  const isSurelyGenerated = (verdict: Verdict): boolean =>
    isGenerated(verdict) && holdersByName(pointsToOf(project)).has(verdict.call.method.name);
  const mixed = [...holds.keys()].filter((types) => types.some(({ verdicts }) => verdicts.some(isSurelyGenerated)));
  const settled = new Set([...converted, ...mixed.flat().flatMap(({ definitions }) => definitions)]);
  const { outcomes = [], covered = new Set() } = isObserving(project) ? planByVariable(plan, settled) : {};
  const isLeft = ({ table, definitions, verdicts }: Type): boolean =>
    definitions.length > 0
      ? definitions.some((method) => !covered.has(method))
      : !covered.has(table) && verdicts.some(({ call }) => !covered.has(call));
  for (const [types, hold] of holds) {
    for (const [type] of groupBy(types.filter(isLeft), ({ table }) => labelOf(pointsToOf(project), table)).values())
      yield keptType(project, type as Type, hold);
  }
  const parts: Part[] = [...conversions];
  for (const found of planRemovals(plan, conversions, kept)) {
    if ('kind' in found) yield found;
    else parts.push(found);
  }
  const changes = [
    ...linkedGroups(parts, ({ tables }) => tables).flatMap((group) => join(plan, group) ?? []),
    ...outcomes.filter((outcome) => outcome.kind === 'change'),
  ];
  yield* outcomes.filter(({ kind }) => kind === 'skip');
  const breaks = breaksFor(unique(changes.flatMap(({ edits }) => edits)));
  for (const joined of changes)
    yield { ...joined, edits: [...joined.edits, ...joined.edits.flatMap((edit) => breaks.get(edit) ?? [])] };
  yield* conversions.flatMap(({ rest }) => rest);
  for (const verdict of plan.verdicts.filter(needsColon)) {
    const holders = verdict.holders.filter((holder) => !kept.has(holder));
    const isSaid = isDispatch(verdict) && holders.length < verdict.holders.length;
    if (holders.length > 0 && !isSaid && !covered.has(verdict.call))
      yield keptCall(project, { ...verdict, holders }, verdict.obstacle as Obstacle);
  }
  for (const file of project.files)
    yield* keptUnknownTypes(
      project,
      methodsIn(file).filter((method) => !covered.has(method)),
    );
}
