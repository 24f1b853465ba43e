/** Puts the statements of each file in order, with the lines that fetch what it needs from the others. */
import { addTo, componentFinder, groupBy, reachable, unique } from '../../src/util/collections';
import { isAmbiguous } from '../../src/semantic/definitions';
import type { Binding } from '../../src/refactor';
import type { Constraints, Home } from './homes';
import type { Part } from './parts';
import { positionFinder, type Timing } from './positions';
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
  /** The locals of imports that each file needs. */
  readonly imported: ReadonlyMap<Home, ReadonlySet<Binding>>;
}

class LayoutBuilder {
  private readonly providers: ReadonlyMap<Binding, Part>;
  private readonly own: ReadonlyMap<Home, readonly Step[]>;
  private readonly published = new Set<Binding>();
  private readonly rewritten = new Set<Step>();
  private readonly imported = new Map<Home, ReadonlySet<Binding>>();
  private readonly cycleOf = componentFinder<Home>((home) => this.partsUsedBy(home));

  constructor(
    private readonly steps: Steps,
    private readonly homes: ReadonlyMap<Step, Home>,
    private readonly constraints: Constraints,
  ) {
    this.providers = constraints.providers;
    this.own = groupBy(steps.all, (step) => this.homeOf(step));
    for (const [binding, declaration] of steps.declarationOf) {
      if (this.providers.has(binding) || constraints.imports.has(declaration)) continue;
      const home = this.homeOf(declaration);
      const usersAtHome = steps.usersOf(binding).filter((user) => this.homeOf(user) === home);
      if (usersAtHome.length === steps.usersOf(binding).length) continue;
      this.published.add(binding);
      if (binding.writes.length > 0 || (home === 'shared' && usersAtHome.length === 0)) this.rewritten.add(declaration);
    }
    for (const home of new Set<Home>(['original', ...this.own.keys()])) this.imported.set(home, this.importedBy(home));
    for (const binding of [...this.rewritten].flatMap(({ declares }) => declares)) this.published.add(binding);
  }

  private homeOf(step: Step): Home {
    return this.homes.get(step) as Home;
  }

  private declarationOf(binding: Binding): Step {
    return this.steps.declarationOf.get(binding) as Step;
  }

  /** The original also keeps the imports that nothing uses. */
  private importedBy(home: Home): Set<Binding> {
    const { imports } = this.constraints;
    const needed = (this.own.get(home) ?? []).flatMap((step) =>
      imports.has(step)
        ? step.declares.filter((binding) => this.steps.usersOf(binding).length === 0)
        : [...step.uses.keys()].filter((binding) => imports.has(this.declarationOf(binding))),
    );
    // A statement that stays for what it loads still names what it loads that with.
    const loading = home === 'original' ? [...this.constraints.pinned].filter((step) => imports.has(step)) : [];
    const starts = [...needed, ...loading.flatMap(({ uses }) => [...uses.keys()])];
    return reachable(starts, (binding) => this.declarationOf(binding).uses.keys());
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
    const imports = unique([...(this.imported.get(home) ?? [])].map((binding) => this.declarationOf(binding)));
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

  /** An import that only the new files use leaves the original, unless it has to load at this point. */
  private staysInOriginal(step: Step): boolean {
    if (this.homeOf(step) !== 'original') return false;
    if (!this.constraints.imports.has(step) || this.constraints.pinned.has(step)) return true;
    return step.declares.some((binding) => this.imported.get('original')?.has(binding));
  }

  private originalLines(timing: Timing): Line[][] {
    const { steps, own } = this;
    const stays = (step: Step): boolean => this.staysInOriginal(step);
    const positionOf = positionFinder({ steps, own, stays, precedence: this.constraints.precedence }, timing);
    const lines = this.steps.all.map((): Line[] => []);
    const tables = new Set(this.constraints.parts.map(({ table }) => table?.variable));
    const needs = [...this.firstUsesIn('original')].filter(
      ([binding]) => this.published.has(binding) && !tables.has(binding),
    );
    const positions = this.constraints.parts.map((part) => [part, positionOf(part)] as const);
    const sharedAt = [...needs.map(([, { index }]) => index), ...positions.map(([, position]) => position)].reduce(
      (earliest, index) => Math.min(earliest, index),
      own.get('shared')?.[0]?.index ?? Infinity,
    );
    if (needs.length > 0) lines[sharedAt]?.push({ kind: 'require', home: 'shared' });
    const aliases = groupBy(
      needs.filter(([binding]) => this.canAlias(binding, 'original')).sort(([a], [b]) => a.scope.start - b.scope.start),
      ([binding]) => this.homeOf(this.declarationOf(binding)),
    );
    const addAliases = (home: Home, position: number): void => {
      for (const [binding, firstUse] of aliases.get(home) ?? [])
        if (position <= firstUse.index) lines[position]?.push({ kind: 'alias', binding });
    };
    addAliases('shared', sharedAt);
    for (const [home, position] of positions) lines[position]?.push({ kind: 'require', home });
    for (const [home, position] of positions) addAliases(home, position);
    for (const step of this.steps.all) if (this.staysInOriginal(step)) lines[step.index]?.push({ kind: 'step', step });
    return lines;
  }

  build(timing: Timing): Layout {
    const { homes, published, rewritten, imported } = this;
    const created = [...this.constraints.parts, ...(published.size > 0 ? ['shared' as const] : [])];
    const files = new Map(created.map((home) => [home, this.linesOf(home)]));
    return { homes, files, original: this.originalLines(timing), published, rewritten, imported };
  }
}

export function layOut(steps: Steps, homes: ReadonlyMap<Step, Home>, constraints: Constraints, timing: Timing): Layout {
  return new LayoutBuilder(steps, homes, constraints).build(timing);
}
