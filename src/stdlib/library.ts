/** Answers what a standard function takes, gives and does. The facts are in `declarations.ts`. */
import { LUA_VERSIONS, type LuaVersion } from '../syntax/versions';
import { DECLARATIONS } from './declarations';

/**
 * As a parameter, `integer` refuses a fraction from Lua 5.3 on, and `string` also takes a number, as text.
 * As a result, `integer` and `float` are the subtypes of Lua 5.3, and `number` can be either.
 */
export type StandardType =
  | 'nil'
  | 'boolean'
  | 'string'
  | 'number'
  | 'integer'
  | 'float'
  | 'table'
  | 'function'
  | 'thread'
  | 'file'
  | 'userdata'
  | 'any';

/** What a function does with an argument, beyond looking at its type and value. */
export type ArgumentUse =
  /** Looks inside it. */
  | 'reads'
  /** Changes it, and may look inside. */
  | 'writes'
  /** Calls it before it returns, and not later. */
  | 'calls'
  /** Hands it to the argument that it calls. */
  | 'passes'
  /** Stores it, or hands it to code that may use it at any later time. */
  | 'keeps'
  /** Turns it into text, through `__tostring` if it has one. */
  | 'shows';

export type StandardEffect =
  /** Raises an error on purpose. Any function may raise one for a bad argument. */
  | 'raises'
  | 'exits'
  /** Depends on what is outside the program's values: files, the clock, the collector, the random generator. */
  | 'input'
  /** Changes such a thing. */
  | 'output'
  /** Compiles or links code. */
  | 'loads'
  /** Lets code run that is not among its arguments: a file, another coroutine. */
  | 'runs'
  /** Reaches the globals, or the environment or upvalues of a function. */
  | 'environment'
  /** Depends on which functions are running. */
  | 'stack';

interface Slot {
  readonly types: readonly StandardType[];
  /** It stands for any number of values, including none. */
  readonly repeats: boolean;
  readonly versions: readonly LuaVersion[];
}

export interface StandardParameter extends Slot {
  readonly name: string;
  readonly isOptional: boolean;
  readonly uses: readonly ArgumentUse[];
}

export interface StandardResult extends Slot {
  /** The position of the parameter whose argument it is, or is a part of. */
  readonly from: { readonly position: number; readonly isPart: boolean } | undefined;
}

export interface StandardFunction {
  readonly kind: 'function';
  /** `print`, `string.rep`, or `file.read` for a method of files, whose first parameter is the file. */
  readonly name: string;
  readonly versions: readonly LuaVersion[];
  /** Those of all versions together. */
  readonly parameters: readonly StandardParameter[];
  readonly results: readonly StandardResult[];
  readonly neverReturns: boolean;
  readonly effects: readonly StandardEffect[];
}

interface StandardValue {
  readonly kind: 'value';
  readonly name: string;
  readonly versions: readonly LuaVersion[];
  readonly type: StandardType;
}

type StandardEntry = StandardFunction | StandardValue;

/** `jit,5.3+`. */
function readVersions(text: string | undefined): readonly LuaVersion[] {
  if (text === undefined) return LUA_VERSIONS;
  return text.split(',').flatMap((word) => {
    const index = LUA_VERSIONS.indexOf(word.replace('+', '') as LuaVersion);
    return LUA_VERSIONS.slice(index, word.endsWith('+') ? undefined : index + 1);
  });
}

/** `string|integer? reads @5.2+`: the type, the words after it, and the versions. */
function readSlot(text: string): { types: StandardType[]; words: string[]; versions: readonly LuaVersion[] } {
  const [described = '', versions] = text.split(' @');
  const [type = '', ...words] = described.split(' ');
  return { types: type.replace('?', '|nil').split('|') as StandardType[], words, versions: readVersions(versions) };
}

function readParameter(text: string): StandardParameter {
  const [name = '', slot = ''] = text.split(': ');
  const { types, words, versions } = readSlot(slot);
  const repeats = name === '...';
  const isOptional = repeats || name.endsWith('?');
  return { name: name.replace('?', ''), types, repeats, isOptional, uses: words as ArgumentUse[], versions };
}

function readResult(text: string, parameters: readonly StandardParameter[]): StandardResult {
  const repeats = text.startsWith('...');
  const { types, words, versions } = readSlot(repeats ? text.slice(3) : text);
  const position = parameters.findIndex(({ name }) => name === words[1]);
  return { types, repeats, versions, from: position < 0 ? undefined : { position, isPart: words[0] === 'in' } };
}

function readDeclarations(): Map<string, StandardEntry> {
  const entries = new Map<string, StandardEntry>();
  const listed = (text: string | undefined, separator: string): string[] => (text ? text.split(separator) : []);
  for (const line of DECLARATIONS.split('\n').filter(Boolean)) {
    const [, only, names, type, taken, given, effects] =
      /^(?:\[(\S+)\] )?([\w. ]+)(?:: (\w+)|\((.*)\) -> ?(.*?)(?: ?! (.+))?)$/.exec(line) ?? [];
    const parameters = listed(taken, ', ').map(readParameter);
    const neverReturns = given === 'never';
    const results = neverReturns ? [] : listed(given, ', ').map((result) => readResult(result, parameters));
    const signature = { parameters, results, neverReturns, effects: listed(effects, ' ') as StandardEffect[] };
    for (const name of listed(names, ' ')) {
      const versions = only ? readVersions(only) : (entries.get(name.split('.')[0] ?? '')?.versions ?? LUA_VERSIONS);
      if (type) entries.set(name, { kind: 'value', name, versions, type: type as StandardType });
      else entries.set(name, { kind: 'function', name, versions, ...signature });
    }
  }
  return entries;
}

/** Everything that some version has, by qualified name. */
export const STANDARD_ENTRIES: ReadonlyMap<string, StandardEntry> = readDeclarations();

export function standardFunction(name: string | undefined): StandardFunction | undefined {
  const entry = name === undefined ? undefined : STANDARD_ENTRIES.get(name);
  return entry?.kind === 'function' ? entry : undefined;
}

export function standardFunctionsWhere(test: (entry: StandardFunction) => boolean): StandardFunction[] {
  return [...STANDARD_ENTRIES.values()].filter((entry) => entry.kind === 'function').filter(test);
}

function slotAt<Kind extends Slot>(slots: readonly Kind[], position: number): Kind | undefined {
  const last = slots.at(-1);
  return slots[position] ?? (last?.repeats ? last : undefined);
}

/**
 * The parameter that takes the argument at a position, from 0; undefined if the function ignores it.
 * `count`, the number of arguments, tells `table.insert(list, value)` from the form with a position.
 */
export function parameterAt(
  { parameters }: StandardFunction,
  position: number,
  count = Infinity,
): StandardParameter | undefined {
  const isShort = count < parameters.length && parameters.at(-1)?.isOptional === false;
  return slotAt(isShort ? parameters.filter(({ isOptional }) => !isOptional) : parameters, position);
}

/** Whether a function does any of these things with the argument at a position. */
export function usesArgument(name: string | undefined, position: number, ...uses: ArgumentUse[]): boolean {
  const entry = standardFunction(name);
  return !!entry && !!parameterAt(entry, position)?.uses.some((use) => uses.includes(use));
}

/** The types that the result at a position can have on some version. `nil` also stands for no value. */
export function resultTypesAt({ results }: StandardFunction, position: number): readonly StandardType[] {
  const result = slotAt(results, position);
  if (!result) return ['nil'];
  const mayLack = result.repeats || result.versions !== LUA_VERSIONS;
  return mayLack && !result.types.includes('nil') ? [...result.types, 'nil'] : result.types;
}

function countOn(slots: readonly Slot[], versions: readonly LuaVersion[]): number {
  const present = slots.filter((slot) => slot.versions.some((version) => versions.includes(version)));
  return present.some(({ repeats }) => repeats) ? Infinity : present.length;
}

/** How many arguments a function looks at on any of the versions; Infinity if there is no limit. */
export function mostArguments(entry: StandardFunction, versions: readonly LuaVersion[] = LUA_VERSIONS): number {
  return countOn(entry.parameters, versions);
}

/** How many values it can return on any of the versions; Infinity if that varies. */
export function mostResults(entry: StandardFunction, versions: readonly LuaVersion[] = LUA_VERSIONS): number {
  return countOn(entry.results, versions);
}

/** Whether it returns exactly one value, on every version. */
export function hasOneResult(entry: StandardFunction): boolean {
  return mostResults(entry) === 1 && entry.results[0]?.versions === LUA_VERSIONS;
}

export function hasEffect(name: string | undefined, ...effects: StandardEffect[]): boolean {
  return !!standardFunction(name)?.effects.some((effect) => effects.includes(effect));
}
