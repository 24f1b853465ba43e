/** Reads Lua that stands in a string. It need not parse, so this goes by tokens. */
import { tokensOf } from '../syntax/tokens';

export interface CallInText {
  /** `unpack` or `table.getn`. */
  readonly name: string;
  readonly start: number;
  readonly end: number;
  /** The token before it; empty at the start. */
  readonly after: string;
}

/** The calls of globals, and of fields of globals. */
export function callsInText(text: string): CallInText[] {
  const tokens = [...tokensOf(text)];
  const textAt = (index: number): string => tokens[index]?.text ?? '';
  return tokens.flatMap(({ kind, start }, index) => {
    const after = textAt(index - 1);
    if (kind !== 'word' || after === '.' || after === ':' || after === 'function') return [];
    const last = textAt(index + 1) === '.' ? index + 2 : index;
    if (textAt(last + 1) !== '(' && textAt(last + 1) !== '{') return [];
    const name = last === index ? textAt(index) : `${textAt(index)}.${textAt(last)}`;
    return [{ name, start, end: tokens[last]?.end ?? start, after }];
  });
}

/** The names that follow `local` or `function`, and parameters. */
export function namesDeclaredInText(text: string): Set<string> {
  const names = new Set<string>();
  let isDeclaring = false;
  let previous = '';
  for (const token of tokensOf(text)) {
    const isName = token.kind === 'word' && ['local', 'function', ',', '(', '.', ':'].includes(previous);
    if (isDeclaring && isName && previous !== '.' && previous !== ':') names.add(token.text);
    const goesOn = isName || [',', '(', '.', ':'].includes(token.text);
    isDeclaring = token.text === 'local' || token.text === 'function' || (isDeclaring && goesOn);
    previous = token.text;
  }
  return names;
}
