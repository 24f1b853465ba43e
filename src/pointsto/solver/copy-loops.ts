/** Recognises `for k, v in pairs(source) do target[k] = v end`, which keeps the names of fields apart. */
import type { Expression, GenericFor, Index, Statement } from '../../syntax/nodes';
import { siblingsOf, statementOf } from '../../syntax/walk';
import { assignedValue, hasCall } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { bindingOf } from '../../semantic/scopes';

export interface CopyLoop {
  readonly source: Expression;
  /** The fields that the next statements assign, before any call could see the copies. */
  readonly replaced: ReadonlySet<string>;
}

function replacedAfter(loop: GenericFor, { object }: Index): Set<string> {
  const binding = object.kind === 'Name' ? bindingOf(object) : undefined;
  const around = loop.parent?.parent;
  const last: Statement = around?.kind === 'Clause' && siblingsOf(loop).length === 1 ? statementOf(around) : loop;
  const siblings = siblingsOf(last);
  const replaced = new Set<string>();
  for (let index = siblings.indexOf(last) + 1; binding; index += 1) {
    const next = siblings[index];
    if (next?.kind !== 'Assignment' || hasCall(next)) break;
    const [target] = next.targets;
    const isOwn = target?.kind === 'Member' && target.object.kind === 'Name' && bindingOf(target.object) === binding;
    if (!isOwn || !next.values.every(({ kind }) => kind === 'Name' || kind === 'Function' || kind === 'Table')) break;
    replaced.add(target.key.name);
  }
  return replaced;
}

export function copyLoopOf(target: Index): CopyLoop | undefined {
  const [key, value] = [target.index, assignedValue(target)].map((name) =>
    name?.kind === 'Name' ? bindingOf(name) : undefined,
  );
  const loop = key?.declaration?.parent;
  if (loop?.kind !== 'GenericFor' || key?.writes.length !== 0 || value?.writes.length !== 0) return undefined;
  if (loop.variables[0] !== key.declaration || loop.variables[1] !== value.declaration) return undefined;
  const [first, second] = loop.iterators;
  const isPairs = first?.kind === 'Call' && qualifiedName(first.callee) === 'pairs';
  const source = isPairs ? first.arguments[0] : first && qualifiedName(first) === 'next' ? second : undefined;
  return source && { source, replaced: replacedAfter(loop, target) };
}
