/** What a string that serves as a pattern, a replacement or a format may hold, wherever in the project it is written. */
import type { Expression } from '../../syntax/nodes';
import { memoizedByCode } from '../../program/code-facts';
import { constantString, stringPieces } from '../../semantic/expressions';
import { isTestedAs } from '../../semantic/type-tests';
import {
  conversionsIn,
  graphicClassOffsets,
  matchesEmptyAfterMatch,
  strayPercentOffsets,
} from '../../stdlib/lua-patterns';
import type { Project } from '../../program/project';
import { libraryCallAt } from './library-calls';
import { type Source, sourcesOf } from '../provenance';
import { fixed, merged, only, type Rule, traitFinder, traitsAt, traitsFrom } from '../provenance/traits';

export type StringTrait =
  | 'empty match'
  | 'graphic class'
  | 'stray percent'
  /** A byte that `%q` writes otherwise from Lua 5.2 on. */
  | 'control character'
  /** A format with any conversion; with one such as `%d`; with `%s` or `%q`; with `%q`. */
  | 'converts'
  | 'converts integer'
  | 'converts text'
  | 'quotes';

/** What is true of a string if it is true of a part. */
const OF_ANY_PIECE = ['control character', 'converts', 'converts integer', 'converts text', 'quotes'] as const;
const KEEPS_BYTES = /^(?:tostring|string\.(?:sub|rep|lower|upper|reverse))$/;

/** Stands for a piece that is computed. As a pattern, it is an ordinary character. */
const HOLE = '\x01';

/** The text of a literal, a concatenation or a call of `format`, as far as it is constant. */
function templateOf(project: Project, expression: Expression): string | undefined {
  if (expression.kind === 'String' || (expression.kind === 'Binary' && expression.operator === '..')) {
    return stringPieces(expression)
      .map((piece) => (typeof piece === 'string' ? piece : HOLE))
      .join('');
  }
  const call = libraryCallAt(project, expression);
  const format = call?.name === 'string.format' ? constantString(call.arguments[0]) : undefined;
  if (format === undefined) return undefined;
  const holes = new Set(conversionsIn(format).map(({ offset }) => offset));
  return format.replace(/%%|%[-+ #\d.]*[^]/g, (_, offset: number) => (holes.has(offset) ? HOLE : '%'));
}

/** `text:gsub("%p", "%%%0")` escapes text for a pattern. Lua 5.1 took the result as a replacement too. */
function escapesForPattern(project: Project, expression: Expression): boolean {
  const call = libraryCallAt(project, expression);
  if (call?.name !== 'string.gsub') return false;
  const [, pattern, replacement] = call.arguments.map(constantString);
  return /^%%%[01]$/.test(replacement ?? '') && !/^\(?\[?%%\]?\)?$/.test(pattern ?? '');
}

function bytesPassedOn(project: Project, expression: Expression): Rule<StringTrait> {
  const call = libraryCallAt(project, expression);
  const inputs = call && KEEPS_BYTES.test(call.name) ? call.arguments.slice(0, 1) : [];
  return { inputs, derive: (given) => only(given, ...OF_ANY_PIECE) };
}

function ruleFor(project: Project, source: Source): Rule<StringTrait> {
  const inputs = sourcesOf(project).of(source);
  if (source.kind === 'Name' && isTestedAs(source, 'string') === false) return { inputs: [] };
  if (inputs || !('start' in source)) return { inputs: inputs ?? [] };
  if (escapesForPattern(project, source)) return fixed(traitsAt(source, 'stray percent'));
  const template = templateOf(project, source);
  if (template === undefined) return bytesPassedOn(project, source);
  const letters = conversionsIn(template)
    .map(({ letter }) => letter)
    .join('');
  const own = traitsAt<StringTrait>(
    source,
    matchesEmptyAfterMatch(template) && 'empty match',
    graphicClassOffsets(template).length > 0 && 'graphic class',
    strayPercentOffsets(template).length > 0 && 'stray percent',
    stringPieces(source).some((piece) => typeof piece === 'string' && /[^\n -~\x80-\xff]/.test(piece)) &&
      'control character',
    letters !== '' && 'converts',
    /[cdiouxX]/.test(letters) && 'converts integer',
    /[sq]/.test(letters) && 'converts text',
    letters.includes('q') && 'quotes',
  );
  // A piece that was escaped elsewhere keeps its percent signs in the whole. A literal is only a fragment.
  const pieces = source.kind === 'Binary' ? stringPieces(source).filter((piece) => typeof piece !== 'string') : [];
  return {
    inputs: pieces,
    derive: (given) => {
      const escaped = given
        .map((traits) => traits.get('stray percent'))
        .find((clue) => clue && clue.origin?.kind !== 'String');
      return merged(
        own,
        only(given, ...OF_ANY_PIECE),
        ...(escaped ? [traitsFrom<StringTrait>(escaped, 'stray percent')] : []),
      );
    },
  };
}

/** Returns a function that gives the traits which a string may have. */
export const stringTraitsIn = memoizedByCode((project: Project) => traitFinder((source) => ruleFor(project, source)));
