/** Works out what may be true of a value from what is true of its sources. Cycles are fine, and nothing recurses. */
import type { Node } from '../../syntax/nodes';
import type { Source } from './junctions';

/** Each trait that a value may have, with one of the places that give it. */
export type Traits<Trait> = ReadonlyMap<Trait, Node | undefined>;

export interface Rule<Trait> {
  readonly inputs: readonly Source[];
  /** More traits in the inputs must never give fewer. Without it, the value has all that its inputs have. */
  readonly derive?: (inputs: readonly Traits<Trait>[]) => Traits<Trait>;
}

interface State<Trait> {
  readonly rule: Rule<Trait>;
  readonly traits: Map<Trait, Node | undefined>;
  readonly inputs: State<Trait>[];
  readonly users: State<Trait>[];
}

export function traitsAt<Trait>(origin: Node | undefined, ...traits: (Trait | false | undefined)[]): Traits<Trait> {
  return new Map(traits.flatMap((trait) => (trait ? [[trait, origin] as const] : [])));
}

export function fixed<Trait>(traits: Traits<Trait>): { inputs: []; derive: () => Traits<Trait> } {
  return { inputs: [], derive: () => traits };
}

/** Returns a function that gives the traits of some sources together. It explores only what is asked about. */
export function traitFinder<Trait>(ruleFor: (source: Source) => Rule<Trait>): (...sources: Source[]) => Traits<Trait> {
  const states = new Map<Source, State<Trait>>();

  const explore = (start: Source): State<Trait>[] => {
    const found: State<Trait>[] = [];
    const stateOf = (source: Source): State<Trait> => {
      let state = states.get(source);
      if (state) return state;
      states.set(source, (state = { rule: ruleFor(source), traits: new Map(), inputs: [], users: [] }));
      found.push(state);
      return state;
    };
    stateOf(start);
    for (const state of found) {
      for (const input of state.rule.inputs.map(stateOf)) {
        state.inputs.push(input);
        input.users.push(state);
      }
    }
    return found;
  };

  const settle = (fresh: readonly State<Trait>[]): void => {
    const pending = new Set(fresh);
    for (const state of pending) {
      pending.delete(state);
      const { traits, rule } = state;
      const { size } = traits;
      const inputs = state.inputs.map((input) => input.traits);
      for (const given of rule.derive ? [rule.derive(inputs)] : inputs) {
        for (const [trait, origin] of given) if (!traits.has(trait)) traits.set(trait, origin);
      }
      if (traits.size > size) for (const user of state.users) pending.add(user);
    }
  };

  return (...sources) => {
    for (const source of sources) settle(explore(source).reverse());
    return new Map(sources.flatMap((source) => [...(states.get(source) as State<Trait>).traits]));
  };
}
