/** Works out what may be true of a value from what is true of its sources. Cycles are fine, and nothing recurses. */
import type { Node } from '../../syntax/nodes';
import type { Junction, Source } from './junctions';

/** The functions that a value has been passed into and has not yet left, innermost first. */
interface CallStack {
  readonly owner: Node;
  readonly outer: CallStack | undefined;
}

/** The best reason to think that a value has a trait. */
export interface Clue {
  /** The place that gives the trait. */
  readonly origin: Node | undefined;
  /** How much was guessed on the way from there: each unit is one choice between two ways that value flow left open. */
  readonly doubt: number;
  readonly calls?: CallStack | undefined;
}

export type Traits<Trait> = ReadonlyMap<Trait, Clue>;

export interface Rule<Trait> {
  readonly inputs: readonly Source[];
  /** More traits in the inputs must never give fewer. Without it, the value has all that its inputs have. */
  readonly derive?: (inputs: readonly Traits<Trait>[]) => Traits<Trait>;
}

interface State<Trait> {
  readonly source: Source;
  readonly rule: Rule<Trait>;
  /** Most values have none. */
  traits: Map<Trait, Clue> | undefined;
  inputs: readonly State<Trait>[];
  readonly users: State<Trait>[];
}

/** Greater doubts are not told apart, which bounds how often a clue can improve. */
const MOST_DOUBT = 32;

type Listed<Trait> = (Trait | false | undefined)[];

/** Traits that rest on the same clue as another. */
export function traitsFrom<Trait>(clue: Clue, ...traits: Listed<Trait>): Traits<Trait> {
  return new Map(traits.flatMap((trait) => (trait ? [[trait, clue] as const] : [])));
}

export function traitsAt<Trait>(origin: Node | undefined, ...traits: Listed<Trait>): Traits<Trait> {
  return traitsFrom({ origin, doubt: 0 }, ...traits);
}

function keepBetter<Trait>(traits: Map<Trait, Clue>, trait: Trait, clue: Clue): boolean {
  const isBetter = clue.doubt < (traits.get(trait)?.doubt ?? Infinity);
  if (isBetter) traits.set(trait, clue);
  return isBetter;
}

export function merged<Trait>(...all: Traits<Trait>[]): Traits<Trait> {
  const traits = new Map<Trait, Clue>();
  for (const one of all) for (const [trait, clue] of one) keepBetter(traits, trait, clue);
  return traits;
}

export function only<Trait>(all: readonly Traits<Trait>[], ...kept: NoInfer<Trait>[]): Traits<Trait> {
  return new Map([...merged(...all)].filter(([trait]) => kept.includes(trait)));
}

export function fixed<Trait>(traits: Traits<Trait>): { inputs: []; derive: () => Traits<Trait> } {
  return { inputs: [], derive: () => traits };
}

/** What one caller passes in, every caller seems to get back: that is a guess, where the function's own value is not. */
function through({ doubt = 0, enters, leaves }: Junction, clue: Clue): Clue {
  const { origin, calls } = clue;
  if (enters) return { ...clue, calls: calls?.owner === enters ? calls : { owner: enters, outer: calls } };
  if (leaves ? calls?.owner !== leaves : doubt === 0) return clue;
  return { origin, doubt: Math.min(clue.doubt + doubt, MOST_DOUBT), calls: leaves ? calls?.outer : calls };
}

/** Returns a function that gives the traits of some sources together. It explores only what is asked about. */
export function traitFinder<Trait>(ruleFor: (source: Source) => Rule<Trait>): (...sources: Source[]) => Traits<Trait> {
  const states = new Map<Source, State<Trait>>();
  const none: Traits<Trait> = new Map();

  const explore = (start: Source): State<Trait>[] => {
    const found: State<Trait>[] = [];
    const stateOf = (source: Source): State<Trait> => {
      let state = states.get(source);
      if (state) return state;
      states.set(source, (state = { source, rule: ruleFor(source), traits: undefined, inputs: [], users: [] }));
      found.push(state);
      return state;
    };
    stateOf(start);
    for (const state of found) {
      state.inputs = state.rule.inputs.map(stateOf);
      for (const input of state.inputs) input.users.push(state);
    }
    return found;
  };

  const take = (state: State<Trait>, given: Traits<Trait> | undefined): boolean => {
    if (!given?.size) return false;
    const { source } = state;
    const traits = (state.traits ??= new Map<Trait, Clue>());
    let hasGrown = false;
    for (const [trait, clue] of given) {
      // Most clues are known already, and passing a junction adds to their doubt.
      if (Math.min(clue.doubt, MOST_DOUBT) >= (traits.get(trait)?.doubt ?? Infinity)) continue;
      if (keepBetter(traits, trait, source.kind === 'junction' ? through(source, clue) : clue)) hasGrown = true;
    }
    return hasGrown;
  };

  const derived = ({ rule, inputs }: State<Trait>): Traits<Trait> | undefined =>
    rule.derive?.(inputs.map(({ traits }) => traits ?? none));

  const settle = (fresh: readonly State<Trait>[]): void => {
    const grown = new Set<State<Trait>>();
    for (const state of fresh) {
      const own = derived(state);
      if (take(state, own)) grown.add(state);
      if (!own) for (const { traits } of state.inputs) if (take(state, traits)) grown.add(state);
    }
    for (const state of grown) {
      grown.delete(state);
      for (const user of state.users) if (take(user, derived(user) ?? state.traits)) grown.add(user);
    }
  };

  return (...sources) => {
    for (const source of sources) settle(explore(source).reverse());
    return merged(...sources.map((source) => (states.get(source) as State<Trait>).traits ?? none));
  };
}
