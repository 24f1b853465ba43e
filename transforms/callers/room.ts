/** Whether Lua's limits allow one more local. */
import { frameOf, MAX_LOCALS, MAX_UPVALUES } from '../../src/analysis/scopes';
import { enclosingFunction, type Node, type Statement } from '../../src/authoring';
import { ownerOf, siblingsOf } from '../../src/syntax/walk';

/** Leaves room for the locals that other modules need in the same function. */
const HEADROOM = 12;

/** A `goto` may not jump into the scope of a local. */
export function hasRoomForLocal(statement: Statement): boolean {
  const hasLaterLabel =
    statement.file.text.includes('::') &&
    siblingsOf(statement).some(({ kind, start }) => kind === 'Label' && start > statement.start);
  return !hasLaterLabel && frameOf(ownerOf(statement)).maxLocals < MAX_LOCALS - HEADROOM;
}

export function hasRoomForUpvalue(node: Node): boolean {
  for (let user = enclosingFunction(node); user; user = enclosingFunction(user)) {
    if (frameOf(user).upvalues.size > MAX_UPVALUES - HEADROOM) return false;
  }
  return true;
}
