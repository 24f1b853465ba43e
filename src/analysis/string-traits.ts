/** What a string that serves as a pattern, a replacement or a format may hold, wherever in the project it is written. */
import type { Expression } from '../syntax/nodes';
import { constantString, stringPieces } from './expressions';
import { libraryCallAt } from './library-calls';
import { conversionsIn, graphicClassOffsets, matchesEmptyAfterMatch, strayPercentOffsets } from './lua-patterns';
import { memoizedByCode } from './code-facts';
import type { Project } from './project';
import { type Source, sourcesOf } from './sources';
import { fixed, type Rule, traitFinder, traitsAt } from './sources/traits';
import { isTestedAs } from './type-tests';

export type StringTrait = 'empty match' | 'graphic class' | 'stray percent';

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

function ruleFor(project: Project, source: Source): Rule<StringTrait> {
  const inputs = sourcesOf(project).of(source);
  if (source.kind === 'Name' && isTestedAs(source, 'string') === false) return { inputs: [] };
  if (inputs || !('start' in source)) return { inputs: inputs ?? [] };
  if (escapesForPattern(project, source)) return fixed(traitsAt(source, 'stray percent'));
  const template = templateOf(project, source);
  if (template === undefined) return { inputs: [] };
  const own = traitsAt<StringTrait>(
    source,
    matchesEmptyAfterMatch(template) && 'empty match',
    graphicClassOffsets(template).length > 0 && 'graphic class',
    strayPercentOffsets(template).length > 0 && 'stray percent',
  );
  // A piece that was escaped elsewhere keeps its percent signs in the whole. A literal is only a fragment.
  const pieces = source.kind === 'Binary' ? stringPieces(source).filter((piece) => typeof piece !== 'string') : [];
  return {
    inputs: pieces,
    derive: (given) => {
      const escaped = given
        .map((traits) => traits.get('stray percent'))
        .find((origin) => origin && origin.kind !== 'String');
      return new Map([...traitsAt<StringTrait>(escaped, escaped && 'stray percent'), ...own]);
    },
  };
}

/** Returns a function that gives the traits which a string may have. */
export const stringTraitsIn = memoizedByCode((project: Project) => traitFinder((source) => ruleFor(project, source)));
