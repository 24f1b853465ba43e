/** What the standard library holds. A function that is not described here counts as code that cannot be seen. */
import { isVersionDependent } from '../../stdlib/library-versions';
import { STANDARD_GLOBALS, STANDARD_LIBRARIES } from '../../stdlib/standard-globals';
import { MODELS } from './builtins';
import { callOutside } from './calls';
import { Cell, NUMBER, primitives, STRING } from './cells';
import { listOf, repeated } from './lists';
import type { CallSite, Heap } from './objects';
import type { PrimitiveKind } from './values';
import type { World } from './world';

const inLibrary = (library: string, names: string): string => names.replace(/\w+/g, `${library}.$&`);

/** Functions that keep, change and call nothing that they are given, by what they return. */
const PURE: readonly [PrimitiveKind[], string][] = [
  [['string'], 'type debug.traceback os.tmpname utf8.char bit.tohex'],
  [['string'], inLibrary('string', 'char dump lower pack rep reverse sub upper')],
  [['string', 'nil'], 'os.getenv os.setlocale io.type math.type coroutine.status'],
  [['string', 'number', 'nil'], 'string.match string.unpack io.read'],
  [['number'], 'rawlen gcinfo table.getn table.maxn string.len string.packsize os.clock os.difftime os.time'],
  [['number'], inLibrary('math', 'abs acos asin atan atan2 ceil cos cosh deg exp floor fmod frexp ldexp log log10')],
  [['number'], inLibrary('math', 'mod modf pow rad random randomseed sin sinh sqrt tan tanh')],
  [['number'], inLibrary('bit32', 'arshift band bnot bor bxor extract lrotate lshift replace rrotate rshift')],
  [['number', 'nil'], 'tonumber math.tointeger string.byte utf8.codepoint utf8.len utf8.offset'],
  [['true', 'false'], 'rawequal math.ult bit32.btest coroutine.isyieldable'],
  [['true', 'false', 'nil', 'number', 'string'], 'collectgarbage os.execute os.remove os.rename io.close io.flush'],
  [['nil'], 'warn os.exit table.setn'],
];

const RESULTS = new Map(
  PURE.flatMap(([kinds, names]) => names.split(' ').map((name) => [name, primitives(...kinds)] as const)),
);

const OPENERS = new Set(inLibrary('io', 'open popen tmpfile input output write').split(' '));
const FILE = primitives('file');

const CONSTANTS = new Map<string, Cell>([
  ...inLibrary('math', 'pi huge maxinteger mininteger')
    .split(' ')
    .map((name) => [name, NUMBER] as const),
  ...inLibrary('io', 'stdin stdout stderr')
    .split(' ')
    .map((name) => [name, FILE] as const),
  ...'_VERSION package.path package.cpath package.config utf8.charpattern'
    .split(' ')
    .map((name) => [name, STRING] as const),
]);

function isModelled(name: string): boolean {
  return RESULTS.has(name) || OPENERS.has(name) || MODELS.has(name);
}

/** Whether some Lua has this field of `string`, `table` or `math`. */
export function isStandardField(name: string): boolean {
  return isModelled(name) || CONSTANTS.has(name) || isVersionDependent(name);
}

/** What a field of a standard table holds before the program starts, where that is known. */
export function standardField(world: World, { library }: Heap, field: string): Cell | undefined {
  if (library === undefined) return undefined;
  if (library === 'string metatable') return field === '__index' ? Cell.of(world.library('string')) : undefined;
  if (library === 'seeall') return field === '__index' ? Cell.of(world.globals) : undefined;
  if (library === '_G' && STANDARD_LIBRARIES.has(field)) return Cell.of(world.library(field));
  const name = library === '_G' ? field : `${library}.${field}`;
  if (isModelled(name)) return Cell.of(world.builtin(name));
  const isStandard = library === '_G' && STANDARD_GLOBALS.has(field);
  return CONSTANTS.get(name) ?? (isStandard ? world.unknown(world.anywhere) : undefined);
}

const FILE_OR_NIL = primitives('file', 'nil');
const FAILURE = repeated(primitives('string', 'number', 'nil'));

export function callBuiltin(world: World, site: CallSite, name: string): void {
  const results = RESULTS.get(name);
  if (results) return site.results.add(repeated(results));
  if (OPENERS.has(name)) return site.results.add(listOf(world.solver, [FILE_OR_NIL], FAILURE));
  const model = MODELS.get(name);
  if (!model) return callOutside(world, site);
  const returned = model(world, site, site.arguments);
  if (returned) site.results.add(returned instanceof Cell ? listOf(world.solver, [returned]) : returned);
}
