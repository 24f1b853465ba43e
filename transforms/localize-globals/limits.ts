/** Keeps count of how many more locals and upvalues each function of a file can take. */
import { frameOf, MAX_LOCALS, MAX_UPVALUES } from '../../src/analysis/scopes';
import type { Chunk, FunctionNode } from '../../src/authoring';
import { ownerOf } from '../../src/syntax/walk';
import type { Declaration } from './placement';

/** Left for the table that takes the overflow, for helpers of later transforms and for the maintainer's next edit. */
const SPARE = 5;

type Owner = FunctionNode | Chunk;

/** Every function between a reference and the declaration holds the variable as an upvalue. */
function capturersOf({ before, references }: Declaration): Set<Owner> {
  const home = ownerOf(before);
  const capturers = new Set<Owner>();
  for (const reference of references) {
    for (let owner = ownerOf(reference); owner !== home && !capturers.has(owner); owner = ownerOf(owner)) {
      capturers.add(owner);
    }
  }
  return capturers;
}

export class Room {
  private readonly locals = new Map<Owner, number>();
  private readonly upvalues = new Map<Owner, number>();

  /** Counts the declarations in if all of them fit. */
  take(declarations: readonly Declaration[]): boolean {
    const homes = new Set(declarations.map(({ before }) => ownerOf(before)));
    const capturers = new Set(declarations.flatMap((declaration) => [...capturersOf(declaration)]));
    const localsOf = (owner: Owner): number => this.locals.get(owner) ?? frameOf(owner).maxLocals;
    const upvaluesOf = (owner: Owner): number => this.upvalues.get(owner) ?? frameOf(owner).upvalues.size;
    if ([...homes].some((owner) => localsOf(owner) >= MAX_LOCALS - SPARE)) return false;
    if ([...capturers].some((owner) => upvaluesOf(owner) >= MAX_UPVALUES - SPARE)) return false;
    for (const owner of homes) this.locals.set(owner, localsOf(owner) + 1);
    for (const owner of capturers) this.upvalues.set(owner, upvaluesOf(owner) + 1);
    return true;
  }
}
