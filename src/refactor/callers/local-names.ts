/** Chooses names for new locals, so that none captures another variable or is hidden where it is needed. */
import { addTo } from '../../util/collections';
import type { Expression, Local, Span } from '../../syntax/nodes';
import type { Binding } from '../../syntax/resolver';
import type { SourceFile } from '../../syntax/source-file';
import { contains } from '../../syntax/walk';
import { STANDARD_GLOBALS } from '../../stdlib/standard-globals';
import { globalsIn, lookup } from '../../semantic/scopes';
import { aliasDeclaredWith } from '../../semantic/expressions';
import { isHidden } from '../../globals/library-uses';
import { chooseName } from '../names';

/** Names for the table of a module, best first. */
export function namesForPath(path: string): string[] {
  const segments = path.split(/[./]/);
  const last = segments.at(-1) ?? path;
  const spelled = (name: string): string => name.replace(/\W+/g, '_').replace(/^_+|_+$/g, '');
  return [
    last,
    ...(/^[\w-]+$/.test(last) ? [spelled(last)] : []),
    ...(segments.length > 1 ? [spelled(segments.slice(-2).join('_'))] : []),
  ];
}

/** How to write a standard global at a place where a local may hide it. */
export function globalSpelling(name: string, at: Span): string {
  return isHidden(name, at) ? `_G.${name}` : name;
}

/** The `local x = VALUE` that does nothing but give a value another name for good. */
export function plainAliasOf(value: Expression): { statement: Local; binding: Binding } | undefined {
  const { parent } = value;
  if (parent?.kind !== 'Local' || parent.names.length > 1 || parent.values.length > 1) return undefined;
  const binding = aliasDeclaredWith(value);
  return binding && { statement: parent, binding };
}

export class LocalNames {
  private readonly rewritten = new Set<Expression>();
  private readonly taken = new Map<SourceFile, Map<string, Span[]>>();

  /** A bare name that will be replaced or become a field, and so is in no local's way. */
  release(name: Expression): void {
    this.rewritten.add(name);
  }

  /** @param replaced A local of that name that goes away. */
  isFree(name: string, scope: Span, sites: readonly Span[], replaced?: Binding): boolean {
    const overlaps = (other: Span): boolean => other.start <= scope.end && scope.start <= other.end;
    if (STANDARD_GLOBALS.has(name) || this.taken.get(scope.file)?.get(name)?.some(overlaps)) return false;
    const globals = globalsIn(scope.file).get(name) ?? [];
    if (globals.some((global) => contains(scope, global) && !this.rewritten.has(global))) return false;
    return [scope, scope.file.span(scope.end), ...sites].every((site) => (lookup(name, site) ?? replaced) === replaced);
  }

  take(name: string, scope: Span): string {
    const names = this.taken.get(scope.file) ?? new Map<string, Span[]>();
    this.taken.set(scope.file, names);
    addTo(names, name, scope);
    return name;
  }

  choose(candidates: readonly string[], scope: Span, sites: readonly Span[]): string {
    const name = chooseName(candidates, (candidate) => this.isFree(candidate, scope, sites));
    return this.take(name, scope);
  }
}
