/** Reads luashift.json. It is a stored format: every later release must open what this one accepts. */
// The package's main entry loads its parts in a way that cannot be bundled.
import { type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser/lib/esm/main.js';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import schema from '../../schemas/settings.schema.json';
import { checkedAt, describeUnknown, UserError } from '../engine/errors';
import { parseTargets, parseVersion } from '../engine/selection';
import type { ProjectSettings } from '../program/project';
import { createLocator } from '../syntax/lines';
import { pathUnderRoot } from './root';
import { causeOf } from './disk-paths';

const SETTINGS_FILE = 'luashift.json';
const VERSION = schema.properties.version.const;

type Key = keyof typeof schema.properties;

/** A value that can only be checked later, with its `file:line:column`. */
export interface Placed<Value> {
  readonly value: Value;
  readonly place: string;
}

export interface OptionSetting {
  readonly transform: string;
  readonly key: string;
  readonly value: string;
}

export interface Settings extends Pick<
  ProjectSettings,
  'targets' | 'from' | 'programs' | 'modulePaths' | 'hostGlobals'
> {
  /** Where the paths of the user's transforms start. */
  readonly folder: string;
  readonly transforms: readonly Placed<string>[];
  readonly options: readonly Placed<OptionSetting>[];
  /** A name, or the path of a profile. */
  readonly host: Placed<string> | undefined;
  readonly exclude: readonly string[];
  readonly publicGlobs: readonly string[];
}

export type Json = Placed<Node['value']> & { readonly type: Node['type']; readonly children: readonly Json[] };

export function fail({ place }: { place: string }, problem: string): never {
  throw new UserError(`${place}: ${problem}`);
}

/** Undefined for an empty file, which only marks the root. */
export function parseJson(name: string, text: string): Json | undefined {
  const locate = createLocator(text);
  const placeOf = (offset: number): string => `${name}:${locate(offset).line}:${locate(offset).column}`;
  const placed = ({ type, value, offset, children = [] }: Node): Json => ({
    type,
    value,
    place: placeOf(offset),
    children: children.map(placed),
  });
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [first] = errors;
  if (!first) return tree && placed(tree);
  const problem = printParseErrorCode(first.error).replace(/\B[A-Z]/g, ' $&');
  return fail({ place: placeOf(first.offset) }, `not valid JSON: ${problem.toLowerCase()}`);
}

export function propertiesOf(node: Json | undefined, what: string): [key: Json, value: Json][] {
  if (node && node.type !== 'object') fail(node, `${what} must be an object`);
  const properties = node?.children.map(({ children }) => children as [Json, Json]) ?? [];
  const [twice] =
    properties.find(([key]) => properties.find(([other]) => other.value === key.value)?.[0] !== key) ?? [];
  return twice ? fail(twice, `'${twice.value}' is given twice`) : properties;
}

function stringsOf(node: Json | undefined, key: string): readonly Placed<string>[] {
  const items = node?.type === 'array' ? node.children : node ? [node] : [];
  const odd = items.find(({ type, value }) => type !== 'string' || value === '');
  return odd ? fail(odd, `'${key}' takes a list of strings, in quotes and not empty`) : items;
}

function programsOf(node: Json | undefined, root: string): string[][] | undefined {
  if (node && node.type !== 'array') fail(node, "'programs' takes a list: for each program, a path or a list of paths");
  const programs = node?.children.map((program) => {
    if (program.type === 'array' && program.children.length === 0) fail(program, 'a program needs at least one path');
    return stringsOf(program, 'programs').map((given) => {
      const path = checkedAt(given.place, () => pathUnderRoot(given.value));
      // A slip in such a path would part files that run together.
      return existsSync(resolve(root, path)) ? path : fail(given, `the root has no file or folder '${path}'`);
    });
  });
  return programs?.length ? programs : undefined;
}

function optionsOf(node: Json | undefined): Placed<OptionSetting>[] {
  return propertiesOf(node, "'options'").flatMap(([{ value: transform }, given]) =>
    propertiesOf(given, `the options of '${transform}'`).map(([{ value: key, place }, option]) => {
      if (!['string', 'number', 'boolean'].includes(option.type))
        fail(option, `option '${key}' must be a string, a number or a boolean`);
      return { value: { transform, key, value: String(option.value) }, place };
    }),
  );
}

function toSettings(document: Json | undefined, folder: string, root: string): Settings {
  const properties = propertiesOf(document, 'the settings');
  const given = new Map<Key, Json>(properties.map(([key, value]) => [key.value, value]));
  const version = given.get('version');
  if (version?.type === 'number' && version.value > VERSION)
    fail(version, `version ${version.value} needs a newer luashift`);
  if (version && version.value !== VERSION) fail(version, `'version' must be ${VERSION}`);
  const known = Object.keys(schema.properties);
  for (const [key] of properties) if (!known.includes(key.value)) fail(key, describeUnknown('key', key.value, known));

  const list = (key: Key): readonly Placed<string>[] => stringsOf(given.get(key), key);
  const values = (key: Key): string[] => list(key).map(({ value }) => value);
  const targets = list('target').flatMap(({ value, place }) =>
    checkedAt(place, () => parseTargets(value.split(/, ?/))),
  );
  const from = given.get('from');
  if (from && from.type !== 'string') fail(from, `'from' takes one version, in quotes: "5.1"`);
  const host = given.get('host');
  if (host && (host.type !== 'string' || host.value === '')) fail(host, "'host' takes one name or path, in quotes");
  return {
    folder,
    host,
    transforms: list('transforms'),
    options: optionsOf(given.get('options')),
    targets: parseTargets(targets),
    from: from && checkedAt(from.place, () => parseVersion(from.value)),
    programs: programsOf(given.get('programs'), root),
    exclude: values('exclude'),
    publicGlobs: values('public'),
    modulePaths: values('modulePaths').flatMap((templates) => templates.split(';').filter(Boolean)),
    hostGlobals: values('hostGlobals'),
  };
}

/** Windows PowerShell writes UTF-16. The decoder drops a byte-order mark. */
export function decode(bytes: Buffer): string {
  return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
}

/** The file that the user chose, else the root's, if it has one. */
export function readSettings(root: string, chosenFile: string | undefined): Settings {
  const file = chosenFile === undefined ? resolve(root, SETTINGS_FILE) : resolve(chosenFile);
  const name = chosenFile ?? SETTINGS_FILE;
  let text = '';
  try {
    text = decode(readFileSync(file));
  } catch (error) {
    if (chosenFile !== undefined || (error as NodeJS.ErrnoException).code !== 'ENOENT')
      throw new UserError(`${name}: cannot read it: ${causeOf(error)}`);
  }
  return toSettings(parseJson(name, text), dirname(file), root);
}
