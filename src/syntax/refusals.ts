import { SyntaxProblem } from './problem';

/** Recognises, from the first bytes alone, a file that is not Lua source text. */
export function refuseNonText(text: string): SyntaxProblem | undefined {
  const head = text.slice(0, 256);
  const refusal = (message: string): SyntaxProblem => new SyntaxProblem(message, 0);
  if (/^(?:#[^\n]*\n)?\x1b(?:Lua|LJ)/.test(head))
    return refusal('this is compiled Lua bytecode; migrate its source instead');
  if (/^(?:\xff\xfe\0\0|\0\0\xfe\xff)/.test(head))
    return refusal('this is UTF-32, which Lua cannot read; save it as UTF-8');
  if (/^(?:\xff\xfe|\xfe\xff|(?:[^\0]\0){2}|(?:\0[^\0]){2})/.test(head)) {
    return refusal('this is UTF-16, which Lua cannot read; save it as UTF-8');
  }
  return undefined;
}
