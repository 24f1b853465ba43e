/** What a string that serves as a pattern, a replacement or a format may hold, wherever in the program it is written. */
import type { Expression } from '../../syntax/nodes';
import { resultTypesAt, standardFunction } from '../../stdlib/library';
import {
  conversionsIn,
  graphicClassOffsets,
  matchesEmptyAfterMatch,
  strayPercentOffsets,
} from '../../stdlib/lua-patterns';
import type { Answer } from '../../semantic/answers';
import { constantString, stringPieces } from '../../semantic/expressions';
import { isTestedAs } from '../../semantic/type-tests';
import { memoizedByCode } from '../../program/code-facts';
import type { Project } from '../../program/project';
import { valueGraphOf } from '../provenance/graph';
import { isExpression, type LibraryResult } from '../provenance/sources';
import { type Question, type Reading, Tracer } from '../provenance/tracer';
import { type LibraryCall, libraryCallAt } from './library-calls';

/** As a pattern, it can match nothing right after it has matched something. */
export const EMPTY_MATCH = 1;
/** As a pattern, it has `%g`. */
export const GRAPHIC_CLASS = 2;
/** As a replacement, it has a `%` that stands before neither a digit nor another `%`. */
export const STRAY_PERCENT = 4;
/** The same, and not at the end, where the next piece of a concatenation could complete it. */
const INNER_PERCENT = 8;
/** A byte that `%q` writes otherwise from Lua 5.2 on. */
export const CONTROL_CHARACTER = 16;
/** As a format, it has a conversion such as `%d`; has `%s` or `%q`; has `%q`. */
export const CONVERTS_INTEGER = 32;
export const CONVERTS_TEXT = 64;
export const QUOTES = 128;

/** What is true of a string if it is true of a part. */
const OF_ANY_PIECE = INNER_PERCENT | CONTROL_CHARACTER | CONVERTS_INTEGER | CONVERTS_TEXT | QUOTES;
const KEEPS_BYTES = new Set(['tostring', 'string.sub', 'string.rep', 'string.lower', 'string.upper', 'string.reverse']);

/** Stands for a piece that is computed. As a pattern, it is an ordinary character. */
const HOLE = '\u0100';

const TESTS: readonly (readonly [Question, (text: string) => boolean])[] = [
  [EMPTY_MATCH, matchesEmptyAfterMatch],
  [GRAPHIC_CLASS, (text) => graphicClassOffsets(text).length > 0],
  [STRAY_PERCENT, (text) => strayPercentOffsets(text).some((offset) => text[offset + 1] !== HOLE)],
  [INNER_PERCENT, (text) => strayPercentOffsets(text).some((offset) => (text[offset + 1] ?? HOLE) !== HOLE)],
  [CONTROL_CHARACTER, (text) => /[^\n -~\x80-\u0100]/.test(text)],
  [CONVERTS_INTEGER, (text) => conversionsIn(text).some(({ letter }) => 'cdiouxX'.includes(letter))],
  [CONVERTS_TEXT, (text) => conversionsIn(text).some(({ letter }) => 'sq'.includes(letter))],
  [QUOTES, (text) => conversionsIn(text).some(({ letter }) => letter === 'q')],
];

/** A string that is made of constant text and of the values that fill its holes. */
function ofTemplate(at: Expression, template: string, holes: readonly Expression[], question: Question): Reading {
  const mayBeEmpty =
    holes.length > 0 && (question & EMPTY_MATCH) !== 0 && matchesEmptyAfterMatch(template.replaceAll(HOLE, 'x*'));
  return {
    origin: TESTS.some(([trait, test]) => trait & question && test(template)) && at,
    unknown: mayBeEmpty && { at, message: 'a pattern is built at run time' },
    inputs: holes,
    asking: (question & OF_ANY_PIECE) | (question & STRAY_PERCENT ? INNER_PERCENT : 0),
  };
}

/** `text:gsub("%p", "%%%0")` escapes text for a pattern. Lua 5.1 took the result as a replacement too. */
function escapesForPattern({ name, arguments: given }: LibraryCall): boolean {
  const [, pattern, replacement] = name === 'string.gsub' ? given.map(constantString) : [];
  return /^%%%[01]$/.test(replacement ?? '') && !/^\(?\[?%%\]?\)?$/.test(pattern ?? '');
}

function doublesPercents({ name, arguments: given }: LibraryCall): boolean {
  return name === 'string.gsub' && constantString(given[1]) === '%%' && constantString(given[2]) === '%%%%';
}

function ofLibrary(
  call: LibraryCall,
  { position, isForCallback }: LibraryResult,
  question: Question,
): Reading | undefined {
  const { node, name, arguments: given } = call;
  const entry = standardFunction(name);
  if (!isForCallback && !(entry && resultTypesAt(entry, Math.max(0, position)).includes('string'))) return undefined;
  const isOfPercents = !isForCallback && (question & ~(STRAY_PERCENT | INNER_PERCENT)) === 0;
  if (isOfPercents && (escapesForPattern(call) || doublesPercents(call)))
    return { origin: escapesForPattern(call) && node };
  const format = name === 'string.format' ? constantString(given[0]) : undefined;
  if (format !== undefined) {
    const template = format.replace(/%%|%[-+ #\d.]*[^]/g, (text) => (text === '%%' ? '%' : HOLE));
    return ofTemplate(node, template, given.slice(1), question);
  }
  return {
    unknown: (name !== 'tostring' || (question & ~OF_ANY_PIECE) !== 0) && {
      at: node,
      message: `the result of ${name} depends on its input`,
    },
    inputs: KEEPS_BYTES.has(name) ? given.slice(0, 1) : [],
    asking: question & OF_ANY_PIECE,
  };
}

const tracerOf = memoizedByCode((project: Project) => {
  const graph = valueGraphOf(project);
  return new Tracer((step, question) => {
    if (step.kind === 'library result')
      return ofLibrary(libraryCallAt(project, step.call) as LibraryCall, step, question);
    if (!isExpression(step) || !graph.mayBe(step, 'string', 'unknown')) return undefined;
    if (step.kind === 'Name' && isTestedAs(step, 'string') === false) return undefined;
    if (step.kind !== 'String' && (step.kind !== 'Binary' || step.operator !== '..'))
      return { inputs: graph.inputsOf(step) };
    const pieces = stringPieces(step);
    const template = pieces.map((piece) => (typeof piece === 'string' ? piece : HOLE)).join('');
    return ofTemplate(
      step,
      template,
      pieces.filter((piece) => typeof piece !== 'string'),
      question,
    );
  });
});

/** Whether a value can be a string with a trait. */
export function canBeString(project: Project, value: Expression, trait: Question): Answer<boolean> {
  return tracerOf(project).ask([value], trait);
}
