/** The effects of a file's top-level statements, as accesses to its variables and to the fields of its own tables. */
import type { Expression, Index, Member, Node, Statement } from '../syntax/nodes';
import { topStatementOf } from '../syntax/walk';
import { returnsOf } from '../semantic/control-flow/paths';
import { pathOf, rootNameOf, topLevelLocalsOf, type Variable, variableOf } from '../semantic/definitions';
import { assignedValue, fieldName, keyNameOf } from '../semantic/expressions';
import { type Binding, bindingOf } from '../semantic/scopes';
import type { Project } from '../program/project';
import { directEffectsOf } from './direct-effects';
import { standardNameOf } from './standard-values';
import { hookWatching } from './write-hooks';

/** A top-level statement, or the part of one that declares some of its locals. */
export interface LoadStep {
  readonly index: number;
  readonly statement: Statement;
  readonly declares: readonly Binding[];
}

/** The variables that get one value as the file loads, which may be a new table, each with that value. */
export type OwnTables = ReadonlyMap<Variable, { readonly value: Expression }>;

/** A read or write of a variable or, with a key, of a field of its table. */
export interface Access {
  readonly variable: Variable;
  readonly key: string | undefined;
  readonly isWrite: boolean;
}

export interface Accesses {
  readonly accesses: Access[];
  /** It may read all that unknown code can reach, and all that it mentions. */
  readsAnything: boolean;
  /** It may change those too, or do input or output. */
  writesAnything: boolean;
}

/** Stands for any table that is not known by its variable, such as `love` or `M.methods`. */
const ANY_TABLE = '(any)';
const OUTSIDE: Access = { variable: '(outside)', key: undefined, isWrite: true };

/** A field of a table that is not known may be that of one which is. */
function linkUnknownTables(all: readonly Accesses[]): void {
  const unknown = all.flatMap(({ accesses }) => accesses).filter(({ variable }) => variable === ANY_TABLE);
  const keys = new Set(unknown.map(({ key }) => key));
  for (const { accesses } of all) {
    const alike = accesses.filter(({ variable, key }) => variable !== ANY_TABLE && keys.has(key));
    for (const access of alike) accesses.push({ ...access, variable: ANY_TABLE });
  }
}

/** @param imports The steps whose reads of fields give the same at any time. */
export function accessesOf(
  project: Project,
  steps: readonly LoadStep[],
  tables: OwnTables,
  imports: ReadonlySet<LoadStep>,
): Accesses[] {
  const file = steps[0]?.statement.file;
  const locals = new Set(file && topLevelLocalsOf(file));
  const returning = new Set(file && returnsOf(file.tree).map(topStatementOf));
  // The fields that the file's own tables have so far: reading one involves no `__index`.
  const defined = new Map(
    [...tables].map(([variable, { value }]) => [
      variable,
      new Set(value.kind === 'Table' ? value.fields.map(keyNameOf) : []),
    ]),
  );

  /** Undefined if the write could have any effect. */
  const fieldWrite = (target: Member | Index): Access[] | undefined => {
    const root = rootNameOf(target);
    const key = target.kind === 'Index' && target.index.kind === 'Number' ? '(number)' : fieldName(target);
    if (!root || key === undefined || hookWatching(project, target)) return undefined;
    const variable = variableOf(root);
    if (root === target.object && defined.get(variable)?.add(key)) return [{ variable, key, isWrite: true }];
    const path = pathOf(target)?.slice(1);
    if (!path || root.name === '_G' || key === '__index' || assignedValue(target)?.kind !== 'Function')
      return undefined;
    return path.map((name, index) => ({ variable: ANY_TABLE, key: name, isWrite: index === path.length - 1 }));
  };

  const fieldRead = (field: Member | Index): Access[] | undefined => {
    const variable = field.object.kind === 'Name' ? variableOf(field.object) : undefined;
    const key = fieldName(field);
    const isOwn = variable !== undefined && key !== undefined && defined.get(variable)?.has(key);
    return isOwn ? [{ variable, key, isWrite: false }] : undefined;
  };

  const all = steps.map((step): Accesses => {
    const accesses = step.declares.map((variable): Access => ({ variable, key: undefined, isWrite: true }));
    const found = { accesses, readsAnything: false, writesAnything: returning.has(step.statement) };
    /** What leads to the table of a known write. */
    const paths = new Set<Node>();
    for (const effect of directEffectsOf(project, step.statement)) {
      if (effect.kind === 'variable') {
        const { at, isWrite } = effect;
        const binding = bindingOf(at);
        if (binding ? !locals.has(binding) : !isWrite && standardNameOf(project, at)) continue;
        accesses.push({ variable: variableOf(at), key: undefined, isWrite });
        found.writesAnything ||= isWrite && hookWatching(project, at) !== undefined;
      } else if (effect.kind === 'field') {
        const { at, isWrite } = effect;
        const known = paths.has(at) ? [] : isWrite ? fieldWrite(at) : fieldRead(at);
        if (known && (isWrite || paths.has(at))) paths.add(at.object);
        if (known) accesses.push(...known);
        else if (isWrite) found.writesAnything = true;
        else found.readsAnything ||= !imports.has(step);
      } else if (effect.kind === 'standard' && (effect.effect === 'input' || effect.effect === 'output'))
        accesses.push(OUTSIDE);
      else if (effect.kind === 'contents' && !effect.isWrite) found.readsAnything = true;
      else found.writesAnything ||= effect.kind !== 'keep';
    }
    return found;
  });
  linkUnknownTables(all);
  return all;
}
