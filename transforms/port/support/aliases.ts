/** Locals that only rename a library function: `local unpack = unpack`. */
import { aliasOf } from '../../../src/semantic/expressions';
import {
  type Binding,
  type Edit,
  type Expression,
  type Local,
  removeStatement,
  replace,
  type Span,
} from '../../../src/refactor';
import { hasComments } from './operators';

export interface Alias {
  readonly binding: Binding;
  readonly statement: Local;
  readonly value: Expression;
}

/** The alias that is declared with a value, if nothing assigns to it and each name of its statement has a value. */
export function constantAliasOf(value: Expression): Alias | undefined {
  const binding = aliasOf(value);
  const statement = value.parent;
  if (!binding || binding.writes.length > 0 || statement?.kind !== 'Local') return undefined;
  const isPlain = statement.names.length === statement.values.length && !statement.attributes.some(Boolean);
  return isPlain ? { binding, statement, value } : undefined;
}

function withComma(items: readonly Span[], index: number): Span {
  const { file, start, end } = items[index] as Span;
  const next = items[index + 1];
  const endsLine = next !== undefined && /[\r\n]/.test(file.text.slice(end, next.start));
  const previous = items[index - 1];
  return previous && (!next || endsLine) ? file.span(previous.end, end) : file.span(start, next?.start ?? end);
}

/** Takes an alias out of its statement. Undefined if a comment is in the way. */
export function removeAlias({ statement, value }: Alias): Edit[] | undefined {
  if (statement.names.length === 1) return [removeStatement(statement)];
  const index = statement.values.indexOf(value);
  const spans = [withComma(statement.names, index), withComma(statement.values, index)];
  return hasComments(spans) ? undefined : spans.map((span) => replace(span, ''));
}
