/** Dresses a plain file in some maintainer's habits, good or bad. */
import { tokensOf } from '../../src/syntax/tokens';
import { picker } from '../support/mutate';
import type { Tape } from './recipe';

/** Code that no transform has a reason to touch, and that any printer would tidy. */
export const INERT = `if  false  then  local _={ 'kept' ,0x0A;1e0 }  end`;

/** Tabs indent the plain text, and a vertical tab is a line end inside a long string. */
export function layOut(plain: string, tape: Tape, nextComment: () => string): string {
  const indent = tape.of(['  ', '\t', '    ']);
  const [commentRate, oddRate] = [tape.of([0, 5, 12]), tape.of([0, 0, 0, 25, 80])];
  const [hasSemicolons, joinsLines, hasSingleQuotes] = [tape.oneIn(6), tape.oneIn(8), tape.oneIn(3)];
  const [isWindows, isUnended, hasInert] = [tape.oneIn(5), tape.oneIn(5), tape.oneIn(3)];
  const pick = picker(1 + tape.below(9999));
  const sometimes = (rate: number) => rate > 0 && pick(rate) === 0;

  function roughen(line: string): string {
    let text = line;
    for (const token of [...tokensOf(line)].slice(1).reverse()) {
      if (!sometimes(oddRate)) continue;
      // Lua 5.1 refuses a line end before the parenthesis of a call.
      const gaps = [
        '  ',
        ` --[[ ${nextComment()} ]] `,
        ...(token.text === '(' ? [] : ['\n', ` -- ${nextComment()}\n`]),
      ];
      text = text.slice(0, token.start) + gaps[pick(gaps.length)] + text.slice(token.start);
    }
    return text;
  }

  let text = '';
  let isUnderDoc = false;
  for (const line of plain.split('\n').slice(0, -1)) {
    const margin = /^\t*/.exec(line)![0];
    const isCode = /^\t*[^\t-]/.test(line);
    if (hasInert && !isUnderDoc && /^(?:local )?function /.test(line) && sometimes(2)) text += `${INERT}\n`;
    if (isCode && sometimes(commentRate))
      text +=
        margin + [`-- ${nextComment()}\n`, `--[[ ${nextComment()}\n  \xe9 ]]\n`, `-- ${nextComment()}\n\n`][pick(3)];
    const isComplete = isCode && !/\b(?:then|else|do|repeat)$|function[^()]*\([^()]*\)$/.test(line);
    text += (isCode ? roughen(line) : line) + (hasSemicolons && isComplete ? ';' : '');
    if (isCode && sometimes(commentRate)) text += ` -- ${nextComment()}\n`;
    else text += isCode && joinsLines && sometimes(3) ? ' ' : '\n';
    isUnderDoc = line.startsWith('--');
  }
  text = text.replaceAll('\t', indent).replaceAll('\v', '\n');
  if (hasSingleQuotes) text = text.replaceAll('"', "'");
  if (isUnended) text = text.trimEnd();
  return isWindows ? text.replaceAll('\n', '\r\n') : text;
}
