/**
 * Makes a function that changes a small record return a new one, and its callers keep that in place of the old.
 * Every call must be known, and the variable or field that it passes must be the only way to the record.
 */
import { groupBy, unique } from '../src/util/collections';
import { type Cause, isProvenFalse } from '../src/semantic/answers';
import { definitionSiteOf, docCommentOf, documentedParameter } from '../src/semantic/comments/doc-comments';
import { alwaysExits, isAlwaysEvaluated, returnsOf } from '../src/semantic/control-flow/paths';
import { isDefinitelyAssigned, mayRunBefore } from '../src/semantic/control-flow/reaching';
import { pathOf, rootNameOf } from '../src/semantic/definitions';
import { fieldName, hasCall, nameGivenTo } from '../src/semantic/expressions';
import { isAssigned, selfOf } from '../src/semantic/scopes';
import { isDereferenced } from '../src/semantic/value-uses';
import { STANDARD_GLOBALS } from '../src/stdlib/standard-globals';
import { commentsIn } from '../src/syntax/comments';
import { indentAt, startsLine } from '../src/syntax/lines';
import { isIdentifier } from '../src/syntax/tokens';
import { ownerOf } from '../src/syntax/walk';
import { causeOf, pointsToOf, type TableValue } from '../src/pointsto/solver';
import { parametersTaking } from '../src/pointsto/types/type-checks';
import { directEffectsOf, type Effect, hasSideEffects } from '../src/effects/effects';
import { canIndexEarly, exportedNamesOf, knownCallsOf } from '../src/effects/known-calls';
import { mutationsThrough } from '../src/effects/mutations';
import { isCaptured, referencesTo } from '../src/effects/sole-references';
import {
  type Assignment,
  type Binding,
  bindingOf,
  type Call,
  change,
  defineTransform,
  type Edit,
  type Expression,
  findAll,
  type FunctionNode,
  insertAfter,
  insertBefore,
  insertLinesAfter,
  insertLinesBefore,
  lookup,
  type Member,
  type Name,
  type Node,
  type Outcome,
  type Project,
  replace,
  skip,
  type Statement,
  textOf,
  where,
} from '../src/refactor';
import { formatLines } from '../src/refactor/edits';
import { belowCommentsOf } from '../src/refactor/kept-comments';
import { variableNamesFor } from '../src/refactor/methods';
import { chooseName } from '../src/refactor/names';
import { causedBy } from '../src/refactor/outcomes';
import { lineBreakOf } from '../src/refactor/style';

const options = {
  fields: {
    summary: 'The most fields that a record may have, as each call copies them all',
    default: '6',
    check: (count: string) => (/^[1-9]\d*$/.test(count) ? undefined : 'it must be a whole number above 0'),
  },
} as const;

/** Past this, a new record gets a line for each field. */
const WIDEST_LINE = 100;

/** A parameter that the function uses to read and assign fields by name. */
interface Candidate {
  readonly definition: FunctionNode;
  readonly parameter: Binding;
  readonly position: number;
  readonly accesses: readonly Member[];
  readonly writes: readonly Member[];
  /** The `v` of each `return v`, where the function always ends so. */
  readonly returned: readonly Expression[];
}

/** Its one result is taken, so a function qualifies only if it changes one record, and returns that or nothing. */
function candidateIn(project: Project, definition: FunctionNode): Candidate | undefined {
  const [only, other] = (selfOf(definition) ? [] : definition.parameters).flatMap((name, position) => {
    const parameter = bindingOf(name) as Binding;
    const accesses = parameter.references.flatMap(({ parent }) => (parent?.kind === 'Member' ? parent : []));
    const writes = accesses.filter(isAssigned);
    return writes.length > 0 ? { definition, parameter, position, accesses, writes } : [];
  });
  if (!only || other || isCaptured(only.parameter)) return undefined;
  const { parameter, writes } = only;
  const exits = returnsOf(definition);
  const returned = exits.flatMap(({ values }) => values);
  const givesRecord = ({ values: [value, more] }: (typeof exits)[number]): boolean =>
    value?.kind === 'Name' && bindingOf(value) === parameter && !more;
  if (returned.length > 0 && !(alwaysExits(definition.body) && exits.every(givesRecord))) return undefined;
  // `local size = length(v)` sees the record as it was given.
  const isShownFirst = (use: Name): boolean =>
    use.parent?.kind === 'Call' &&
    !writes.some((write) => mayRunBefore(write, use)) &&
    mutationsThrough(project, use).length === 0;
  const isFine = (use: Name): boolean => use.parent?.kind === 'Member' || returned.includes(use) || isShownFirst(use);
  const isPlain = parameter.references.every(isFine) && writes.every(({ parent }) => parent?.kind === 'Assignment');
  return isPlain ? { ...only, returned } : undefined;
}

/** `v = normalize(v)`, or a call with a record that is made for it, as in `normalize(between(a, b))`. */
function keepsResult(call: Call, { position, returned }: Candidate): boolean {
  const argument = call.arguments[position];
  if (returned.length === 0 || !argument) return false;
  if (argument.kind === 'Table' || argument.kind === 'Call') return true;
  const path = pathOf(argument)?.join();
  const [target, other] = call.parent?.kind === 'Assignment' ? call.parent.targets : [];
  return path !== undefined && !!target && !other && pathOf(target)?.join() === path;
}

/** The fields of the tables, in the order of the source; undefined unless all are plain records of the program. */
function fieldsOf(project: Project, tables: readonly TableValue[]): string[] | undefined {
  const pointsTo = pointsToOf(project);
  const isPlain = (table: TableValue): boolean =>
    table.node?.kind === 'Table' &&
    table.metatableWrites.length === 0 &&
    !pointsTo.exportsOf(table.node.file).includes(table);
  const writes = tables.flatMap((table) => table.writes);
  const rank = ({ kind }: Node): number => Number(kind !== 'Field');
  const names = writes
    .toSorted(
      (a, b) => rank(a.at) - rank(b.at) || a.at.file.path.localeCompare(b.at.file.path) || a.at.start - b.at.start,
    )
    .map(({ name }) => name ?? '');
  return tables.length > 0 && tables.every(isPlain) && names.every(isIdentifier) ? unique(names) : undefined;
}

/** Whether the result can be assigned to an argument, with the effect of changing what that held. */
function isOwnPlace(project: Project, argument: Expression | undefined): boolean {
  const pointsTo = pointsToOf(project);
  if (argument?.kind === 'Name') {
    const binding = bindingOf(argument);
    const statement = binding?.declaration?.parent;
    return statement?.kind === 'Local' && !statement.attributes[statement.names.indexOf(binding?.declaration as Name)];
  }
  const name = argument && pathOf(argument) && fieldName(argument);
  if (name === undefined) return false;
  const isOwnField = (holder: TableValue): boolean =>
    pointsTo.metamethodsOf(holder, '__newindex').length === 0 &&
    pointsTo
      .metamethodsOf(holder, '__index')
      .every((parent) => parent.kind === 'table' && pointsTo.fieldOf(parent, name).length === 0);
  return pointsTo
    .valuesOf((argument as Member).object)
    .every((value) => value.kind === 'nil' || (value.kind === 'table' && isOwnField(value)));
}

/** Where the record could be seen, or its place replaced, between the function's first change and its return. */
function findWitness(
  project: Project,
  candidate: Candidate,
  tables: readonly TableValue[],
  given: readonly Expression[],
  borrowers: ReadonlySet<FunctionNode>,
): Node | undefined {
  const { definition, accesses, writes } = candidate;
  const raises = (effect: Effect): boolean => effect.kind === 'standard' && effect.effect === 'raises';
  const raised = directEffectsOf(project, definition.body)
    .filter(raises)
    .find(({ at }) => writes.some((write) => mayRunBefore(write, at)));
  const isRecord = (value: Expression): boolean =>
    pointsToOf(project)
      .tablesOf(value)
      .some((table) => tables.includes(table));
  const twice = given.find((argument) =>
    (argument.parent as Call).arguments.some((other) => other !== argument && isRecord(other)),
  );
  // No other function can get at a local that none captures.
  const shared = given.filter((argument) =>
    argument.kind === 'Name' ? isCaptured(bindingOf(argument) as Binding) : pathOf(argument),
  );
  if (raised || twice || shared.length === 0) return raised?.at ?? twice;
  const names = new Set(shared.flatMap((argument) => pathOf(argument) ?? []));
  const switches = (effect: Effect): boolean => effect.kind === 'standard' && effect.effect === 'runs';
  const interferes = (effect: Effect, isChanged: boolean): boolean => {
    if (effect.kind === 'variable')
      return effect.isWrite && shared.some((argument) => rootNameOf(argument)?.name === effect.at.name);
    if (effect.kind !== 'field') return switches(effect);
    const replacesPlace =
      effect.isWrite && (fieldName(effect.at) === undefined || names.has(fieldName(effect.at) as string));
    const isOther = isRecord(effect.at.object) && !accesses.includes(effect.at as Member);
    return replacesPlace || (isOther && (isChanged || effect.isWrite));
  };
  const callsIt = (effect: Effect): boolean => switches(effect) || given.includes(effect.at as Expression);
  const isSafe = (code: Node, isNoticed: typeof callsIt): boolean =>
    isProvenFalse(hasSideEffects(project, 'program', code, isNoticed));
  const others = given.flatMap((argument) => (argument.parent as Call).arguments.filter(hasCall));
  // Until its first change, the record is the same by any name.
  const isChangedIn = (code: Node): boolean =>
    code.parent !== definition.body || writes.some(({ start }) => start < code.end);
  const isQuiet = (code: Node): boolean =>
    isSafe(code, (effect) => interferes(effect, isChangedIn(code)) || callsIt(effect));
  return (
    [...definition.body.statements, ...others].find((code) => !isQuiet(code)) ??
    [...borrowers].find(({ body }) => !isSafe(body, callsIt))
  );
}

function findObstacle(
  project: Project,
  candidate: Candidate,
  tables: readonly TableValue[],
  calls: readonly Call[],
): Cause | undefined {
  const { parameter, position } = candidate;
  const unseen =
    pointsToOf(project)
      .valuesOf(parameter)
      .find((value) => value.kind === 'unknown') ?? tables.find(({ escape }) => escape)?.escape;
  if (unseen) return causeOf(unseen);
  const hasPlace = (call: Call): boolean =>
    (call.parent?.kind === 'CallStatement' || keepsResult(call, candidate)) &&
    isOwnPlace(project, call.arguments[position]);
  const isMadeForIt = (call: Call): boolean =>
    keepsResult(call, candidate) && !pathOf(call.arguments[position] as Expression);
  const odd = calls.find((call) => !hasPlace(call) && !isMadeForIt(call));
  if (odd)
    return {
      at: odd,
      message: 'passes a record that it has no variable or field of its own for',
      advice: 'pass a local or a field, in a statement of its own',
    };
  const { copy, borrowers } = referencesTo(project, tables, candidate.returned);
  if (copy) return { at: copy, message: 'may keep a second reference to a record', advice: 'copy the record there' };
  const given = calls.map((call) => call.arguments[position] as Expression);
  const helpers = parameter.references
    .filter((use) => isAlwaysEvaluated(use))
    .flatMap((use) => parametersTaking(project, use));
  const indexed = [parameter, ...helpers].flatMap(({ references }) => references.filter(isDereferenced));
  if (!canIndexEarly(indexed, given))
    return {
      at: parameter.references[0] as Name,
      message: 'uses a record on some paths only, where it may be nil on others',
    };
  const witness = findWitness(project, candidate, tables, given, borrowers);
  return witness && { at: witness, message: 'may see a record while a function is changing it' };
}

function returnOf(entries: readonly string[], { file, start }: Node, isOnOwnLine: boolean): string[] {
  const line = `return { ${entries.join(', ')} }`;
  const fits = indentAt(file.text, start).length + line.length <= WIDEST_LINE;
  return fits || !isOnOwnLine ? [line] : ['return {', ...entries.map((entry) => `\t${entry},`), '}'];
}

function inPlaceOf(first: Node, last: Node, entries: readonly string[]): Edit {
  const { file, start } = first;
  const indent = indentAt(file.text, start);
  return replace(
    file.span(start, last.end),
    formatLines(file, returnOf(entries, first, startsLine(file.text, start)), indent).slice(indent.length),
  );
}

/** Where the function ends in assignments that do not build on each other, their values go straight into the result. */
function rewriteClosingWrites(
  { definition, parameter, accesses, writes }: Candidate,
  fields: readonly string[],
): Edit | undefined {
  const statements = unique(writes.map(({ parent }) => parent as Assignment));
  const last = definition.body.statements.at(-1) as Statement;
  const closing = definition.body.statements.filter(({ kind }) => kind !== 'Return').slice(-statements.length);
  const first = statements[0] as Assignment;
  const targets = statements.flatMap((statement) => statement.targets);
  const values = statements.flatMap((statement) => statement.values);
  const readsNew = (read: Member): boolean =>
    writes.some((write) => write.key.name === read.key.name && (write.parent as Node).end <= read.start);
  const isSimple =
    statements.every(
      (statement, index) => closing[index] === statement && statement.targets.length === statement.values.length,
    ) && targets.length === writes.length;
  const whole = definition.file.span(first.start, last.end);
  if (!isSimple || accesses.some(readsNew) || unique(writes.map(({ key }) => key.name)).length < writes.length)
    return undefined;
  if (commentsIn(whole).length > 0 || /[\r\n]/.test(values.map(textOf).join())) return undefined;
  const given = new Map(writes.map(({ key }, index) => [key.name, textOf(values[index] as Expression)]));
  const order = values.filter(hasCall).length > 0 && values.length > 1 ? unique([...given.keys(), ...fields]) : fields;
  return inPlaceOf(
    first,
    last,
    order.map((field) => `${field} = ${given.get(field) ?? `${parameter.name}.${field}`}`),
  );
}

/** Otherwise each field that changes becomes a local, and each way out makes the result. */
function rewriteBody(candidate: Candidate, fields: readonly string[]): Edit[] {
  const { definition, parameter, accesses, writes } = candidate;
  const { body, file } = definition;
  const returns = returnsOf(definition);
  const closing = rewriteClosingWrites(candidate, fields);
  const locals = new Map<string, string>();
  const used = new Set(findAll(definition, 'Name').map(({ name }) => name));
  const isFree = (name: string): boolean =>
    !used.has(name) && !STANDARD_GLOBALS.has(name) && !lookup(name, writes[0] as Member);
  for (const field of closing ? [] : fields.filter((name) => writes.some(({ key }) => key.name === name))) {
    const name = chooseName([field, ...variableNamesFor(`new ${field}`, file)], isFree);
    used.add(name);
    locals.set(field, name);
  }
  const entries = fields.map((field) => `${field} = ${locals.get(field) ?? `${parameter.name}.${field}`}`);
  const early = returns.map((statement) => inPlaceOf(statement, statement, entries));
  if (closing) return [...early.filter(({ start }) => start < closing.start), closing];
  const [first, last] = [body.statements[0] as Statement, body.statements.at(-1) as Statement];
  const startsAsGiven = (field: string): boolean => {
    const own = writes.filter(({ key }) => key.name === field);
    const reads = [...accesses.filter((access) => access.key.name === field && !isAssigned(access)), ...returns];
    return !own.some((write) => isAlwaysEvaluated(write)) || !reads.every((read) => isDefinitelyAssigned(read, own));
  };
  const declarations = [...groupBy(locals.keys(), startsAsGiven)].map(([hasValue, group]) => {
    const values = group.map((field) => `${parameter.name}.${field}`).join(', ');
    return `local ${group.map((field) => locals.get(field)).join(', ')}${hasValue ? ` = ${values}` : ''}`;
  });
  return [
    insertLinesBefore(first, declarations),
    ...accesses.flatMap((access) =>
      locals.has(access.key.name)
        ? replace(access, belowCommentsOf(access, locals.get(access.key.name) as string))
        : [],
    ),
    ...early,
    ...(alwaysExits(body) ? [] : [insertLinesAfter(last, returnOf(entries, last, startsLine(file.text, last.start)))]),
  ];
}

function placeText(place: Expression): string {
  if (place.kind === 'Member') return `${placeText(place.object)}.${place.key.name}`;
  return place.kind === 'Index' ? `${placeText(place.object)}[${textOf(place.index)}]` : textOf(place);
}

function documentResult({ definition, parameter }: Candidate): Edit[] {
  const site = definitionSiteOf(definition);
  const doc = site && docCommentOf(site);
  const entry = doc && documentedParameter(doc, parameter.name);
  const tag = doc?.parameters.at(-1)?.tag;
  if (!entry?.tag.isAnnotation || !entry.types || !tag?.isAnnotation || doc?.returns.length) return [];
  const { file, start } = tag.line;
  return [
    insertAfter(
      tag.line,
      `${lineBreakOf(file)}${indentAt(file.text, start)}${tag.prefix}@return ${entry.types.join('|')}`,
    ),
  ];
}

function convert(project: Project, definition: FunctionNode, mostFields: number): Outcome | undefined {
  const candidate = candidateIn(project, definition);
  const title = nameGivenTo(definition);
  if (!candidate || title === undefined) return undefined;
  const { parameter, position } = candidate;
  const tables = pointsToOf(project).tablesOf(parameter);
  const fields = fieldsOf(project, tables);
  if (!fields || fields.length > mostFields) return undefined;
  const calls = knownCallsOf(project, definition);
  const hider = findAll(definition.body, 'Name').find(
    (name) => name.name === parameter.name && bindingOf(name) !== parameter && ownerOf(name) === definition,
  );
  const cause =
    calls.kind === 'unknown'
      ? calls.cause
      : hider
        ? { at: hider, message: 'hides a parameter', advice: 'rename this variable' }
        : findObstacle(project, candidate, tables, calls.value);
  if (cause || calls.kind === 'unknown') {
    const { at, message } = cause as Cause;
    const reason = `'${title}' goes on changing '${parameter.name}', for ${where(at)} (${message})`;
    const consequence = {
      subject: title,
      one: 'function goes on changing its record',
      many: 'functions go on changing their record',
    };
    return causedBy(skip(definition, reason), cause as Cause, consequence);
  }
  const kept = calls.value
    .filter((call) => !keepsResult(call, candidate))
    .map((call) => insertBefore(call, `${placeText(call.arguments[position] as Expression)} = `));
  const edits = [...rewriteBody(candidate, fields), ...documentResult(candidate), ...kept];
  return change(definition, `return a new '${parameter.name}' from '${title}'`, edits, {
    removesMembers: exportedNamesOf(project, definition),
  });
}

export default defineTransform({
  name: 'return-new-value',
  summary: 'Make a function that changes a small record return a new one',
  description: `A function that assigns to the fields of a small table without a metatable, and returns it or nothing, leaves that table as it is
and returns a new one. Each call assigns the result to the local or field that it passed. This happens only where that
place is the one way to the record, so that no other reference can see the difference. The summary lists the functions of a
module that no longer change what they are given; \`--public\` keeps them.`,
  options,
  example: {
    before: {
      'main.lua': `local function mirror(v)
  v.dx = -v.dx
end

local speed = { dx = 2, dy = 7 }
mirror(speed)
print(speed.dx, speed.dy)
`,
    },
    after: {
      'main.lua': `local function mirror(v)
  return { dx = -v.dx, dy = v.dy }
end

local speed = { dx = 2, dy = 7 }
speed = mirror(speed)
print(speed.dx, speed.dy)
`,
    },
  },
  limits: [
    'Objects with a metatable, lists, methods, and functions that return something else, change two parameters or pass the record on once it has changed are left alone without a word.',
    'It skips where a record is also kept in a second variable, field or list, compared, used as a key, or given to a standard function or to code that luashift cannot see.',
    'It skips where a call passes a parameter, a loop variable, a global or an item of a list.',
    'If the function fails halfway with an error that it does not raise itself, the record keeps none of its changes.',
    'Each call makes a table, which may matter in a hot loop.',
  ],
  // A caller that keeps the result in a field of its own parameter now changes that record.
  repeats: true,
  scope: 'program',
  *run({ project, canEdit, options: { fields } }) {
    for (const file of project.files.filter((one) => canEdit(one.span(0)))) {
      for (const definition of file.nodes('Function')) {
        const outcome = convert(project, definition, Number(fields));
        if (outcome) yield outcome;
      }
    }
  },
});
