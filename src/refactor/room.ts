/** Whether Lua's limits allow one more local. */
import { frameOf, MAX_LOCALS, MAX_UPVALUES } from '../semantic/scopes';
import type { Chunk, FunctionNode, Node, Statement } from '../syntax/nodes';
import { ownerOf, siblingsOf } from '../syntax/walk';

type Owner = FunctionNode | Chunk;

/** Every function between a use and the declaration holds the variable as an upvalue. */
function capturersOf(use: Node, home: Owner = use.file.tree): Owner[] {
  const capturers: Owner[] = [];
  for (let owner = ownerOf(use); owner !== home; owner = ownerOf(owner)) capturers.push(owner);
  return capturers;
}

/** Counts what one transform has planned so far. A new local is known by its subject, such as the module it holds. */
export class Room {
  private readonly newLocals = new Map<Owner, number>();
  private readonly newUpvalues = new Map<Owner, Set<object>>();

  /** @param spare Left for later transforms, and for the maintainer's next edit. */
  constructor(private readonly spare = 12) {}

  /** A `goto` may not jump into the scope of a local. */
  allowsLocalAt(statement: Statement): boolean {
    const hasLaterLabel =
      statement.file.nodes('Label').length > 0 &&
      siblingsOf(statement).some(({ kind, start }) => kind === 'Label' && start > statement.start);
    return !hasLaterLabel && this.allowsLocalIn(ownerOf(statement));
  }

  allowsLocalIn(home: Owner): boolean {
    return frameOf(home).maxLocals + (this.newLocals.get(home) ?? 0) < MAX_LOCALS - this.spare;
  }

  allowsUse(use: Node, subject: object, home?: Owner): boolean {
    return capturersOf(use, home).every((owner) => {
      const planned = this.newUpvalues.get(owner);
      return planned?.has(subject) || frameOf(owner).upvalues.size + (planned?.size ?? 0) < MAX_UPVALUES - this.spare;
    });
  }

  addLocal(home: Owner): void {
    this.newLocals.set(home, (this.newLocals.get(home) ?? 0) + 1);
  }

  addUse(use: Node, subject: object, home?: Owner): void {
    for (const owner of capturersOf(use, home))
      this.newUpvalues.set(owner, (this.newUpvalues.get(owner) ?? new Set()).add(subject));
  }
}
