/** Turns the matches of a pattern into changes. */
import { type Binding, bindingOf } from '../../semantic/scopes';
import { toBytes } from '../../syntax/literals';
import type { Name, Node, Statement } from '../../syntax/nodes';
import { tokensOf } from '../../syntax/tokens';
import { contains, findAll, statementOf, textOf } from '../../syntax/walk';
import { groupBy, unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import { type Edit, replace } from '../edits';
import { change, type Outcome, skip } from '../outcomes';
import { removeParagraphs } from '../removals';
import type { Context } from '../transform';
import { Rearrangement } from './hazards';
import { aliasesBehind, clearOf, keepingParagraphs, removeLocals, unusedAmong } from './leftovers';
import type { Capture, Match } from './match';
import { type Pattern, pathsIn } from './pattern';
import { type Rendering, Renderer } from './render';
import { Obstacle, Speller } from './spelling';

export interface RewriteOptions {
  readonly message?: string | undefined;
  /** Globals of the replacement that the code does not set yet. They are reached through `_G` where a local hides them. */
  readonly globals?: readonly string[];
  /** What a match rests on, besides what the rewrite itself has to assume. */
  readonly assumptionFor?: (match: Match) => string | undefined;
}

type Tools = Pick<Context, 'project' | 'canEdit' | 'isDeclined'>;

interface Plan {
  /** The outermost first. They share its edits, as a parenthesis or a copy makes their texts depend on each other. */
  readonly matches: readonly Match[];
  readonly rendering: Rendering;
}

const wordsIn = (text: string): string[] => Array.from(tokensOf(text), (token) => token.text);
const oneLine = memoized(({ source }: Pattern): string => toBytes(source).trim().replace(/\s+/g, ' '));

function editsOf({ matches: [match], rendering: { text } }: Plan): Edit[] {
  const whole = match as Match;
  if (text !== '') return [replace(whole, text)];
  return removeParagraphs(whole.nodes.map((node): Statement => statementOf(node)));
}

function* planFile(
  tools: Tools,
  matches: readonly Match[],
  replacement: Pattern,
  globals: readonly string[] = [],
): Generator<Outcome, Plan[]> {
  const { project, isDeclined } = tools;
  const speller = new Speller(project, matches[0] as Match, globals);
  const render = (match: Match, nested: readonly Match[]): Rendering =>
    new Renderer(project, replacement, speller, nested).render(match);
  const possible: Plan[] = [];
  for (const match of matches) {
    try {
      const rendering = render(match, []);
      if (rendering.text !== textOf(match)) possible.push({ matches: [match], rendering });
    } catch (obstacle) {
      if (!(obstacle instanceof Obstacle)) throw obstacle;
      yield skip(match, obstacle.reason, obstacle.advice);
    }
  }
  const plans: Plan[] = [];
  for (let index = 0; index < possible.length; index += 1) {
    const plan = possible[index] as Plan;
    const [outer] = plan.matches as [Match];
    let end = index + 1;
    while (contains(outer, possible[end]?.matches[0] ?? outer.file.span(-1))) end += 1;
    if (end === index + 1) plans.push(plan);
    else if (!isDeclined(outer)) {
      const kept = [...replacement.holes.values()].map(({ name }) => outer.captures[name] as Capture);
      const nested = possible
        .slice(index + 1, end)
        .flatMap((inner) => inner.matches)
        .filter((inner) => kept.some((capture) => contains(capture, inner)) && !isDeclined(inner));
      plans.push({ matches: [outer, ...nested], rendering: render(outer, nested) });
      index = end - 1;
    }
  }
  return plans;
}

/** The names by which a match spells the globals and modules of its pattern. */
function spelledNamesOf({ pattern, parts }: Match): Name[] {
  return [...pathsIn(pattern).keys()].flatMap((part) => findAll(parts.get(part)?.nodes[0] as Node, 'Name'));
}

function unusedAfter({ project, canEdit, isDeclined }: Tools, plans: readonly Plan[]): Binding[] {
  const planOf = new Map(
    plans.flatMap((plan) => plan.matches.flatMap(spelledNamesOf).map((name) => [name, plan] as const)),
  );
  const named = new Map([...planOf.keys()].map((name) => [bindingOf(name), name]));
  const aliases = unique([...named.values()].flatMap((name) => aliasesBehind(project, name)));
  if (aliases.length === 0) return [];
  const written = new Set(
    plans
      .filter(({ rendering }) => aliases.some(({ name }) => rendering.text.includes(name)))
      .flatMap(({ rendering }) =>
        wordsIn(rendering.text).filter((_word, index, words) => !['.', ':'].includes(words[index - 1] ?? '')),
      ),
  );
  const isApart = ({ declaration }: Binding): boolean => {
    const statement = statementOf(declaration as Name);
    return (
      canEdit(statement) &&
      !plans.some(({ matches: [match] }) => contains(match as Match, statement) || contains(statement, match as Match))
    );
  };
  const free = aliases.filter((alias) => !written.has(alias.name) && isApart(alias));
  return unusedAmong(free, (name) => planOf.has(name) && !isDeclined(planOf.get(name)?.matches[0] as Match));
}

/**
 * One change for each match, or a skip that says why there is none. Each change brings the requires that it needs, and
 * takes away the aliases that the changes leave unused.
 */
export function* rewriteMatches(
  tools: Tools,
  matches: readonly Match[],
  replacement: Pattern,
  options: RewriteOptions = {},
): Generator<Outcome> {
  const editable = matches.filter((match) => tools.canEdit(match));
  for (const own of groupBy(editable, ({ file }) => file).values()) {
    const plans = yield* planFile(tools, own, replacement, options.globals);
    const unused = unusedAfter(tools, plans);
    const removals = keepingParagraphs(
      removeLocals(unused),
      plans.flatMap(({ rendering }) => rendering.edits),
    );
    for (const plan of plans) {
      const usesAlias = unused.length > 0 && plan.matches.flatMap(spelledNamesOf).some((name) => bindingOf(name));
      const edits = [
        ...editsOf(plan),
        ...plan.rendering.edits.map((edit) => clearOf(removals, edit)),
        ...(usesAlias ? removals : []),
      ];
      for (const match of plan.matches) {
        const message =
          options.message === undefined
            ? `rewrite '${oneLine(match.pattern)}' to '${oneLine(replacement)}'`
            : toBytes(options.message);
        const unsafe =
          options.assumptionFor?.(match) ??
          new Rearrangement(tools.project, match, replacement, plan.matches).assumption;
        yield change(match, message, edits, { unsafe, locals: 'all' });
      }
    }
  }
}
