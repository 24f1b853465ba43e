/** The edits to the module's own file. */
import { addTo, groupBy } from '../../src/util/collections';
import { commentsIn, withComments } from '../../src/syntax/comments';
import { endsLine, lineEnd, nextLineStart } from '../../src/syntax/lines';
import { ancestorsOf, contains, topStatementOf } from '../../src/syntax/walk';
import { environmentOf } from '../../src/semantic/environments';
import { usesName } from '../../src/semantic/scopes';
import { isHidden } from '../../src/globals/library-uses';
import { pointsToOf } from '../../src/pointsto/solver';
import { CONSTRUCTOR_COMMENT } from '../../src/effects/module-state';
import type { Call, Expression, Field, FunctionNode, Local, Name, Node, Span, Statement } from '../../src/syntax/nodes';
import { type Edit, freeName, insertLinesBefore, lookup, replace, textOf } from '../../src/refactor';
import { formatLines } from '../../src/refactor/edits';
import { declareHelper } from '../../src/refactor/helpers';
import {
  extentOfField,
  extentOfStatement,
  joinAdjacent,
  movedText,
  removeFields,
  removeLines,
  separatorOf,
} from '../../src/refactor/moves';
import { indentUnitOf, lineBreakOf } from '../../src/refactor/style';
import { defaultInstanceLines, isRouted } from './default-instance';
import { callText, isLifted, rewritePart } from './in-place';
import { isAlias, type Part } from './parts';
import type { Placement } from './placement';
import type { Plan } from './plan';
import { forwarder } from './references';
import { takersOf } from './sharing';

/** Code for the constructor, and where it stood. */
interface Piece {
  readonly start: number;
  readonly text: string;
}

/** Whether instances get functions from a table of methods. */
const hasMethods = ({ style, partition }: Plan): boolean => style === 'methods' && partition.methods.length > 0;

/** Whether code looks in the instance for a member that stays on the module. */
function inherits(plan: Plan): boolean {
  const { project, uses, partition, standsIn } = plan;
  const named = standsIn ? [...takersOf(plan).flatMap(({ members }) => members), ...uses.strayMembers] : [];
  const isOnModule = (name: string): boolean => pointsToOf(project).fieldOf(uses.table, name).length > 0;
  return named.some(({ name }) => !partition.members.has(name) && isOnModule(name));
}

/** The fields of the instances' metatable, but for a `__call` that uses their state. */
function metamethodsOf(plan: Plan): string[] {
  const { names, uses, partition, style } = plan;
  const index = hasMethods(plan) ? names.methods : inherits(plan) && names.module;
  const isCallable = uses.called.length > 0 && !partition.isCallStateful && style !== 'explicit';
  return [
    ...(index ? [`__index = ${index}`] : []),
    ...(isCallable ? [`__call = function(_, ...) return ${names.module}(...) end`] : []),
  ];
}

/** A closure's `__call` is made with it, and so is its metatable. */
const hasOwnMetatable = ({ style, partition }: Plan): boolean => style === 'closure' && partition.isCallStateful;

const hasSharedMetatable = (plan: Plan): boolean =>
  !hasOwnMetatable(plan) && (metamethodsOf(plan).length > 0 || plan.partition.isCallStateful);

/** The name under which code after a statement can call a standard function, in a file that may hide the globals. */
function reachStandardFunction(name: string, { file, end }: Statement, edits: Edit[]): string {
  const at = file.span(end);
  if (lookup(name, at) ? !isHidden(name, at) : !environmentOf(at)) return name;
  const local = usesName(file, name) ? freeName(file, [`lua_${name}`]) : name;
  edits.push(declareHelper(file, { names: [local], define: () => [`local ${local} = ${name}`] }, local));
  return local;
}

function fieldText(plan: Plan, part: Part, indent = ''): string {
  const separator = separatorOf(part.node as Field);
  const edits = [...rewritePart(plan, part), ...(separator ? [replace(separator, '')] : [])];
  return movedText(extentOfField(part.node as Field), edits, indent);
}

/** Takes some names, and their values, out of `local a, b = 1, 2`. */
function removeSlots({ file, names, values, attributes }: Local, leaving: readonly Part[]): Edit[] {
  const declared = names.map(({ start, end }, slot) =>
    file.span(start, attributes[slot] ? file.text.indexOf('>', end) + 1 : end),
  );
  return [declared, values].flatMap((list) =>
    leaving.slice(0, list.length).map(({ slot = 0 }, index) => {
      const [before, item, after] = [list[slot - 1], list[slot] as Span, list[slot + 1]];
      // Those that lead the list take the comma after them, and the others the one before.
      return replace(slot === index ? file.span(item.start, after?.start) : file.span(before?.end ?? 0, item.end), '');
    }),
  );
}

function slotText(plan: Plan, part: Part, indent: string): Piece {
  const [name, value] = part.roots as [Name, Span | undefined];
  const field = plan.names.fields.get(plan.parts.variableAt(name));
  const target = field === undefined ? `local ${name.name}` : `${plan.names.made}.${field}`;
  const given = value ? movedText(value, rewritePart(plan, part), indent).trimStart() : 'nil';
  return { start: name.start, text: `${indent}${target}${value || field ? ` = ${given}` : ''}` };
}

/** The set-up as it will stand in the constructor. What removes its statements is added to `edits`. */
function takeSetUp(plan: Plan, edits: Edit[]): string[] {
  const indent = indentUnitOf(plan.file);
  const { gone } = plan.partition;
  const pieces: Piece[] = [];
  const statements: Span[] = [];
  const inside: Edit[] = [];
  for (const [node, own] of groupBy(plan.partition.setUp, (part) => part.node)) {
    if (node.kind === 'Field') pieces.push({ start: node.start, text: fieldText(plan, own[0] as Part, indent) });
    else if (node.kind === 'Local' && !gone.has(node)) {
      edits.push(...removeSlots(node, own));
      pieces.push(...own.map((part) => slotText(plan, part, indent)));
    } else {
      // A block that nothing else is left in moves whole.
      const outermost = [node, ...ancestorsOf(node)].findLast((around) => gone.has(around)) as Node;
      if (outermost.end > (statements.at(-1)?.end ?? 0)) statements.push(extentOfStatement(outermost));
      inside.push(...own.flatMap((part) => rewritePart(plan, part)));
    }
  }
  for (const run of joinAdjacent(statements, true)) {
    edits.push(removeLines(run));
    pieces.push({ start: run.start, text: movedText(run, inside, indent) });
  }
  return pieces.sort((a, b) => a.start - b.start).map(({ text }) => text);
}

function constructorText(plan: Plan, after: Statement, edits: Edit[]): string {
  const { file, names, callbacks } = plan;
  const { made } = names;
  const setMetatable = (table: string, metatable: string): string =>
    `${reachStandardFunction('setmetatable', after, edits)}(${table}, ${metatable})`;
  const table = hasSharedMetatable(plan) ? setMetatable('{}', names.metatable) : '{}';
  const header = [CONSTRUCTOR_COMMENT, `function ${names.module}.${names.constructorName}()`];
  if (plan.partition.setUp.length + callbacks.size === 0 && !hasOwnMetatable(plan))
    return formatLines(file, [...header, `\treturn ${table}`, 'end']);
  const opening = [
    ...header,
    `\tlocal ${made} = ${table}`,
    ...(callbacks.size > 0
      ? ['\t-- Bound once, so that code which keeps or compares it always gets the same function.']
      : []),
    ...[...callbacks].map(([variable, field]) => {
      const { parameters, call } = forwarder(
        plan,
        variable,
        { instance: made, module: names.module },
        isRouted(plan, variable),
      );
      return `\t${made}.${field} = function(${parameters}) return ${call} end`;
    }),
  ];
  const lineBreak = lineBreakOf(file);
  const pieces = takeSetUp(plan, edits);
  const isBlock = (text = ''): boolean => /[\r\n]/.test(text);
  const isAiry = pieces.some((text) => text.split(/\r\n?|\n/).some((line) => line.trim() === ''));
  const setUp = pieces.map((text, index) => {
    const needsGap = index > 0 ? isAiry && (isBlock(text) || isBlock(pieces[index - 1])) : isAiry;
    return (needsGap ? lineBreak : '') + text;
  });
  const call =
    hasOwnMetatable(plan) && `__call = function${callText(plan, plan.parts.call as Part, indentUnitOf(file)).text}`;
  const result = call ? setMetatable(made, `{ ${[...metamethodsOf(plan), call].join(', ')} }`) : made;
  const closing = [...(isAiry ? [''] : []), `${indentUnitOf(file)}return ${result}`, 'end'];
  return [formatLines(file, opening), ...setUp, ...closing].join(lineBreak);
}

/** Inserts paragraphs of code, each after a blank line. */
function insertParagraphs(plan: Plan, after: Statement, paragraphs: readonly string[], edits: readonly Edit[]): Edit[] {
  const { file, shape, names } = plan;
  const lineBreak = lineBreakOf(file);
  const textFor = (all: readonly string[]): string => all.map((text) => lineBreak + lineBreak + text).join('');
  if (after === shape.returned) {
    const opening = file.span(after.start, shape.table.start);
    const isUnwrapped = plan.parts.wiring !== undefined && plan.partition.isCallStateful;
    const returning = isUnwrapped ? 'return ' : textOf(opening).replace(/return$/, 'return ');
    const code = textFor([...paragraphs, returning + names.module]);
    return [replace(opening, `local ${names.module} = `), replace(file.span(shape.table.end), code)];
  }
  const { end } = withComments(after);
  if (!endsLine(file.text, end)) return [replace(file.span(end), textFor(paragraphs) + lineBreak)];
  // A blank line must follow, once the code that moves is gone.
  const removals = new Map(edits.filter(({ text }) => text === '').map((edit) => [edit.start, edit.end]));
  let next = nextLineStart(file.text, end);
  while (removals.has(next)) next = removals.get(next) as number;
  const gap = endsLine(file.text, next) ? '' : lineBreak;
  return [replace(file.span(lineEnd(file.text, end)), textFor(paragraphs) + gap)];
}

/** Leaves of `setmetatable(M, { __call = ... })` the table, where it is used, and the comments that do not move. */
function removeWiring({ file, shape }: Plan, wiring: Call, handler: FunctionNode): Edit[] {
  const statement = wiring.parent as Statement;
  const table = wiring.arguments[0] as Expression;
  const isKept = (comment: Span): boolean =>
    contains(table, comment) || contains(file.span(handler.parametersStart, handler.end), comment);
  const comments = commentsIn(wiring).flatMap((comment) => (isKept(comment) ? [] : comment.text));
  const above = comments.length > 0 ? [insertLinesBefore(statement, comments, { belowComments: true })] : [];
  if (statement.kind === 'CallStatement') return [...above, removeLines(statement)];
  // The start of a statement that returns the constructor is rewritten with the code that is put after it.
  const opening = table === shape.table && statement === shape.returned ? [] : [file.span(wiring.start, table.start)];
  return [...above, ...[...opening, file.span(table.end, wiring.end)].map((span) => replace(span, ''))];
}

export function rewriteModule(plan: Plan, placement: Placement): Edit[] {
  const { file, shape, parts, partition, names } = plan;
  const lifted = parts.all.filter((part) => isLifted(plan, part));
  const leaves = (part: Part): boolean => part.isMoved ?? isLifted(plan, part);
  const fields = parts.all.filter(leaves).flatMap(({ node }) => (node.kind === 'Field' ? node : []));
  const inPlace = parts.all.filter((part) => part.isPinned ?? (partition.isStateful(part) && !leaves(part)));
  const edits = [...removeFields(shape.table, fields), ...inPlace.flatMap((part) => rewritePart(plan, part))];

  const paragraphs = new Map<Statement, string[]>();
  const addLines = (after: Statement, lines: readonly string[]): void =>
    addTo(paragraphs, after, formatLines(file, lines));
  if (hasSharedMetatable(plan)) {
    const after = placement.afterMethodsTable;
    const isHeir = hasMethods(plan) && inherits(plan);
    const methods = isHeir
      ? `${reachStandardFunction('setmetatable', after, edits)}({}, { __index = ${names.module} })`
      : '{}';
    const fields = metamethodsOf(plan);
    const metatable =
      fields.length > 1 ? ['{', ...fields.map((field) => `\t${field},`), '}'] : [fields[0] ? `{ ${fields[0]} }` : '{}'];
    addLines(after, [
      ...(hasMethods(plan) ? [`local ${names.methods} = ${methods}`] : []),
      `local ${names.metatable} = ${metatable[0]}`,
      ...metatable.slice(1),
    ]);
  }
  const afterTable = topStatementOf(shape.table);
  const aliases = lifted.filter(isAlias).map((part) => fieldText(plan, part));
  if (aliases.length > 0) addTo(paragraphs, afterTable, aliases.join(lineBreakOf(file)));
  addTo(paragraphs, placement.afterConstructor, constructorText(plan, placement.afterConstructor, edits));
  for (const part of lifted) if (!isAlias(part)) addTo(paragraphs, afterTable, fieldText(plan, part));
  const { call, wiring } = parts;
  if (call && partition.isCallStateful && !hasOwnMetatable(plan)) {
    const { hasColon, text } = callText(plan, call, '');
    addTo(paragraphs, placement.afterCall, `function ${names.metatable}${hasColon ? ':' : '.'}__call${text}`);
  }
  if (call && wiring && partition.isCallStateful) edits.push(...removeWiring(plan, wiring, call.node as FunctionNode));
  if (plan.sharing.kind === 'default') addLines(placement.afterDefault, defaultInstanceLines(plan));
  return [...edits, ...[...paragraphs].flatMap(([after, texts]) => insertParagraphs(plan, after, texts, edits))];
}
