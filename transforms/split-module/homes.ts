/** Deals statements out to files: a local goes to the one file that uses it, or else to the shared module. */
import { definitionIn, functionDefinitionIn, rootNameOf } from '../../src/semantic/definitions';
import { type Binding, bindingOf } from '../../src/refactor';
import { filledBy, type Part } from './parts';
import type { Step, Steps } from './steps';

export type Home = Part | 'original' | 'shared';

export interface Constraints {
  readonly parts: readonly Part[];
  /** For a local that holds the table of a part, that part, if other new files may require it. */
  readonly providers: ReadonlyMap<Binding, Part>;
  /** Statements that run where they are. */
  readonly pinned: ReadonlySet<Step>;
  /** Declarations that are repeated in each file that uses them. */
  readonly imports: ReadonlySet<Step>;
  /** By step index: the steps that must run before it. */
  readonly precedence: readonly (readonly Step[])[];
}

/** For each statement that completes a local, such as `colors.red = 1` below `local colors = {}`, its declaration. */
function followersOf({ all, declarationOf }: Steps, isFree: (step: Step) => boolean): Map<Step, Step> {
  const leaders = new Map<Step, Step>();
  for (const step of all.filter(isFree).filter(({ declares }) => declares.length === 0)) {
    const target = definitionIn(step.statement)?.target;
    const root = target && rootNameOf(target);
    const [filled, ...others] = root ? [bindingOf(root)] : filledBy(step);
    const declaration = typeof filled === 'object' && others.length === 0 ? declarationOf.get(filled) : undefined;
    if (!declaration || !isFree(declaration)) continue;
    const previous = all[step.index - 1] as Step;
    const isNext = (leaders.get(previous) ?? previous) === declaration;
    if (isNext || functionDefinitionIn(step.statement)) leaders.set(step, declaration);
  }
  return leaders;
}

export function assignHomes(steps: Steps, constraints: Constraints, exported: Binding | undefined): Map<Step, Home> {
  const { parts, providers, pinned, imports } = constraints;
  const homes = new Map<Step, Home>();
  for (const part of parts) for (const step of part.steps) homes.set(step, part);
  for (const step of [...pinned, ...imports]) homes.set(step, 'original');
  const fixed = new Set(homes.keys());
  const exporting = exported && steps.declarationOf.get(exported);
  const leaders = followersOf(steps, (step) => !fixed.has(step) && step !== exporting);
  const groups = new Map(steps.all.map((step) => [step, [step]]));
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
        const declaration = steps.declarationOf.get(binding) as Step;
        const known = homes.get(declaration);
        if (fixed.has(declaration) || providers.has(binding) || known === home || known === 'shared') continue;
        settle(declaration, known ? 'shared' : home);
      }
    }
  };
  // From the end, so that a local is placed by its users before it could be taken for unused.
  spread();
  for (const step of steps.all.toReversed()) {
    if (!homes.has(step) && !leaders.has(step)) settle(step, 'original');
    spread();
  }
  return homes;
}
