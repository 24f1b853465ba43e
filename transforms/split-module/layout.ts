/** Puts the statements of each file in order, with the lines that fetch what it needs from the others. */
import { addTo, componentFinder, groupBy, unique } from '../../src/analysis/collections';
import { isAmbiguous } from '../../src/analysis/definitions';
import type { Binding } from '../../src/authoring';
import { type Constraints, type Home, providersOf } from './homes';
import type { Part } from './parts';
import type { Step, Steps } from './steps';

export type Line =
  | { readonly kind: 'step'; readonly step: Step }
  | { readonly kind: 'require'; readonly home: Part | 'shared' }
  /** `local x = shared.x`. It is left out if x has no value yet; the code then says `shared.x`. */
  | { readonly kind: 'alias'; readonly binding: Binding }
  /** `package.loaded[name] = t`, so that a cycle of requires finds the table. */
  | { readonly kind: 'register' };

export interface Layout {
  readonly homes: ReadonlyMap<Step, Home>;
  /** The lines of each new file. */
  readonly files: ReadonlyMap<Home, readonly Line[]>;
  /** For each step, the lines that stand in its place in the original. */
  readonly original: readonly (readonly Line[])[];
  /** The locals that other files reach through the shared module. */
  readonly published: ReadonlySet<Binding>;
  /** The declarations that become assignments to its fields. Others stay, and a copy is put there. */
  readonly rewritten: ReadonlySet<Step>;
}

/** Where the original requires a part: in the place of its first statement, or as late as it can. */
export type Timing = 'first' | 'last';

class LayoutBuilder {
  private readonly providers: ReadonlyMap<Binding, Part>;
  private readonly own: ReadonlyMap<Home, readonly Step[]>;
  private readonly published = new Set<Binding>();
  private readonly rewritten = new Set<Step>();
  private readonly cycleOf = componentFinder<Home>((home) => this.partsUsedBy(home));

  constructor(
    private readonly steps: Steps,
    private readonly homes: ReadonlyMap<Step, Home>,
    private readonly constraints: Constraints,
  ) {
    this.providers = providersOf(constraints.parts);
    this.own = groupBy(steps.all, (step) => this.homeOf(step));
    for (const [binding, declaration] of steps.declarationOf) {
      if (this.providers.has(binding) || constraints.imports.has(declaration)) continue;
      if (steps.usersOf(binding).every((user) => this.homeOf(user) === this.homeOf(declaration))) continue;
      this.published.add(binding);
      if (binding.writes.length > 0 || this.homeOf(declaration) === 'shared') this.rewritten.add(declaration);
    }
    for (const binding of [...this.rewritten].flatMap(({ declares }) => declares)) this.published.add(binding);
  }

  private homeOf(step: Step): Home {
    return this.homes.get(step) as Home;
  }

  private declarationOf(binding: Binding): Step {
    return this.steps.declarationOf.get(binding) as Step;
  }

  private partsUsedBy(home: Home): Part[] {
    const used = (this.own.get(home) ?? []).flatMap(({ uses }) => [...uses.keys()]);
    return unique(used.flatMap((binding) => this.providers.get(binding) ?? [])).filter((part) => part !== home);
  }

  /** The first step of a file that mentions each local. */
  private firstUsesIn(home: Home): Map<Binding, Step> {
    const first = new Map<Binding, Step>();
    for (const step of this.own.get(home) ?? []) {
      for (const binding of [...step.declares, ...step.uses.keys()]) if (!first.has(binding)) first.set(binding, step);
    }
    return first;
  }

  private canAlias(binding: Binding, home: Home): boolean {
    const isFromElsewhere = this.published.has(binding) && this.homeOf(this.declarationOf(binding)) !== home;
    return isFromElsewhere && binding.writes.length === 0 && !isAmbiguous(binding);
  }

  private linesOf(home: Part | 'shared'): Line[] {
    const own = this.own.get(home) ?? [];
    const needs = [...this.firstUsesIn(home)].sort(([a], [b]) => a.scope.start - b.scope.start);
    const imports = unique(needs.map(([binding]) => this.declarationOf(binding))).filter((step) =>
      this.constraints.imports.has(step),
    );
    const top: Line[] = [];
    const before = new Map<Step | undefined, Line[]>([[own[0], top]]);
    let isInCycle = false;
    if (home !== 'shared' && needs.some(([binding]) => this.published.has(binding))) {
      top.push({ kind: 'require', home: 'shared' });
      for (const [binding] of needs) if (this.canAlias(binding, home)) top.push({ kind: 'alias', binding });
    }
    for (const [binding, firstUse] of needs) {
      const part = this.providers.get(binding);
      if (!part || part === home) continue;
      const isMutual = this.cycleOf(home).has(part);
      isInCycle ||= isMutual;
      addTo(before, isMutual || isAmbiguous(binding) ? firstUse : own[0], { kind: 'require', home: part });
    }
    const anchor = isInCycle && home !== 'shared' ? home.table?.step : undefined;
    return [...own, ...imports]
      .sort((a, b) => a.index - b.index)
      .flatMap((step): Line[] => [
        ...(before.get(step) ?? []),
        { kind: 'step', step },
        ...(step === anchor ? [{ kind: 'register' } as const] : []),
      ]);
  }

  private positionOf(part: Part, timing: Timing): number {
    const seeds = part.steps.filter((step) => this.homeOf(step) === part);
    const first = (seeds[0] as Step).index;
    if (timing === 'first') return first;
    const variable = part.table?.variable;
    const users = typeof variable === 'object' ? this.steps.usersOf(variable) : [];
    const firstUser = users.find((user) => user.index > first && this.homeOf(user) === 'original');
    return Math.min((seeds.at(-1) as Step).index, firstUser?.index ?? Infinity);
  }

  /** An import that only the new files use leaves the original, unless it has to load at this point. */
  private staysInOriginal(step: Step): boolean {
    if (this.homeOf(step) !== 'original') return false;
    if (!this.constraints.imports.has(step) || this.constraints.pinned.has(step)) return true;
    const users = step.declares.flatMap(this.steps.usersOf);
    return users.length === 0 || users.some((user) => this.homeOf(user) === 'original');
  }

  private originalLines(timing: Timing): Line[][] {
    const lines = this.steps.all.map((): Line[] => []);
    const needs = [...this.firstUsesIn('original')].filter(([binding]) => this.published.has(binding));
    const sharedAt = needs.reduce(
      (at, [, step]) => Math.min(at, step.index),
      this.own.get('shared')?.[0]?.index ?? Infinity,
    );
    if (needs.length > 0) lines[sharedAt]?.push({ kind: 'require', home: 'shared' });
    for (const home of this.constraints.parts) lines[this.positionOf(home, timing)]?.push({ kind: 'require', home });
    for (const [binding, firstUse] of needs.filter(([needed]) => this.canAlias(needed, 'original'))) {
      const declaration = this.declarationOf(binding);
      lines[(this.homeOf(declaration) === 'shared' ? declaration : firstUse).index]?.push({ kind: 'alias', binding });
    }
    for (const step of this.steps.all) if (this.staysInOriginal(step)) lines[step.index]?.push({ kind: 'step', step });
    return lines;
  }

  build(timing: Timing): Layout {
    const { homes, published, rewritten } = this;
    const created = [...this.constraints.parts, ...(published.size > 0 ? ['shared' as const] : [])];
    const files = new Map(created.map((home) => [home, this.linesOf(home)]));
    return { homes, files, original: this.originalLines(timing), published, rewritten };
  }
}

export function layOut(steps: Steps, homes: ReadonlyMap<Step, Home>, constraints: Constraints, timing: Timing): Layout {
  return new LayoutBuilder(steps, homes, constraints).build(timing);
}
