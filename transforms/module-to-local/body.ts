/** The edits after the call: the table's name before each member, and the `return`. */
import { isAssigned } from '../../src/syntax/resolver';
import { contains, isTopLevel } from '../../src/syntax/walk';
import { moduleCallsIn } from '../../src/semantic/environments';
import { isIteration } from '../../src/pointsto/value-uses';
import { bareNamesCalled } from '../../src/globals/bare-names';
import { returnsAfter } from '../../src/globals/callers/defining-module';
import type { ModulePart } from '../../src/globals/legacy-modules';
import { scopeOf } from '../../src/globals/modules/origins';
import { isInRemovedCall, spellingsOf, switchAliasesOf } from '../../src/globals/modules/spellings';
import type { TableFacts } from '../../src/globals/modules/table-facts';
import { isEscape } from '../../src/globals/openings';
import { isHidden } from '../../src/globals/library-uses';
import {
  bindingOf,
  type Edit,
  type Expression,
  insertBefore,
  type Name,
  removeStatement,
  replace,
  type Span,
} from '../../src/refactor';
import { returnEdits } from '../../src/refactor/callers/exports';
import { type LocalNames, namesForPath, plainAliasOf } from '../../src/refactor/callers/local-names';
import { Room } from '../../src/refactor/room';
import type { PartConversion } from './plan';

/** The `_` of `_, _, x = find(...)`. It was a member by accident; where nothing can see that, it becomes a local. */
export function placeholdersIn(part: ModulePart, facts: TableFacts): Name[] {
  const { statement } = part.calls[0];
  const names = part.calls.flatMap((call) => bareNamesCalled(call, '_'));
  const isSeen = (): boolean =>
    facts.uses.some((use) => (use.kind === 'field' ? use.name === '_' : isIteration(use) || isEscape(use)));
  const room = new Room();
  const isPlaceholder = (name: Name): boolean =>
    name.parent?.kind === 'Assignment' &&
    name.parent.targets.length > 1 &&
    isAssigned(name) &&
    room.allowsUse(name, part);
  const isAlone = isTopLevel(statement) && moduleCallsIn(part.file).length === 1 && facts.isFresh;
  return names.length > 0 && isAlone && names.every(isPlaceholder) && room.allowsLocalAt(statement) && !isSeen()
    ? names
    : [];
}

/** The bare names that become fields of the table. */
export function membersIn(part: ModulePart, facts: TableFacts): Name[] {
  const { names, needless } = spellingsOf(part);
  const replaced = [...names.filter(({ kind }) => kind === 'Call'), ...needless, ...facts.seeallStatements];
  const spelled = new Set([...names, ...placeholdersIn(part, facts)]);
  const stays = (name: Name): boolean => !isInRemovedCall(name) && !replaced.some((span) => contains(span, name));
  return part.calls.flatMap(facts.possibleMembersAfter).filter((name) => !spelled.has(name) && stays(name));
}

/** The `local self = _M` at the level of the call: its author has named the table already. */
function ownAliasOf(part: ModulePart): ReturnType<typeof plainAliasOf> {
  return spellingsOf(part)
    .names.map(plainAliasOf)
    .find((alias) => alias?.statement.parent === part.calls[0].statement.parent);
}

export function chooseTableName(
  { part, origin }: PartConversion,
  names: LocalNames,
  uses: readonly Span[],
  preferred: string | undefined,
): string {
  const scope = scopeOf(part);
  const sites = [
    ...uses,
    ...spellingsOf(part).names,
    ...returnsAfter(part.calls[0].node),
    ...part.calls.map(({ node }) => node),
  ];
  const switched = switchAliasesOf(part.calls[0])
    .map(bindingOf)
    .find((binding) => binding?.writes.every((write) => contains(part.calls[0].statement, write)));
  const alias = ownAliasOf(part)?.binding;
  const named = preferred === undefined ? (switched ?? alias) : alias?.name === preferred ? alias : undefined;
  if (named && names.isFree(named.name, scope, sites, named)) return names.take(named.name, scope);
  if (origin.kind === 'library' && preferred === undefined && ![scope, ...sites].some((at) => isHidden(part.name, at)))
    return part.name;
  return names.choose(
    [...(preferred === undefined ? [] : [preferred]), ...namesForPath(part.name), 'M', '_M'],
    scope,
    sites,
  );
}

export function bodyEdits({ part, tableName, isReturned, members }: PartConversion, facts: TableFacts): Edit[] {
  const { names, needless } = spellingsOf(part);
  const alias = ownAliasOf(part);
  const removed = [
    ...needless,
    ...facts.seeallStatements.filter((statement) => contains(scopeOf(part), statement)),
    ...(alias?.binding.name === tableName ? [alias.statement] : []),
  ];
  const spelled = new Set(
    names.filter((name) => !isInRemovedCall(name) && !removed.some((statement) => contains(statement, name))),
  );
  const prefix = `${tableName}.`;
  // `_ENV or _M` is one name for the table.
  const whole = (name: Expression): Expression => {
    const { parent } = name;
    return parent?.kind === 'Binary' &&
      parent.operator === 'or' &&
      spelled.has(parent.left) &&
      spelled.has(parent.right)
      ? parent
      : name;
  };
  return [
    ...members.map((name) => insertBefore(name, prefix)),
    ...[...spelled].filter((name) => !isAssigned(name)).map((name) => replace(whole(name), tableName)),
    ...removed.map(removeStatement),
    ...(isReturned ? returnEdits(part.calls[0].node, tableName) : []),
  ];
}
