import type { Chunk, FunctionNode, Name, Node } from '../../syntax/nodes';
import { findAll, textOf, walk } from '../../syntax/walk';
import { qualifiedName } from '../../semantic/qualified-names';
import { bindingOf, isAssigned } from '../../semantic/scopes';
import { memoized } from '../../util/memo';

const MOST_BYTES = { factory: 4000, helper: 600 } as const;

/** A new table that is handed to functions from a list, as a replacement for `module` does with its options. */
function isPreparedByCallbacks(table: Name): boolean {
  const binding = bindingOf(table);
  return (
    binding?.value?.kind === 'Table' &&
    binding.references.some(({ parent }) => parent?.kind === 'Call' && parent.callee.kind === 'Index')
  );
}

/** Whether the result of a call gets a new metatable, as when a subclass builds on its parent's constructor. */
export function retypesResult(call: Node, callee: FunctionNode | Chunk): boolean {
  const isRetyped = (value: Node): boolean => {
    const { parent } = value;
    return parent?.kind === 'Call' && parent.arguments[0] === value && qualifiedName(parent.callee) === 'setmetatable';
  };
  if (callee.kind === 'Chunk' || callee.end - callee.start > MOST_BYTES.factory) return false;
  const { parent } = call;
  const name = parent?.kind === 'Local' && parent.values[0] === call ? parent.names[0] : undefined;
  return isRetyped(call) || (name !== undefined && (bindingOf(name)?.references.some(isRetyped) ?? false));
}

/**
 * Whether a function makes or passes on tables of whatever kind it is given: a class helper, an inherited constructor,
 * a copy, a wrapper. Each of its calls is analysed apart, or else all kinds would run together.
 */
export const isGeneric = memoized((node: FunctionNode | Chunk): boolean => {
  const size = node.end - node.start;
  if (node.kind === 'Chunk' || size > MOST_BYTES.factory) return false;
  const isSmall = size <= MOST_BYTES.helper;
  if (!isSmall && !/setmetatable|__index/.test(textOf(node))) return false;
  const isOwn = (inner: Node): boolean => inner.kind === 'Name' && bindingOf(inner)?.owner === node;
  const isPassedIn = (inner: Node): boolean =>
    inner.kind === 'Vararg' || (inner.kind === 'Name' && isOwn(inner) && bindingOf(inner)?.kind === 'parameter');
  const isSign = (inner: Node): boolean => {
    switch (inner.kind) {
      case 'Call': {
        const [, metatable] = inner.arguments;
        const { callee } = inner;
        const name = callee.kind === 'Name' ? callee.name : callee.kind === 'Member' && callee.key.name;
        return name === 'setmetatable' && metatable !== undefined && findAll(metatable, 'Name').some(isOwn);
      }
      case 'Member':
        return inner.key.name === '__index' && isAssigned(inner) && isOwn(inner.object);
      case 'Index':
        return (
          isSmall &&
          isAssigned(inner) &&
          isOwn(inner.object) &&
          inner.index.kind === 'Name' &&
          bindingOf(inner.index)?.declaration?.parent?.kind === 'GenericFor'
        );
      case 'Return': {
        const [value] = inner.values;
        if (isSmall && value?.kind === 'Name' && isOwn(value) && isPreparedByCallbacks(value)) return true;
        const isWrapper = value?.kind === 'Call' && node.body.statements.length === 1;
        return isSmall && (isWrapper ? value.arguments : inner.values).some(isPassedIn);
      }
      default:
        return false;
    }
  };
  let found = false;
  walk(node.body, (inner) => !(found ||= isSign(inner)) && inner.kind !== 'Function');
  return found;
});
