/** Locals that a rewrite needs at the top of a file. Each is added once, however many changes use it. */
import { topLevelLocalsOf } from '../semantic/definitions';
import { type Binding, lookup } from '../semantic/scopes';
import { leadingComments } from '../syntax/comments';
import type { Span, Statement } from '../syntax/nodes';
import { mapBack } from '../syntax/printer';
import type { SourceFile } from '../syntax/source-file';
import { tokensOf } from '../syntax/tokens';
import { textOf } from '../syntax/walk';
import { memoized } from '../util/memo';
import { type Edit, insertLinesBefore } from './edits';
import { freeName } from './names';
import { insertAtTop } from './requires';
import { quoted } from './style';

export interface Helper {
  /** Names for the local, best first. */
  readonly names: readonly string[];
  /**
   * One `local` statement, with any comment above it. It stands before all other code, so the globals that it names
   * are the true ones. Write strings in double quotes and without escapes: they take the file's own quotes.
   */
  define(name: string): readonly string[];
}

export interface HelperUse {
  readonly name: string;
  /** Belongs in every change that uses the name. Empty if the file has the helper already. */
  readonly edits: readonly Edit[];
}

function codeOf(text: string): string {
  return Array.from(tokensOf(text), (token) => token.text.replaceAll("'", '"')).join(' ');
}

function findDefinitions(file: SourceFile, helper: Helper): Binding[] {
  return topLevelLocalsOf(file).filter(
    ({ name, declaration, writes }) =>
      writes.length === 0 &&
      helper.names.some((candidate) => name.startsWith(candidate)) &&
      codeOf(textOf(declaration?.parent as Statement)) === codeOf(helper.define(name).join('\n')),
  );
}

/** The lines of a helper, in the file's quotes. */
export function helperLines(file: SourceFile, helper: Helper, name: string): string[] {
  const requote = (line: string): string => line.replace(/"([^"\\]*)"/g, (_, value: string) => quoted(file, value));
  return helper.define(name).map((line) => (/^\s*--/.test(line) ? line : requote(line)));
}

/** For an example: a file that starts with a helper. */
export function withHelper(helper: Helper, code: string): string {
  return `${helper
    .define(helper.names[0] as string)
    .join('\n')
    .replaceAll('\t', '  ')}\n\n${code}`;
}

/** Helpers at one place come in the order of their names, with one-line ones first, whichever change brings them. */
function rankOf(name: string, isLong: boolean): number {
  const order = [...name.slice(0, 6)].reduce(
    (sum, letter, index) => sum + letter.charCodeAt(0) / 256 ** (index + 1),
    0,
  );
  return (Number(isLong) + order) / 4 - 0.5;
}

/** A comment above a helper of this run is the file's heading, and stays on top. */
function insertFirst(file: SourceFile, lines: readonly string[]): Edit {
  const [first] = file.tree.body.statements;
  const isNew = (span: Span): boolean => mapBack(file.regions, span.start).intoNewCode !== undefined;
  const top = first && isNew(first) ? (leadingComments(first).find(isNew) ?? first) : undefined;
  return top ? insertLinesBefore(top, lines, { belowComments: true }) : insertAtTop(file, lines);
}

/** Adds a helper under a name that the caller has chosen, such as that of the global which it stands in for. */
export function declareHelper(file: SourceFile, helper: Helper, name: string): Edit {
  const lines = helperLines(file, helper, name);
  const isLong = lines.length > 1;
  const isAboveComment = file.text.startsWith('--', insertFirst(file, lines).start);
  const edit = insertFirst(file, isLong || isAboveComment ? [...lines, ''] : lines);
  return { ...edit, rank: edit.rank + rankOf(name, isLong) };
}

const plansOf = memoized((file: SourceFile) =>
  memoized((helper: Helper) => {
    const name = freeName(file, helper.names);
    return { existing: findDefinitions(file, helper), fresh: { name, edits: [declareHelper(file, helper, name)] } };
  }),
);

/** The name under which code at a place can use a helper, and the edit that adds it if it is not there yet. */
export function useHelper(at: Span, helper: Helper): HelperUse {
  const { existing, fresh } = plansOf(at.file)(helper);
  const visible = existing.find((binding) => lookup(binding.name, at) === binding);
  return visible ? { name: visible.name, edits: [] } : fresh;
}
