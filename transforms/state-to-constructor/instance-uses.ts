/** Which members belong to an instance, and which callers use them. */
import { memoized } from '../../src/util/memo';
import type { Variable } from '../../src/effects/module-state';
import { type Caller, type MemberUse, memberUseOf } from '../../src/effects/module-uses';
import type { Statement } from '../../src/refactor';
import type { Subject } from './plan';
import { expectsModule } from './references';

export const ownedMembersOf = memoized(
  ({ owned }: Subject['partition']): ReadonlyMap<string, Variable> =>
    new Map([...owned].filter(({ binding }) => !binding).map((variable) => [variable.name, variable])),
);

/** Whether instances get functions from a metatable. */
export function hasMethods({ style, partition }: Subject): boolean {
  return (
    style === 'methods' && [...ownedMembersOf(partition).values()].some((member) => partition.takesInstance(member))
  );
}

export function ownedUses({ partition }: Subject, uses: readonly MemberUse[]): MemberUse[] {
  return uses.filter(({ name }) => ownedMembersOf(partition).has(name));
}

/** The uses of an instance's members through expressions that may or may not be the module. */
export function strayUses(subject: Subject): MemberUse[] {
  return ownedUses(
    subject,
    subject.module.uses.strays.flatMap((stray) => memberUseOf(stray) ?? []),
  );
}

/** The callers that need the instance. Where the moment of the set-up matters, any load may be the one that runs it. */
export function takersOf(subject: Subject): Caller[] {
  const { isTimeSensitive } = subject.partition;
  return subject.module.uses.callers.filter(({ members }) => isTimeSensitive || ownedUses(subject, members).length > 0);
}

/** Whether a caller uses the module itself as well as an instance. */
export function needsModule(subject: Subject, { members, whole }: Caller): boolean {
  const { partition, style } = subject;
  const isOnInstance = ({ name, node }: MemberUse): boolean => {
    const variable = ownedMembersOf(partition).get(name);
    if (!variable || (style === 'explicit' && partition.takesInstance(variable))) return false;
    return node.kind !== 'MethodCall' || expectsModule(subject, variable);
  };
  return whole.length > 0 || !members.every(isOnInstance);
}

/** The statement `local f = require("m").f`, above which a line can load the instance. */
export function importOf({ members: [use], holder }: Caller): Statement | undefined {
  const statement = use && !holder ? use.node.parent : undefined;
  return statement?.kind === 'Local' && statement.values.length === 1 && use?.node.kind !== 'MethodCall'
    ? statement
    : undefined;
}
