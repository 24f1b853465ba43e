/** Whether Lua's limits allow one more local. */
import { frameOf, MAX_LOCALS, MAX_UPVALUES } from '../analysis/scopes';
import type { Chunk, FunctionNode, Node, Statement } from '../syntax/nodes';
import { ancestorsOf, ownerOf, siblingsOf } from '../syntax/walk';

/** Leaves room for the locals that other changes need in the same function. */
const HEADROOM = 12;

function functionsAround(node: Node): FunctionNode[] {
  return [...ancestorsOf(node)].filter((outer) => outer.kind === 'Function');
}

/** Counts what one transform has planned so far. A new local is known by what it stands for, such as a module. */
export class Room {
  private readonly newLocals = new Map<FunctionNode | Chunk, number>();
  private readonly newUpvalues = new Map<FunctionNode, Set<object>>();

  /** A `goto` may not jump into the scope of a local. */
  allowsLocalAt(statement: Statement): boolean {
    const hasLaterLabel =
      statement.file.nodes('Label').length > 0 &&
      siblingsOf(statement).some(({ kind, start }) => kind === 'Label' && start > statement.start);
    return !hasLaterLabel && this.allowsLocalIn(ownerOf(statement));
  }

  allowsLocalIn(owner: FunctionNode | Chunk): boolean {
    return frameOf(owner).maxLocals + (this.newLocals.get(owner) ?? 0) < MAX_LOCALS - HEADROOM;
  }

  allowsUseAt(node: Node, subject?: object): boolean {
    return functionsAround(node).every((user) => {
      const planned = this.newUpvalues.get(user);
      if (subject && planned?.has(subject)) return true;
      return frameOf(user).upvalues.size + (planned?.size ?? 0) <= MAX_UPVALUES - HEADROOM;
    });
  }

  addLocal(owner: FunctionNode | Chunk): void {
    this.newLocals.set(owner, (this.newLocals.get(owner) ?? 0) + 1);
  }

  addUse(node: Node, subject: object): void {
    for (const user of functionsAround(node))
      this.newUpvalues.set(user, (this.newUpvalues.get(user) ?? new Set()).add(subject));
  }
}
