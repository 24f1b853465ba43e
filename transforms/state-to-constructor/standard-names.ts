/** New code may need a standard function in a file that hides the globals. */
import { memoized } from '../../src/analysis/memo';
import { callsIn } from '../../src/analysis/qualified-names';
import { bindingsIn, isAssigned, usesName } from '../../src/analysis/scopes';
import {
  type Edit,
  enclosingFunction,
  freeName,
  globalsIn,
  lookup,
  type Node,
  qualifiedName,
  type SourceFile,
  type Span,
} from '../../src/authoring';
import { declareHelper } from '../../src/authoring/helpers';

/** The places in the main chunk after which bare names mean something else. */
export const environmentChangesIn = memoized((file: SourceFile): readonly Node[] =>
  [
    ...callsIn(file, 'setfenv').filter(({ arguments: [level] }) => level?.kind === 'Number'),
    ...callsIn(file, 'module'),
    ...(globalsIn(file).get('_ENV') ?? []).filter(isAssigned),
    ...bindingsIn(file).flatMap(({ name, declaration, writes }) =>
      name === '_ENV' && declaration ? [declaration, ...writes] : [],
    ),
  ].filter((node) => !enclosingFunction(node)),
);

/** The name under which code at a place can call a standard function. What declares it is added to `edits`. */
export function standardName(name: string, at: Span, edits: Edit[]): string {
  const { file } = at;
  const binding = lookup(name, at);
  const isAlias = binding?.value !== undefined && binding.writes.length === 0 && qualifiedName(binding.value) === name;
  if (isAlias || (!binding && environmentChangesIn(file).every(({ start }) => start > at.start))) return name;
  const local = usesName(file, name) ? freeName(file, [`lua_${name}`]) : name;
  edits.push(declareHelper(file, { names: [local], define: () => [`local ${local} = ${name}`] }, local));
  return local;
}
