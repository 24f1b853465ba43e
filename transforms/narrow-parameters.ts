/**
 * Gives a function the one field that it reads of a table parameter, in place of the table.
 * Every call must be known, and the field must have the same value at the call as wherever the function reads it.
 */
import { unique } from '../src/util/collections';
import type { Cause } from '../src/semantic/answers';
import { definitionSiteOf, docCommentOf } from '../src/semantic/comments/doc-comments';
import { takeType } from '../src/semantic/comments/doc-types';
import { mayRunBefore } from '../src/semantic/control-flow/reaching';
import { hasCall, isMultiValued, isPrefixExpression, keyNameOf, nameGivenTo } from '../src/semantic/expressions';
import { isAssigned, selfOf } from '../src/semantic/scopes';
import { STANDARD_GLOBALS } from '../src/stdlib/standard-globals';
import { commentsIn } from '../src/syntax/comments';
import { causeOf, pointsToOf, type TableValue, writesTo } from '../src/pointsto/solver';
import { interruptionFinder } from '../src/effects/interruptions';
import { canIndexEarly, exportedNamesOf, knownCallsOf } from '../src/effects/known-calls';
import {
  type Binding,
  bindingOf,
  type Call,
  change,
  defineTransform,
  type Edit,
  enclosingFunction,
  type Expression,
  findAll,
  type FunctionNode,
  insertAfter,
  insertBefore,
  lookup,
  type Member,
  type Name,
  type Node,
  type Outcome,
  type Project,
  replace,
  skip,
  textOf,
  where,
} from '../src/refactor';
import { belowCommentsOf } from '../src/refactor/kept-comments';
import { variableNamesFor } from '../src/refactor/methods';
import { chooseName } from '../src/refactor/names';
import { causedBy } from '../src/refactor/outcomes';

/** A parameter of which the function only reads one field. */
interface Candidate {
  readonly definition: FunctionNode;
  readonly parameter: Binding;
  readonly position: number;
  readonly field: string;
  readonly reads: readonly Member[];
}

/** `return button.selected`: to find the field is all that it does. */
function isAccessor({ body: { statements } }: FunctionNode, reads: readonly Member[]): boolean {
  return statements.length === 1 && statements[0]?.kind === 'Return' && statements[0].values[0] === reads[0];
}

function candidatesIn(definition: FunctionNode): Candidate[] {
  return definition.parameters.flatMap((name, position) => {
    const parameter = bindingOf(name) as Binding;
    const reads = parameter.references.flatMap(({ parent }) =>
      parent?.kind === 'Member' && !isAssigned(parent) ? parent : [],
    );
    const [field, other] = unique(reads.map(({ key }) => key.name));
    const isNarrow = field !== undefined && other === undefined && reads.length === parameter.references.length;
    return isNarrow && name.name !== 'self' && !isAccessor(definition, reads)
      ? { definition, parameter, position, field, reads }
      : [];
  });
}

/** The tables in which the field is looked up, or the place that makes them unknown. */
function tablesBehind(project: Project, { parameter }: Candidate): TableValue[] | Cause {
  const pointsTo = pointsToOf(project);
  const values = new Set(pointsTo.valuesOf(parameter));
  const tables: TableValue[] = [];
  for (const value of values) {
    if (value.kind === 'unknown') return causeOf(value);
    if (value.kind === 'function') return { at: value.node, message: 'defines a function that may supply the field' };
    if (value.kind !== 'table') continue;
    if (value.escape) return causeOf(value.escape);
    tables.push(value);
    for (const parent of pointsTo.metamethodsOf(value, '__index')) values.add(parent);
  }
  return tables;
}

/** An assignment to the field that may run between a call and one of the reads. */
function findChange(
  project: Project,
  { definition, parameter, position, field }: Candidate,
  tables: readonly TableValue[],
  calls: readonly Call[],
): Node | undefined {
  const all = tables.flatMap((table) => [
    ...[...writesTo(table, field), ...writesTo(table, undefined)].map(({ at }) => at),
    ...table.metatableWrites,
  ]);
  const isFresh = (write: Node): boolean =>
    write.kind === 'Field' || (write.kind === 'Call' && write.arguments[0]?.kind === 'Table');
  const writes = unique(all).filter((write) => !isFresh(write));
  if (writes.length === 0) return undefined;
  const own = writes.filter((write) => enclosingFunction(write) === definition);
  const interruptionOf = interruptionFinder(project, writes);
  const seesChange = (use: Name): boolean =>
    enclosingFunction(use) !== definition ||
    own.some((write) => mayRunBefore(write, use)) ||
    interruptionOf(use, [parameter.declaration as Name]) !== undefined;
  const runsLaterArguments = calls.some((call) => call.arguments.slice(position + 1).some(hasCall));
  return runsLaterArguments || parameter.references.some(seesChange) ? (own[0] ?? writes[0]) : undefined;
}

/** The value in `{ field = value }`. */
function onlyValueIn(argument: Expression, field: string): Expression | undefined {
  const [only, other] = argument.kind === 'Table' ? argument.fields : [];
  return only && !other && keyNameOf(only) === field ? only.value : undefined;
}

function findObstacle(project: Project, candidate: Candidate, calls: readonly Call[]): Cause | undefined {
  const { definition, parameter, position, field } = candidate;
  const takesMore = definition.isVararg || position < definition.parameters.length - 1;
  const odd = calls.find(({ arguments: given }) => {
    const argument = given[position];
    if (!argument || (argument === given.at(-1) && isMultiValued(argument) && takesMore)) return true;
    return argument.kind === 'Table'
      ? !onlyValueIn(argument, field)
      : !isPrefixExpression(argument) && argument.kind !== 'Binary';
  });
  if (odd)
    return {
      at: odd,
      message: 'passes something whose field cannot be written in its place',
      advice: 'put the table in a local there',
    };
  const tables = tablesBehind(project, candidate);
  if (!Array.isArray(tables)) return tables;
  const given = calls.map((call) => call.arguments[position] as Expression);
  if (!canIndexEarly(parameter.references, given))
    return {
      at: parameter.references[0] as Name,
      message: 'reads a field on some paths only, where the table may be nil on others',
      advice: 'read it into a local at the top of the function',
    };
  const write = findChange(project, candidate, tables, calls);
  return write && { at: write, message: 'may change a field while a function that reads it is running' };
}

function narrowArgument(call: Call, { position, field }: Candidate): Edit[] {
  const argument = call.arguments[position] as Expression;
  const value = onlyValueIn(argument, field);
  if (!value)
    return isPrefixExpression(argument)
      ? [insertAfter(argument, `.${field}`)]
      : [insertBefore(argument, '('), insertAfter(argument, `).${field}`)];
  const { file } = call;
  const isCut = isMultiValued(value) && argument === call.arguments.at(-1);
  const depth = Number(isCut) + Number(!call.hasParentheses);
  const isApart = call.hasParentheses || commentsIn(call).length > 0;
  const [opening, closing] = [
    file.span(isApart ? argument.start : call.callee.end, value.start),
    file.span(value.end, argument.end),
  ];
  return [
    replace(opening, '('.repeat(depth) + belowCommentsOf(opening, '')),
    replace(closing, belowCommentsOf(closing, ')'.repeat(depth))),
  ];
}

const TYPE_NAMES: Readonly<Record<string, string>> = {
  true: 'boolean',
  false: 'boolean',
  builtin: 'function',
  file: 'any',
  unknown: 'any',
};

/** What the doc comment says is about the table, so the new line adds which field is meant. */
function redocument(project: Project, { definition, parameter, field, reads }: Candidate, name: string): Edit[] {
  const site = definitionSiteOf(definition);
  const kinds = unique(
    pointsToOf(project)
      .valuesOf(reads[0] as Member)
      .map(({ kind }) => TYPE_NAMES[kind] ?? kind),
  );
  const type = kinds.length === 0 || kinds.includes('any') ? 'any' : kinds.join('|');
  const entries = site ? docCommentOf(site).parameters.filter((entry) => entry.name === parameter.name) : [];
  return entries.map(({ tag }) => {
    const head = tag.isAnnotation
      ? `@param ${name} ${type}`
      : tag.name === 'param'
        ? `@param ${name}`
        : `@tparam ${type} ${name}`;
    const isTyped = tag.isAnnotation || tag.name === 'tparam';
    const prose = takeType(isTyped ? takeType(tag.text)[1] : tag.text)[1];
    const said = prose.replace(
      /(?: \(its `([\w.]+)`\))?$/,
      (_, path?: string) => ` (its \`${path ? `${path}.` : ''}${field}\`)`,
    );
    return replace(tag.line, tag.prefix + head + (prose && ` ${said}`));
  });
}

function namesFor(candidates: readonly Candidate[]): string[] {
  const taken = new Set<string>();
  return candidates.map(({ definition, parameter, field }) => {
    const used = new Set(
      findAll(definition, 'Name')
        .filter((name) => bindingOf(name) !== parameter)
        .map(({ name }) => name),
    );
    const isFree = (name: string): boolean =>
      !used.has(name) &&
      !taken.has(name) &&
      !STANDARD_GLOBALS.has(name) &&
      [undefined, parameter].includes(lookup(name, parameter.references[0] as Name)) &&
      name !== 'self';
    const isShared = candidates.some((other) => other.parameter !== parameter && other.field === field);
    const qualified = variableNamesFor(`${parameter.name} ${field}`, definition.file).toSorted(
      (a, b) => b.length - a.length,
    );
    const name = chooseName([...(isShared ? [] : [field.replace(/^_+/, '')]), ...qualified.slice(0, 1), field], isFree);
    taken.add(name);
    return name;
  });
}

function* narrow(project: Project, definition: FunctionNode): Generator<Outcome> {
  const candidates = selfOf(definition) ? [] : candidatesIn(definition);
  const title = nameGivenTo(definition);
  if (candidates.length === 0 || title === undefined || title.startsWith('__')) return;
  const calls = knownCallsOf(project, definition);
  const isMethod = pointsToOf(project)
    .callersOf(definition)
    .some(({ kind }) => kind === 'MethodCall');
  if (isMethod || (calls.kind !== 'unknown' && calls.value.length === 0)) return;
  const accepted: Candidate[] = [];
  for (const candidate of candidates) {
    const cause = calls.kind === 'unknown' ? calls.cause : findObstacle(project, candidate, calls.value);
    if (!cause) accepted.push(candidate);
    else {
      const reason = `'${title}' only reads ${textOf(candidate.reads[0] as Member)}, but stays for ${where(cause.at)} (${cause.message})`;
      const consequence = { subject: title, one: 'function keeps its table', many: 'functions keep their table' };
      yield causedBy(skip(candidate.parameter.declaration as Name, reason), cause, consequence);
    }
  }
  if (accepted.length === 0 || calls.kind === 'unknown') return;
  const names = namesFor(accepted);
  const edits = accepted.flatMap((candidate, index) => {
    const name = names[index] as string;
    return [
      ...[candidate.parameter.declaration as Name, ...candidate.reads].map((node) =>
        replace(node, belowCommentsOf(node, name)),
      ),
      ...redocument(project, candidate, name),
      ...calls.value.flatMap((call) => narrowArgument(call, candidate)),
    ];
  });
  const message = `give '${title}' ${accepted.map(({ reads }) => textOf(reads[0] as Member)).join(' and ')}`;
  yield change(definition, message, edits, { removesMembers: exportedNamesOf(project, definition) });
}

export default defineTransform({
  name: 'narrow-parameters',
  summary: 'Give a function the one field that it reads of a table, not the table',
  description: `A function that does nothing with a parameter but read one of its fields takes that field instead, and each call passes it.
That can leave a caller with one field too, so the transform repeats. Doc comments follow. The summary lists the functions
of a module that no longer take what they did; \`--public\` keeps them.`,
  example: {
    before: {
      'main.lua': `local function is_adult(person)
  return person.age >= 18
end

local ada = { name = "Ada", age = 36 }
print(ada.name, is_adult(ada))
`,
    },
    after: {
      'main.lua': `local function is_adult(age)
  return age >= 18
end

local ada = { name = "Ada", age = 36 }
print(ada.name, is_adult(ada.age))
`,
    },
  },
  limits: [
    'Methods, a parameter called `self`, metamethods, callbacks, functions that only return the field, and functions that nothing calls stay as they are, and so does a function whose calls may also reach another.',
    'It skips where the field may change while the function runs, where an `__index` function may supply it, and where the table comes from or goes to code that luashift cannot see.',
    'A call that passes nil now raises its error at the call, not inside the function.',
  ],
  repeats: true,
  scope: 'program',
  *run({ project, canEdit }) {
    for (const file of project.files) {
      if (canEdit(file.span(0))) for (const definition of file.nodes('Function')) yield* narrow(project, definition);
    }
  },
});
