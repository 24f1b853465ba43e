/** Compares what luashift decides about a project before and after a change that means nothing. */
import type { Finding, RunResult } from '../../src/engine/results';
import { codeStart, skipTrivia } from '../../src/syntax/tokens';
import { createLocator } from '../../src/syntax/lines';
import { migrate } from './migrate';
import { type Changed, type Input, NEUTRAL_CHANGES, type NeutralChange } from './neutral-changes';
import type { Tree } from './trees';

const ORDERING = 'order-functions';

function offsetOf(text: string, { line, column }: Finding): number {
  const lineEnds = [...text.matchAll(/\r\n?|\n/g)].map((match) => match.index + match[0].length);
  return (lineEnds[line - 2] ?? 0) + column - 1;
}

/**
 * Each change, skip and note by its transform and the token at its place in the original, with its message. Wording,
 * and the names and layout of new code, may follow the input, so they are no part of the key.
 */
function verdictsOf(result: RunResult, { files, originOf }: Changed, original: Tree): Map<string, string> {
  const verdicts = new Map<string, string>();
  // A later step reports code that was reordered at the start of its run, so there each file's verdicts are counted.
  const reordered = new Set(result.changes.flatMap(({ transform, path }) => (transform === ORDERING ? path : [])));
  const add = (kind: string, finding: Finding) => {
    const text = files[finding.path];
    // A new file may be named after a local.
    const origin = text === undefined ? undefined : originOf(finding.path, offsetOf(text, finding));
    if (!origin) return;
    if (reordered.has(finding.path) && finding.transform !== ORDERING) {
      const key = `${kind} by ${finding.transform} in ${origin.path}, number `;
      verdicts.set(key + [...verdicts.keys()].filter((other) => other.startsWith(key)).length, finding.message);
      return;
    }
    const source = original[origin.path]!;
    const { line, column } = createLocator(source)(skipTrivia(source, Math.max(origin.offset, codeStart(source))));
    verdicts.set(`${kind} by ${finding.transform} at ${origin.path}:${line}:${column}`, finding.message);
  };
  for (const change of result.changes) add(change.notes.length > 0 ? 'explicit change' : 'clean change', change);
  for (const skip of result.skips) add(skip.isUnsafe ? 'unsafe skip' : 'skip', skip);
  for (const note of result.notes) add('note', note);
  for (const error of result.errors) add('error', error);
  return verdicts;
}

/** Describes a verdict that the change takes away and one that it brings, if there are any. */
export function changedVerdict(
  name: NeutralChange,
  input: Input,
  result: RunResult,
  run = migrate,
): string | undefined {
  const changed = NEUTRAL_CHANGES[name](input);
  const before = verdictsOf(result, { ...input, originOf: (path, offset) => ({ path, offset }) }, input.files);
  const after = verdictsOf(run(changed.files, [...changed.args]), changed, input.files);
  const onlyIn = (verb: string, one: typeof before, other: typeof before) =>
    [...one].flatMap(([key, message]) => (other.has(key) ? [] : [`${verb} the ${key} (${message})`])).slice(0, 1);
  return [...onlyIn('loses', before, after), ...onlyIn('gains', after, before)].join(', and ') || undefined;
}
