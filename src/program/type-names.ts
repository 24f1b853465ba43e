/** What the names in the code call a type. */
import type { SourceFile } from '../syntax/source-file';
import { moduleSegmentsOf } from './module-paths';

/** The names that say what role a table has, and not what it is about. */
const ROLE =
  /^_*(?:m|mt|meta|metat|metatable|methods?|proto|prototype|class|klass|cls|index|module|mod|self|o|obj|t|lib|api)$/i;
const ROLE_SUFFIX =
  /(?:_+(?:mt|meta|metatable|methods?|proto|prototype|class|index)|(?<=[a-z])(?:MT|Mt|Meta|Metatable|Methods?|Proto|Prototype|Class))$/;

/** What a dotted name calls its type: `Account` for `bank.Account.prototype`, and the file's name for `M`. */
export function typeNameIn(path: string, file: SourceFile): string {
  const part = path
    .split('.')
    .findLast((name) => !ROLE.test(name.trim()))
    ?.trim();
  return part?.replace(ROLE_SUFFIX, '') || (moduleSegmentsOf(file).at(-1) ?? '').replace(/\W+/g, '_');
}
