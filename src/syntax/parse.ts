/** From text to tree. Every file goes through luaparse's 5.3 mode, with masks where that is not enough. */
import { findHeapShortage, measure, tooDeep } from './limits';
import { fromBytes } from './literals';
import { maskConcatenation, maskDialects, maskPreamble, regroupConcatenation } from './masks';
import { type Parsed, place } from './place';
import { SyntaxProblem } from './problem';
import { explainFailure, refuseNonText } from './refusals';
import type { SourceFile } from './source-file';
import { buildDraft } from './tree-builder';
import { findMisusedVariable } from './variables';
import { findContradiction } from './versions';

function attempt(file: SourceFile, text: string, isMasked: boolean): Parsed | SyntaxProblem | 'out of stack' {
  try {
    return place(buildDraft(file, text, isMasked), isMasked);
  } catch (error) {
    if (error instanceof SyntaxProblem) return error;
    if (error instanceof RangeError) return 'out of stack';
    if (!(error instanceof SyntaxError)) throw error;
    const { index } = error as SyntaxError & { index: number };
    const message = fromBytes(error.message.replace(/^\[.*?\] /, '')).slice(0, 160);
    // luaparse reports an unfinished string at the start of the next line, and may look beyond the end.
    const offset = Math.min(text.length, message.startsWith('unfinished string') ? index - 1 : index);
    return new SyntaxProblem(`syntax error: ${message}`, offset);
  }
}

function parseLongChains(file: SourceFile, text: string): Parsed | SyntaxProblem {
  const parsed = measure(text).problem ?? attempt(file, maskConcatenation(maskDialects(text)), true);
  if (parsed === 'out of stack') return tooDeep(0);
  if (!(parsed instanceof SyntaxProblem)) regroupConcatenation(parsed.tree);
  return parsed;
}

function parseAnyDialect(file: SourceFile): Parsed | SyntaxProblem {
  const text = maskPreamble(file.text);
  let parsed = attempt(file, text, false);
  if (parsed instanceof SyntaxProblem && parsed.isSyntaxError) parsed = attempt(file, maskDialects(text), true);
  return parsed === 'out of stack' ? parseLongChains(file, text) : parsed;
}

export function parse(file: SourceFile): Parsed | SyntaxProblem {
  const parsed = refuseNonText(file.text) ?? findHeapShortage(file.text) ?? parseAnyDialect(file);
  if (parsed instanceof SyntaxProblem) return parsed.isSyntaxError ? explainFailure(file.text, parsed) : parsed;
  const hasRules = parsed.features.some(({ name }) => name === 'an attribute' || name === 'a global declaration');
  return findContradiction(parsed.features) ?? (hasRules ? findMisusedVariable(parsed) : undefined) ?? parsed;
}
