/** Follows a table back to the `setmetatable` that gave it a metamethod, where value flow alone mixes too many tables. */
import type { Expression, Node } from '../../syntax/nodes';
import { memoizedByCode } from '../../program/code-facts';
import { type Binding, bindingOf } from '../../semantic/scopes';
import { flowOf } from '../solver';
import { memoized } from '../../util/memo';
import type { Project } from '../../program/project';
import { libraryCallAt } from './library-calls';
import { ACCESS_EVENTS, type AccessEvent, type MetamethodDefinition, metamethodsIn } from './metamethods';
import { type Source, sourcesOf } from '../provenance';
import { doubtAmongTables } from '../provenance/junctions';
import { merged, type Rule, traitFinder, type Traits, traitsFrom } from '../provenance/traits';

/** `endless` is an `__index` that has a value for every key. */
type MetamethodTrait = AccessEvent | 'endless';

class MetamethodRules {
  /** What a call of `setmetatable` gives its table. The origin of each clue is the metamethod's definition. */
  private readonly givenBy = memoized((site: Node): Traits<MetamethodTrait> => {
    const [, metatable] = this.argumentsOfSetter(site);
    const metatables = metatable ? flowOf(this.project).tablesOf(metatable) : [];
    const doubt = doubtAmongTables(metatables);
    const metamethods = metamethodsIn(this.project);
    const from = (origin: MetamethodDefinition | undefined, trait: MetamethodTrait): Traits<MetamethodTrait> =>
      origin ? traitsFrom({ origin, doubt: doubt + metamethods.doubtOf(origin) }, trait) : new Map();
    const endless = metamethods.heldBy(metatables, '__index').find((origin) => metamethods.answersAll(origin));
    return merged(
      ...ACCESS_EVENTS.map((event) => from(metamethods.heldBy(metatables, event)[0], event)),
      from(endless, 'endless'),
    );
  });

  private readonly givenToLocal = memoized(({ references }: Binding): Traits<MetamethodTrait> =>
    merged(
      ...references.flatMap((reference) => {
        const site = reference.parent as Node;
        return this.argumentsOfSetter(site)[0] === reference ? this.givenBy(site) : [];
      }),
    ),
  );

  constructor(private readonly project: Project) {}

  ruleFor(source: Source): Rule<MetamethodTrait> {
    const inputs = sourcesOf(this.project).of(source) ?? [];
    const own = 'start' in source ? this.ownTraits(source) : undefined;
    return own?.size ? { inputs, derive: (given) => merged(own, ...given) } : { inputs };
  }

  private argumentsOfSetter(site: Node): readonly Expression[] {
    const call = site.kind === 'Call' ? libraryCallAt(this.project, site) : undefined;
    return call?.name === 'setmetatable' ? call.arguments : [];
  }

  private ownTraits(expression: Expression): Traits<MetamethodTrait> | undefined {
    if (expression.kind === 'Call') return this.givenBy(expression);
    const binding = expression.kind === 'Name' ? bindingOf(expression) : undefined;
    if (expression.kind !== 'Table') return binding && this.givenToLocal(binding);
    const flow = flowOf(this.project);
    const sites = new Set(flow.tablesOf(expression).flatMap(({ metatableWrites }) => metatableWrites));
    const doubted = [...sites].flatMap((site) => {
      const [subject] = this.argumentsOfSetter(site);
      const doubt = doubtAmongTables(subject ? flow.tablesOf(subject) : []);
      return [...this.givenBy(site)].map(([event, clue]) => traitsFrom({ ...clue, doubt: clue.doubt + doubt }, event));
    });
    return merged(...doubted);
  }
}

/** Returns a function that gives the events for which a value may have a metamethod that fires. */
export const metamethodTraitsIn = memoizedByCode((project: Project) => {
  const rules = new MetamethodRules(project);
  return traitFinder((source) => rules.ruleFor(source));
});
