/** Deals statements out to files: a local goes to the one file that uses it, or else to the shared module. */
import { definitionIn, functionDefinitionIn, isTopLevelLocal, rootNameOf } from '../../src/semantic/definitions';
import { moduleShapeOf } from '../../src/semantic/module-shape';
import { type Binding, bindingOf } from '../../src/refactor';
import { filledBy, type Part } from './parts';
import type { Step, Steps } from './steps';

export type Home = Part | 'original' | 'shared';

/** Why a step stays: in words, or the step whose order with it matters. */
export type Pins = ReadonlyMap<Step, string | Step>;

export interface Problem extends Steps {
  readonly parts: readonly Part[];
  /** In the style `init`, the module's table, which each part is given. */
  readonly library: Binding | undefined;
  /** Declarations that are repeated in each file that uses them. */
  readonly imports: ReadonlySet<Step>;
  /** By step index: the steps that must run before it. */
  readonly precedence: readonly (readonly Step[])[];
  readonly pins: Pins;
}

/** What is left of a problem for one attempt at it. */
export interface Attempt extends Problem {
  /** For a local that holds the table of a part, that part, if other new files may require it. */
  readonly providers: ReadonlyMap<Binding, Part>;
  /** The statements that run where they are: those of `pins`, and those of the parts that stay. */
  readonly pinned: ReadonlySet<Step>;
}

/** For each statement that completes a local, such as `colors.red = 1` below `local colors = {}`, its declaration. */
function followersOf({ all, declarationOf }: Steps, isFree: (step: Step) => boolean): Map<Step, Step> {
  const leaders = new Map<Step, Step>();
  for (const step of all.filter(isFree).filter(({ declares }) => declares.length === 0)) {
    const target = definitionIn(step.statement)?.target;
    const root = target && rootNameOf(target);
    const [filled, ...others] = root ? [bindingOf(root)] : filledBy(step);
    if (typeof filled !== 'object' || others.length > 0 || !isTopLevelLocal(filled)) continue;
    const declaration = declarationOf(filled);
    if (!isFree(declaration)) continue;
    const previous = all[step.index - 1] as Step;
    const isNext = (leaders.get(previous) ?? previous) === declaration;
    if (isNext || functionDefinitionIn(step.statement)) leaders.set(step, declaration);
  }
  return leaders;
}

export function assignHomes(attempt: Attempt): Map<Step, Home> {
  const { file, all, declarationOf, parts, providers, pinned, imports } = attempt;
  const homes = new Map<Step, Home>();
  for (const part of parts) for (const step of part.steps) homes.set(step, part);
  for (const step of [...pinned, ...imports]) homes.set(step, 'original');
  const fixed = new Set(homes.keys());
  const exported = moduleShapeOf(file)?.binding;
  const leaders = followersOf(attempt, (step) => !fixed.has(step) && !(exported && step.declares.includes(exported)));
  const groups = new Map(all.map((step) => [step, [step]]));
  for (const [follower, leader] of leaders) groups.get(leader)?.push(follower);

  const pending = [...fixed];
  const settle = (leader: Step, home: Home): void => {
    for (const member of groups.get(leader) ?? []) {
      homes.set(member, home);
      pending.push(member);
    }
  };
  const spread = (): void => {
    for (let user = pending.pop(); user; user = pending.pop()) {
      const home = homes.get(user) as Home;
      for (const binding of user.uses.keys()) {
        const declaration = declarationOf(binding);
        const known = homes.get(declaration);
        if (fixed.has(declaration) || providers.has(binding) || known === home || known === 'shared') continue;
        settle(declaration, known ? 'shared' : home);
      }
    }
  };
  // From the end, so that a local is placed by its users before it could be taken for unused.
  spread();
  for (const step of all.toReversed()) {
    if (!homes.has(step) && !leaders.has(step)) settle(step, 'original');
    spread();
  }
  return homes;
}
