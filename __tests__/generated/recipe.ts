/**
 * What fast-check generates and shrinks: lists of numbers. Each list is a tape of choices for one part of a project.
 * Any tape makes sense, and a zero or the end of a tape means the plainest choice, so shrunk projects stay valid.
 */
import fc from 'fast-check';

export interface Recipe {
  /** A small project of idioms alone. In a large one, one obstacle often keeps a transform from all the rest. */
  isFocused: boolean;
  units: { head: number[]; layout: number[]; definitions: number[][] }[];
  main: { head: number[]; layout: number[]; actions: number[][] };
  /** Which transforms run, with which flags. */
  run: number[];
}

const tape = (minLength: number, maxLength: number) => fc.array(fc.nat(9999), { minLength, maxLength, size: 'max' });
const layout = tape(0, 24);

const recipesOf = (
  isFocused: boolean,
  [minLength, maxLength]: [number, number],
  definitions: fc.Arbitrary<number[][]>,
  actions: number,
) =>
  fc.record({
    isFocused: fc.constant(isFocused),
    units: fc.array(fc.record({ head: tape(0, 40), layout, definitions }), { minLength, maxLength }),
    main: fc.record({ head: tape(0, 30), layout, actions: fc.array(tape(0, 40), { maxLength: actions }) }),
    run: tape(24, 24),
  });

export const recipes: fc.Arbitrary<Recipe> = fc.noBias(
  fc.oneof(
    recipesOf(false, [1, 4], fc.array(tape(0, 90), { maxLength: 8 }), 6),
    recipesOf(true, [1, 2], fc.array(tape(20, 50), { minLength: 1, maxLength: 2 }), 1),
  ),
);

/** With main.lua, 51 files or more: enough to pass any bound on the number of files, callers or objects. */
export const largeRecipes: fc.Arbitrary<Recipe> = fc.noBias(
  recipesOf(false, [50, 70], fc.array(tape(0, 40), { minLength: 1, maxLength: 3 }), 2),
);

export class Tape {
  private position = 0;
  constructor(private readonly numbers: readonly number[]) {}

  below(count: number): number {
    return (this.numbers[this.position++] ?? 0) % count;
  }

  /** True about once in so many times. */
  oneIn(count: number): boolean {
    return this.below(count) === count - 1;
  }

  of<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length || 1)]!;
  }

  /** Takes one of the weighted ways. A way may have nothing to offer; the first always has. */
  way(ways: readonly (readonly [weight: number, make: () => string | undefined | false])[]): string {
    const slots = ways.flatMap(([weight, make]) => Array<typeof make>(weight).fill(make));
    return this.of(slots)() || this.of(slots)() || (slots[0]!() as string);
  }
}
