/** Reads luashift.json. It is a stored format: every later release must open what this one accepts. */
// The package's main entry loads its parts in a way that cannot be bundled.
import { type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser/lib/esm/main.js';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import schema from '../../schemas/settings.schema.json';
import { checkedAt, describeUnknown, UserError } from '../engine/errors';
import { parseTargets, parseVersion } from '../engine/selection';
import { createLocator } from '../syntax/lines';
import type { LuaVersion } from '../syntax/versions';
import { pathUnderRoot } from './root';
import { causeOf } from './system-errors';

const SETTINGS_FILE = 'luashift.json';
const VERSION = schema.properties.version.const;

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

export interface Settings {
  /** Where the paths of the user's transforms start. */
  readonly folder: string;
  readonly transforms: readonly Placed<string>[];
  readonly options: readonly Placed<OptionSetting>[];
  readonly targets: readonly LuaVersion[];
  readonly from: LuaVersion | undefined;
  /** For each program, its folders and files from the root. The empty path is the root itself. */
  readonly programs: readonly (readonly Placed<string>[])[];
  readonly exclude: readonly string[];
  readonly public: readonly string[];
  readonly modulePaths: readonly string[];
  readonly hostGlobals: readonly string[];
}

interface Property {
  readonly key: Node;
  readonly value: Node;
}

class SettingsDocument {
  private readonly locate: ReturnType<typeof createLocator>;

  constructor(
    private readonly name: string,
    private readonly text: string,
  ) {
    this.locate = createLocator(text);
  }

  placeOf({ offset }: { offset: number }): string {
    const { line, column } = this.locate(offset);
    return `${this.name}:${line}:${column}`;
  }

  fail(at: { offset: number }, problem: string): never {
    throw new UserError(`${this.placeOf(at)}: ${problem}`);
  }

  /** Undefined for an empty file, which only marks the root. */
  parse(): Node | undefined {
    const errors: ParseError[] = [];
    const tree = parseTree(this.text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    const [first] = errors;
    if (!first) return tree;
    const problem = printParseErrorCode(first.error).replace(/\B[A-Z]/g, ' $&');
    return this.fail(first, `not valid JSON: ${problem.toLowerCase()}`);
  }

  properties(node: Node | undefined, what: string): Map<string, Property> {
    if (node && node.type !== 'object') this.fail(node, `${what} must be an object`);
    const properties = new Map<string, Property>();
    for (const property of node?.children ?? []) {
      const [key, value] = property.children as [Node, Node];
      if (properties.has(key.value)) this.fail(key, `'${key.value}' is given twice`);
      properties.set(key.value, { key, value });
    }
    return properties;
  }

  strings(property: Property | undefined): Placed<string>[] {
    if (!property) return [];
    const { key, value } = property;
    return (value.type === 'array' ? (value.children ?? []) : [value]).map((item) => {
      if (item.type !== 'string' || item.value === '')
        this.fail(item, `'${key.value}' takes a list of strings, in quotes and not empty`);
      return { value: item.value, place: this.placeOf(item) };
    });
  }

  version(node: Node | undefined): LuaVersion | undefined {
    if (node && node.type !== 'string') this.fail(node, `'from' takes one version, in quotes: "5.1"`);
    return node && checkedAt(this.placeOf(node), () => parseVersion(node.value));
  }

  programs(property: Property | undefined): Placed<string>[][] {
    if (!property) return [];
    const { key, value } = property;
    if (value.type !== 'array')
      this.fail(value, "'programs' takes a list: for each program, a path or a list of paths");
    const listed = (value.children ?? []).map((program) => {
      if (program.children?.length === 0) this.fail(program, 'a program needs at least one path');
      return this.strings({ key, value: program });
    });
    return listed.map((paths) =>
      paths.map(({ value: path, place }) => ({ value: checkedAt(place, () => pathUnderRoot(path)), place })),
    );
  }

  options(node: Node | undefined): Placed<OptionSetting>[] {
    return [...this.properties(node, "'options'")].flatMap(([transform, { value: given }]) =>
      [...this.properties(given, `the options of '${transform}'`)].map(([name, { key, value }]) => {
        if (!['string', 'number', 'boolean'].includes(value.type))
          this.fail(value, `option '${name}' must be a string, a number or a boolean`);
        return { value: { transform, key: name, value: String(value.value) }, place: this.placeOf(key) };
      }),
    );
  }
}

function parseSettings(name: string, text: string, folder: string): Settings {
  const document = new SettingsDocument(name, text);
  const given = document.properties(document.parse(), 'the settings');
  const version = given.get('version')?.value;
  if (version && version.value !== VERSION) {
    const isNewer = version.type === 'number' && version.value > VERSION;
    document.fail(
      version,
      isNewer ? `version ${version.value} needs a newer luashift` : `'version' must be ${VERSION}`,
    );
  }
  const known = Object.keys(schema.properties);
  for (const [key, property] of given)
    if (!known.includes(key)) document.fail(property.key, describeUnknown('key', key, known));

  const list = (key: keyof typeof schema.properties): Placed<string>[] => document.strings(given.get(key));
  const values = (key: keyof typeof schema.properties): string[] => list(key).map(({ value }) => value);
  const targets = list('target').flatMap(({ value, place }) =>
    checkedAt(place, () => parseTargets(value.split(/, ?/))),
  );
  return {
    folder,
    transforms: list('transforms'),
    options: document.options(given.get('options')?.value),
    targets: parseTargets(targets),
    from: document.version(given.get('from')?.value),
    programs: document.programs(given.get('programs')),
    exclude: values('exclude'),
    public: values('public'),
    modulePaths: values('modulePaths').flatMap((templates) => templates.split(';').filter(Boolean)),
    hostGlobals: values('hostGlobals'),
  };
}

/** Windows PowerShell writes UTF-16. The decoder drops a byte-order mark. */
function decode(bytes: Buffer): string {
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
  return parseSettings(name, text, dirname(file));
}

/** A slip in such a path would part files that run together. */
export function checkProgramsExist({ programs }: Settings, root: string): void {
  const missing = programs.flat().find(({ value }) => !existsSync(resolve(root, value)));
  if (missing) throw new UserError(`${missing.place}: the root has no file or folder '${missing.value}'`);
}
