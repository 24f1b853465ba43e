/** Puts the statements of each file in order, with the lines that fetch what it needs from the others. */
import { addTo, componentFinder, groupBy, reachable, unique } from '../../src/util/collections';
import { isAmbiguous } from '../../src/semantic/definitions';
import type { Binding } from '../../src/refactor';
import type { Attempt, Home } from './homes';
import type { Part } from './parts';
import { positionFinder, type Timing } from './positions';
import type { Step } from './steps';

export type Line =
  | { readonly kind: 'step'; readonly step: Step }
  | { readonly kind: 'require'; readonly home: Part | 'shared' }
  /** `local x = shared.x`. It is left out if x has no value yet when it runs; the code then says `shared.x`. */
  | { readonly kind: 'alias'; readonly binding: Binding; hasValue?: boolean }
  /** `package.loaded[name] = t`, so that a cycle of requires finds the table. */
  | { readonly kind: 'register' };

export class Layout {
  /** The lines of each new file. */
  readonly files: ReadonlyMap<Home, readonly Line[]>;
  /** For each step, the lines that stand in its place in the original. */
  readonly original: readonly (readonly Line[])[];
  /** The locals that other files reach through the shared module. */
  readonly published = new Set<Binding>();
  /** The declarations that become assignments to its fields. Others stay, and a copy is put there. */
  readonly rewritten = new Set<Step>();
  /** The locals of imports that each file needs. */
  readonly imported = new Map<Home, ReadonlySet<Binding>>();
  private readonly own: ReadonlyMap<Home | undefined, readonly Step[]>;
  private readonly cycleOf = componentFinder<Home>((home) => this.partsUsedBy(home));

  constructor(
    readonly attempt: Attempt,
    readonly homes: ReadonlyMap<Step, Home>,
    timing: Timing,
  ) {
    const { all, parts, imports, providers, usersOf } = attempt;
    this.own = groupBy(all, (step) => homes.get(step));
    for (const step of all.filter((step) => !imports.has(step))) {
      const home = homes.get(step);
      for (const binding of step.declares.filter((binding) => !providers.has(binding))) {
        const usersAtHome = usersOf(binding).filter(
          (user) => homes.get(user) === home || this.isGiven(binding, homes.get(user)),
        );
        if (usersAtHome.length === usersOf(binding).length) continue;
        this.published.add(binding);
        if (!this.isConstant(binding) || (home === 'shared' && usersAtHome.length === 0)) this.rewritten.add(step);
      }
    }
    for (const home of new Set<Home>(['original', ...homes.values()])) this.imported.set(home, this.importedBy(home));
    for (const binding of [...this.rewritten].flatMap(({ declares }) => declares)) this.published.add(binding);
    const created = [...parts, ...(this.published.size > 0 ? ['shared' as const] : [])];
    this.files = new Map(created.map((home) => [home, this.linesOf(home)]));
    this.original = this.originalLines(timing);
  }

  /** Whether a file gets a local as the parameter of its `init`. */
  isGiven(binding: Binding, home: Home | undefined): boolean {
    return binding === this.attempt.library && typeof home === 'object';
  }

  /** The file that declares a local. */
  ownerOf(binding: Binding): Home {
    return this.homes.get(this.attempt.declarationOf(binding)) as Home;
  }

  /** Whether a local gets one value, in the file that declares it. */
  private isConstant(binding: Binding): boolean {
    const definition = this.attempt.definitionOf(binding);
    return definition !== undefined && this.homes.get(definition) === this.ownerOf(binding);
  }

  /** The original also keeps the imports that nothing uses. */
  private importedBy(home: Home): Set<Binding> {
    const { imports, pinned, usersOf, declarationOf } = this.attempt;
    const needed = (this.own.get(home) ?? []).flatMap((step) =>
      imports.has(step)
        ? step.declares.filter((binding) => usersOf(binding).length === 0)
        : [...step.uses.keys()].filter((binding) => imports.has(declarationOf(binding))),
    );
    // A statement that stays for what it loads still names what it loads that with.
    const loading = home === 'original' ? [...pinned].filter((step) => imports.has(step)) : [];
    const starts = [...needed, ...loading.flatMap(({ uses }) => [...uses.keys()])];
    return reachable(starts, (binding) => declarationOf(binding).uses.keys());
  }

  private partsUsedBy(home: Home): Part[] {
    return this.needsOf(home).flatMap(([binding]) => this.attempt.providers.get(binding) ?? []);
  }

  /** The locals that a file mentions, in the order of their declarations, each with its first step that does. */
  private needsOf(home: Home): [Binding, Step][] {
    const first = new Map<Binding, Step>();
    for (const step of this.own.get(home) ?? []) {
      for (const binding of [...step.declares, ...step.uses.keys()]) if (!first.has(binding)) first.set(binding, step);
    }
    return [...first].sort(([a], [b]) => a.scope.start - b.scope.start);
  }

  private canAlias(binding: Binding, home: Home): boolean {
    const isFromElsewhere = this.published.has(binding) && this.ownerOf(binding) !== home;
    return isFromElsewhere && this.isConstant(binding) && !isAmbiguous(binding);
  }

  private linesOf(home: Part | 'shared'): Line[] {
    const own = this.own.get(home) ?? [];
    const needs = this.needsOf(home).filter(([binding]) => !this.isGiven(binding, home));
    const imports = unique([...(this.imported.get(home) ?? [])].map(this.attempt.declarationOf));
    const top: Line[] = [];
    const before = new Map<Step | undefined, Line[]>([[own[0], top]]);
    let isInCycle = false;
    if (home !== 'shared' && needs.some(([binding]) => this.published.has(binding))) {
      top.push({ kind: 'require', home: 'shared' });
      for (const [binding] of needs) if (this.canAlias(binding, home)) top.push({ kind: 'alias', binding });
    }
    for (const [binding, firstUse] of needs) {
      const part = this.attempt.providers.get(binding);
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
  private readonly stays = (step: Step): boolean => {
    if (this.homes.get(step) !== 'original') return false;
    if (!this.attempt.imports.has(step) || this.attempt.pinned.has(step)) return true;
    return step.declares.some((binding) => this.imported.get('original')?.has(binding));
  };

  /** A part lets the next one load first if that defines a local for it, so that it can have an alias. */
  private postpone(positions: Map<Part, number>): void {
    const { all, precedence, definitionOf, declarationOf } = this.attempt;
    for (const [part, position] of [...positions]) {
      const [late] =
        this.needsOf(part).find(([used]) => this.canAlias(used, part) && definitionOf(used) !== declarationOf(used)) ??
        [];
      const owner = late && this.ownerOf(late);
      const later = typeof owner === 'object' ? positions.get(owner) : undefined;
      if (later === undefined || later < position || all.slice(position, later).some(this.stays)) continue;
      const followsPart = ({ index }: Step): boolean =>
        (precedence[index] ?? []).some((first) => this.homes.get(first) === part);
      if (this.own.get(owner)?.some(followsPart)) continue;
      positions.delete(part);
      positions.set(part, later);
    }
  }

  private originalLines(timing: Timing): Line[][] {
    const { all, parts, library, declarationOf } = this.attempt;
    const lines = all.map((): Line[] => []);
    const tables = new Set(parts.map(({ table }) => table?.variable));
    const needs = this.needsOf('original').filter(([binding]) => this.published.has(binding) && !tables.has(binding));
    const positionOf = positionFinder(this.attempt, timing, this.stays);
    const earliest = library ? declarationOf(library).index + 1 : 0;
    const positions = new Map(
      parts.map((part) => [part, Math.max(earliest, positionOf(part, this.own.get(part) ?? []))]),
    );
    this.postpone(positions);
    const sharedAt = [...needs.map(([, { index }]) => index), ...positions.values()].reduce(
      (least, index) => Math.min(least, index),
      this.own.get('shared')?.[0]?.index ?? Infinity,
    );
    if (needs.length > 0) lines[sharedAt]?.push({ kind: 'require', home: 'shared' });
    const aliasable = needs.filter(([binding]) => this.canAlias(binding, 'original'));
    const aliases = groupBy(aliasable, ([binding]) => this.ownerOf(binding));
    const addAliases = (home: Home, position: number): void => {
      for (const [binding, firstUse] of aliases.get(home) ?? [])
        if (position <= firstUse.index) lines[position]?.push({ kind: 'alias', binding });
    };
    addAliases('shared', sharedAt);
    for (const [home, position] of positions) lines[position]?.push({ kind: 'require', home });
    for (const [home, position] of positions) addAliases(home, position);
    for (const step of all.filter(this.stays)) lines[step.index]?.push({ kind: 'step', step });
    return lines;
  }
}
