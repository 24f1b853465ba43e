/** Which slots a key stands for. */
import type { Expression } from '../../syntax/nodes';
import { stringPieces } from '../../semantic/expressions';
import { bindingOf } from '../../semantic/scopes';
import { type Cell, MOST_OBJECTS } from './cells';
import { ANY_NAME, ITEMS, type Slot } from './objects';
import type { World } from './world';

export interface ComputedKey {
  readonly values: Cell;
  readonly node?: Expression | undefined;
  /** The one string that it is in this context. */
  readonly selected?: string;
}

/** A constant string, a number, or a key that is computed. */
export type Key = string | typeof ITEMS | ComputedKey;

/** Other strings are data as a rule, and the search for them would cost much and find little. */
function isPassedIn(node: Expression): boolean {
  return stringPieces(node).every((piece) => {
    if (typeof piece === 'string') return true;
    const binding = piece.kind === 'Name' ? bindingOf(piece) : undefined;
    const loop = binding?.declaration?.parent;
    return binding?.kind === 'parameter' || (loop?.kind === 'GenericFor' && loop.variables[0] !== binding?.declaration);
  });
}

/** The strings that an expression can be by all that is known so far, if they can be listed. */
function constantsOf(world: World, node: Expression): readonly string[] | undefined {
  const constants = world.inThisRound.strings.constantsOf(node);
  return constants && constants.length > 0 && constants.length <= MOST_OBJECTS ? constants : undefined;
}

/** Runs a rule for each string that an expression can be, and last with none if they cannot all be listed. */
export function eachConstantOf(
  world: World,
  node: Expression | undefined,
  rule: (text: string | undefined) => void,
): void {
  if (!node || !isPassedIn(node)) return rule(undefined);
  const seen = new Set<string>();
  const update = (): void => {
    const constants = constantsOf(world, node);
    if (!constants) return rule(undefined);
    for (const text of constants) if (seen.size < seen.add(text).size) rule(text);
    world.premises.push({
      holds: () => constantsOf(world, node)?.every((text) => seen.has(text)) ?? false,
      withdraw: update,
    });
  };
  world.whenSettled('keys', update);
}

export function eachSlotOf(world: World, key: Key, rule: (slot: Slot) => void): void {
  if (typeof key !== 'object') return rule(key);
  if (key.selected !== undefined) return rule(key.selected);
  let hasItems = false;
  let hasNames = false;
  let hasAnyName = false;
  const named = (name: string | undefined): void => {
    if (hasAnyName) return;
    hasAnyName = name === undefined;
    rule(name ?? ANY_NAME);
  };
  key.values.each(({ kind }) => {
    if (kind === 'unknown') named(undefined);
    if (kind === 'string') {
      if (!hasNames && !hasAnyName) eachConstantOf(world, key.node, named);
      hasNames = true;
    } else if (kind !== 'nil' && !hasItems) {
      hasItems = true;
      rule(ITEMS);
    }
  });
}
