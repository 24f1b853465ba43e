/** The places where a library function takes a value as an integer or as text. */
import { constantString } from '../../../src/semantic/expressions';
import { conversionsIn } from '../../../src/stdlib/lua-patterns';
import type { LibraryCall } from '../../../src/pointsto/values/library-calls';
import { isSingleValued } from '../../../src/pointsto/values/numbers/certainty';
import { ANY_POSITION, type Source, sourcesOf } from '../../../src/pointsto/provenance';
import { stringTraitsIn } from '../../../src/pointsto/values/string-traits';
import type { Expression, Project } from '../../../src/refactor';

/**
 * A letter for each parameter: `i` an integer, `s` text, `.` neither. A capital may be nil, and `*` repeats the letter
 * before it. `n` is a count, for which all below zero are alike, and `q` is text even where the number is an integer.
 */
const SIGNATURES: Readonly<Record<string, string>> = {
  'string.byte': 'sII',
  'string.char': 'i*',
  'string.find': 'ssI',
  'string.gmatch': 'ss',
  'string.gsub': 'sssI',
  'string.len': 's',
  'string.lower': 's',
  'string.match': 'ssI',
  'string.rep': 'sn',
  'string.reverse': 's',
  'string.sub': 'siI',
  'string.upper': 's',
  'table.concat': '.SII',
  'table.remove': '.I',
  'math.ldexp': '.i',
  'math.random': 'ii',
  'math.randomseed': 'i',
  'os.date': '.I',
  'os.difftime': 'iI',
  'os.exit': 'I',
  'io.read': 'I*',
  'io.write': 's*',
  'file.read': '.I*',
  'file.seek': '..I',
  'file.setvbuf': '..I',
  'file.write': '.s*',
  collectgarbage: '.I',
  error: '.I',
  print: 'S*',
  select: 'I',
  tonumber: '.I',
  tostring: 'S',
  unpack: '.II',
};

export interface Sink {
  readonly call: LibraryCall;
  readonly argument: Expression;
  readonly wants: 'integer' | 'count' | 'text' | 'quoted' | 'mixed';
  readonly mayBeNil: boolean;
  /** The argument may give several values, or none, and the function can tell. */
  readonly isOpen: boolean;
  readonly values: readonly Source[];
}

const WANTS: Readonly<Record<string, Sink['wants']>> = { i: 'integer', n: 'count', s: 'text', q: 'quoted' };

/** `?` stands for the values of a format that is computed. */
function signatureOf({ name, arguments: given }: LibraryCall): string | undefined {
  if (name === 'table.insert') return given.length === 3 ? '.i.' : undefined;
  if (name !== 'string.format') return SIGNATURES[name];
  const format = constantString(given[0]);
  if (format === undefined) return '.?*';
  const letters = conversionsIn(format).map(({ letter }) =>
    'cdiouxX'.includes(letter) ? 'i' : 'sq'.includes(letter) ? letter : '.',
  );
  return `.${letters.join('')}`;
}

/** Whether a computed format may have such a conversion. One of which nothing is known may have any. */
export function mayConvert(
  project: Project,
  { name, arguments: [format] }: LibraryCall,
  trait: 'converts integer' | 'converts text',
): boolean {
  if (name !== 'string.format' || !format) return true;
  const traits = stringTraitsIn(project)(format);
  return traits.has(trait) || !traits.has('converts');
}

export function sinksOf(project: Project, call: LibraryCall): Sink[] {
  const signature = signatureOf(call);
  if (signature === undefined) return [];
  const repeated = signature.endsWith('*') ? signature.slice(-2, -1) : '';
  const letters = signature.replace('*', '');
  const lettersFrom = (position: number): string => letters.slice(position) + repeated + repeated;
  return call.arguments.flatMap((argument, position): Sink[] => {
    const isLast = position === call.arguments.length - 1 && (position > 0 || call.node.kind === 'Call');
    const isOpen = isLast && lettersFrom(position).length > 1 && !isSingleValued(project, argument);
    const taken = isOpen ? lettersFrom(position) : lettersFrom(position).charAt(0);
    if (/^\.*$/.test(taken)) return [];
    const kinds = new Set(taken.toLowerCase());
    const wants = (kinds.size === 1 && WANTS[taken.charAt(0).toLowerCase()]) || 'mixed';
    const values = isOpen ? sourcesOf(project).inList([argument], ANY_POSITION) : [argument];
    return [{ call, argument, wants, mayBeNil: /[A-Z]/.test(taken), isOpen, values }];
  });
}
