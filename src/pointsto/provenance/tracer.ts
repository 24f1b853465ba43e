/**
 * Answers "can this value have such a trait?" by walking the value graph backwards from the place that asks.
 *
 * Calls and returns are matched by summaries: what reaches a node is a set of origins and of parameters, and a call
 * edge replaces the callee's parameters with its own arguments. Each node is visited once for each question, cycles
 * are fine, and nothing recurses.
 */
import type { Span } from '../../syntax/nodes';
import { appended, NONE } from '../../util/collections';
import { type Answer, type Cause, proven } from '../../semantic/answers';
import { type CallEdge, type Parameter, placeOfSource, type Source, type Step } from './sources';

/** Which traits are asked for; any one will do. Each rule gives the bits its own meaning. */
export type Question = number;

/** What a rule sees at one step. With nothing set, the value lacks the traits. */
export interface Reading {
  /** The place that gives the value a trait. */
  readonly origin?: Span | false | undefined;
  readonly unknown?: Cause | false | undefined;
  /** The values that it gets a trait from. */
  readonly inputs?: readonly Source[] | undefined;
  /** What to ask of them, if not the same. */
  readonly asking?: Question;
}

export type Rule = (step: Step, question: Question) => Reading | readonly Reading[] | undefined;

/** That an origin, an unknown value or a parameter reaches a node. */
interface Fact {
  /** A parameter, or one of the origins that are listed. Of other origins and of unknown values, the first will do. */
  readonly key: Span | State | undefined;
  readonly state: State;
  readonly from: Fact | undefined;
  readonly origin: Span | undefined;
  readonly cause: Cause | undefined;
}

const MOST_SEARCHED = 8;

class State {
  found: Fact | undefined = undefined;
  gap: Fact | undefined = undefined;
  keyed: Fact[] = NONE;
  /** Their keys, once they are too many to search. */
  private keys: Set<Fact['key']> | undefined = undefined;
  /** It has all its facts, so it needs no list of users. */
  isSettled = false;
  users: State[] = NONE;
  /** The parameters that have been replaced with their arguments here. */
  bound: State[] = NONE;

  constructor(
    readonly source: Source,
    readonly question: Question,
    /** Set on the callee's side of a call edge: the caller's side. */
    readonly caller?: State,
  ) {}

  /** False if it has this key already. */
  addKeyed(fact: Fact): boolean {
    const { keyed, keys } = this;
    if (keys ? keys.has(fact.key) : keyed.some(({ key }) => key === fact.key)) return false;
    this.keyed = appended(keyed, fact);
    if (keys) keys.add(fact.key);
    else if (keyed.length > MOST_SEARCHED) this.keys = new Set(this.keyed.map(({ key }) => key));
    return true;
  }
}

function pathOf(last: Fact): Span[] {
  const path: Span[] = [];
  for (let fact: Fact | undefined = last; fact; fact = fact.from) {
    const place = placeOfSource(fact.state.source);
    if (place && place !== last.origin) path.push(place);
  }
  return [last.origin as Span, ...path.reverse()];
}

/** For one question. The largest in the benchmark corpus takes under a tenth of this. */
const MOST_STEPS = 1_000_000;

const ABSENT = proven(false);

export class Tracer {
  private readonly states = new Map<Question, Map<Source, State>>();
  private readonly unexplored: State[] = [];
  private readonly undelivered: Fact[] = [];

  constructor(
    private readonly rule: Rule,
    /** With `listsAll` it keeps every origin, where otherwise the first will do. */
    private readonly options: { readonly listsAll?: boolean } = {},
  ) {}

  /** A `true` comes with the way from the origin; a `false` holds for all that can get to these values. */
  ask(sources: readonly Source[], question: Question): Answer<boolean> {
    const facts = this.factsAt(sources, question);
    const found = facts.find(({ origin }) => origin);
    if (found) return proven(true, pathOf(found));
    const cause = facts[0]?.cause;
    return cause ? { kind: 'unknown', cause } : ABSENT;
  }

  /** With `listsAll`: every origin, and why there may be more. */
  list(sources: readonly Source[], question: Question): { origins: Span[]; gap: Cause | undefined } {
    const facts = this.factsAt(sources, question);
    const origins = new Set(facts.flatMap(({ origin }) => origin ?? []));
    return { origins: [...origins], gap: facts.find(({ cause }) => cause)?.cause };
  }

  private factsAt(sources: readonly Source[], question: Question): Fact[] {
    const found: Fact[] = [];
    const states = sources.map((source) => this.stateOf(source, question));
    for (const state of states) {
      if (this.unexplored.length > 0) this.settle();
      const first = state.found ?? state.gap;
      if (first) found.push(first);
      for (const fact of state.found ? NONE : state.keyed) {
        if (fact.key instanceof State) states.push(this.callersOf(fact.key));
        else found.push(fact);
      }
    }
    return found;
  }

  private callersOf({ source, question }: State): State {
    return this.stateOf((source as Parameter).callers, question);
  }

  private stateOf(source: Source, question: Question): State {
    let states = this.states.get(question);
    if (!states) this.states.set(question, (states = new Map<Source, State>()));
    let state = states.get(source);
    if (!state) {
      states.set(source, (state = new State(source, question)));
      this.unexplored.push(state);
    }
    return state;
  }

  private settle(): void {
    const { unexplored, undelivered } = this;
    const explored: State[] = [];
    let place: Span | undefined;
    while (unexplored.length > 0 || undelivered.length > 0) {
      for (let state = unexplored.pop(); state; state = unexplored.pop()) {
        explored.push(state);
        place ??= placeOfSource(state.source);
        if (explored.length < MOST_STEPS || !place) this.explore(state);
        else
          this.add(state, undefined, undefined, undefined, {
            at: place,
            message: 'this value has too many sources to follow',
          });
      }
      // In the order of their finding, so that the shortest way is the one that is kept.
      for (const fact of undelivered) for (const user of fact.state.users) this.deliver(fact, user);
      undelivered.length = 0;
    }
    for (const state of explored) {
      state.isSettled = true;
      state.users = state.bound = NONE;
    }
  }

  private explore(state: State): void {
    const { source, question } = state;
    switch (source.kind) {
      case 'phi':
      case 'local phi':
        return this.linkAll(source.inputs(), question, state);
      case 'parameter':
        return this.add(state, state);
      case 'unseen':
        return this.add(state, undefined, undefined, undefined, source.cause);
      case 'call edge':
        return this.link(this.stateOf(source.result, question), new State(source, question, state));
      default: {
        const found = this.rule(source, question);
        if (Array.isArray(found)) for (const reading of found as readonly Reading[]) this.take(state, reading);
        else if (found) this.take(state, found as Reading);
      }
    }
  }

  private take(state: State, { origin, unknown, inputs, asking = state.question }: Reading): void {
    if (origin) this.add(state, this.options.listsAll ? origin : undefined, undefined, origin);
    if (unknown) this.add(state, undefined, undefined, undefined, unknown);
    if (inputs && asking !== 0 && !state.found) this.linkAll(inputs, asking, state);
  }

  private linkAll(inputs: readonly Source[], question: Question, user: State): void {
    for (const input of inputs) this.link(this.stateOf(input, question), user);
  }

  private link(input: State, user: State): void {
    const { found, gap, keyed } = input;
    const count = found ? 0 : keyed.length;
    const first = found ?? gap;
    if (first) this.deliver(first, user);
    for (let index = 0; index < count; index += 1) this.deliver(keyed[index] as Fact, user);
    if (!input.isSettled) input.users = appended(input.users, user);
  }

  private deliver(fact: Fact, user: State): void {
    const { key, origin, cause } = fact;
    const { source, caller } = user;
    if (!(key instanceof State) || (!caller && source.kind !== 'phi'))
      return this.add(caller ?? user, key, fact, origin, cause);
    if (user.bound.includes(key)) return;
    user.bound = appended(user.bound, key);
    if (caller) this.linkAll((source as CallEdge).bind(key.source as Parameter), key.question, caller);
    else this.link(this.callersOf(key), user);
  }

  private add(state: State, key: Fact['key'], from?: Fact, origin?: Span, cause?: Cause): void {
    if (state.found || (!key && cause && state.gap)) return;
    const fact: Fact = { key, state, from, origin, cause };
    if (key) {
      if (!state.addKeyed(fact)) return;
    } else if (origin) state.found = fact;
    else state.gap = fact;
    this.undelivered.push(fact);
  }
}
