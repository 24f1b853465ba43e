/** New code may need a standard function in a file that hides the globals. */
import { isHidden } from '../../src/globals/library-uses';
import { environmentOf } from '../../src/semantic/environments';
import { usesName } from '../../src/semantic/scopes';
import { type Edit, freeName, lookup, type Span } from '../../src/refactor';
import { declareHelper } from '../../src/refactor/helpers';

/** The name under which code at a place can call a standard function. What declares it is added to `edits`. */
export function reachStandardFunction(name: string, at: Span, edits: Edit[]): string {
  const { file } = at;
  if (lookup(name, at) ? !isHidden(name, at) : !environmentOf(at)) return name;
  const local = usesName(file, name) ? freeName(file, [`lua_${name}`]) : name;
  edits.push(declareHelper(file, { names: [local], define: () => [`local ${local} = ${name}`] }, local));
  return local;
}
