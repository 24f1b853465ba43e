/**
 * Adds LuaCATS annotations to exported functions and constructed types.
 * A type comes from a doc tag or from what the code proves. What is neither declared nor proved gets no line,
 * but for a field: once there is a class, the language server warns of each that it does not list.
 */
import { groupBy, reachable, unique } from '../src/util/collections';
import { startsLine } from '../src/syntax/lines';
import type { FunctionNode, Key, Span } from '../src/syntax/nodes';
import { isInCallback, topStatementOf } from '../src/syntax/walk';
import {
  definitionSiteOf,
  docCommentOf,
  type DocTag,
  documentedParameter,
} from '../src/semantic/comments/doc-comments';
import { folderOf } from '../src/program/folders';
import { loadsIn } from '../src/program/module-graph';
import { definingTableOf } from '../src/pointsto/objects/constructors';
import { hasFunction } from '../src/pointsto/objects/inheritance';
import { parametersOf, pointsToOf } from '../src/pointsto/solver';
import {
  annotatedName,
  type Class,
  classesIn,
  classNameOf,
  handlerOf,
  hasOtherFields,
  namesUsedOn,
  parentClassOf,
} from '../src/pointsto/types/classes';
import { runtimeTypesOf } from '../src/pointsto/types/declared';
import { type ExportedFunction, exportedFunctionsOf } from '../src/pointsto/types/exported-functions';
import { inferenceOf, parameterTypesOf } from '../src/pointsto/types/inference';
import { getsSurplus, isUsedUntested, TYPE_PROBE, typesPassedTo } from '../src/pointsto/types/passed';
import { isClassType, meaningOf, undeclaredNamesIn, withClassNames } from '../src/pointsto/types/type-names';
import { type Types, withoutNil } from '../src/pointsto/types/unions';
import {
  type Binding,
  bindingOf,
  change,
  defineTransform,
  type Edit,
  insertLinesBefore,
  type Node,
  type Outcome,
  type Project,
  type SourceFile,
} from '../src/refactor';
import { probeParameter } from '../src/refactor/probes';
import { rockspecsListing } from '../src/refactor/rockspecs';
import type { Context } from '../src/refactor/transform';

/** Whether an annotation with these types would tell a reader something. */
function isInformative(types: Types): types is readonly string[] {
  return types !== undefined && !types.includes('any') && types.some((member) => member !== 'nil');
}

/** `name? string|number`, for a parameter or a field. */
function namedType(name: string, types: readonly string[]): string {
  return `${name}${types.includes('nil') && name !== '...' ? '?' : ''} ${withoutNil(types)?.join('|')}`;
}

function resultType(types: Types): string {
  if (types?.join() === 'nil') return 'nil';
  if (!isInformative(types)) return 'any';
  const members = withoutNil(types) ?? [];
  if (members.length === types.length) return members.join('|');
  return members.length === 1 ? `${members[0]}?` : `${members.join('|')}|nil`;
}

const OPERATORS = ['unm', 'add', 'sub', 'mul', 'div', 'mod', 'pow', 'idiv', 'concat'];

/** Annotations that give the whole type of what follows. */
const COMPLETE = new Set(['type', 'overload', 'enum']);

function annotationsOn(site: Node): DocTag[] | undefined {
  const annotations = docCommentOf(site).tags.filter(({ isAnnotation }) => isAnnotation);
  return startsLine(site.file.text, site.start) && !annotations.some(({ name }) => COMPLETE.has(name))
    ? annotations
    : undefined;
}

interface Line {
  readonly text: string;
  readonly types?: Types;
  /** The annotation that should follow it. Without one it goes right above the code. */
  readonly next?: DocTag | undefined;
}

function insertions({ site, lines }: Annotation): Edit[] {
  return [...groupBy(lines, ({ next }) => next)].map(([tag, own]) =>
    insertLinesBefore(
      tag?.line ?? site,
      own.map(({ text }) => text),
      { belowComments: true },
    ),
  );
}

/** New lines above one statement. */
interface Annotation {
  readonly site: Node;
  readonly message: string;
  readonly lines: readonly Line[];
}

/** No line is better than one that the project's own calls contradict. */
function typesOfParameter(project: Project, parameter: Binding): Types {
  const types = parameterTypesOf(project, parameter);
  const accepted =
    types &&
    runtimeTypesOf(
      project,
      types.map((type) => (isClassType(project, type) ? 'table' : type)),
    );
  const passed = typesPassedTo(project, parameter).map(({ type }) => type);
  const isAccepted = (type: string): boolean =>
    (type === 'nil' ? types?.includes(type) : accepted?.includes(type)) ?? true;
  return passed.every(isAccepted) ? types : undefined;
}

/** Once a subclass is declared, its calls are checked against its own method, and no longer against its parent's too. */
function overloadOf(project: Project, node: FunctionNode, results: readonly Types[]): Line[] {
  const table = definingTableOf(project, node);
  const owner = table && classesIn(project).get(table);
  if (!owner || !parentClassOf(project, owner) || !getsSurplus(project, node)) return [];
  const parameters = [...parametersOf(node).map(({ name }) => name), '...'].map((name) => `${name}: any`);
  return [{ text: `---@overload fun(${parameters.join(', ')}): ${results.map(resultType).join(', ') || 'any'}` }];
}

/** The language server reads no `@param` above `M.f = f`, where LDoc does. */
function atDefinition(exported: ExportedFunction): ExportedFunction {
  const isAnnotated = docCommentOf(exported.site).tags.some(({ isAnnotation }) => isAnnotation);
  return { ...exported, site: (!isAnnotated && definitionSiteOf(exported.function)) || exported.site };
}

function linesForFunction(project: Project, { function: node, site }: ExportedFunction): Line[] {
  const annotations = annotationsOn(site);
  if (!annotations) return [];
  const doc = docCommentOf(site);
  const names = [...node.parameters.map(({ name }) => name), ...(node.isVararg ? ['...'] : [])];
  const existing = names
    .map((name) => documentedParameter(doc, name)?.tag)
    .map((tag) => (tag?.isAnnotation ? tag : undefined));
  const firstResult = annotations.find(({ name }) => name === 'return' || name === 'returns');
  const parameters = names.flatMap((name, position) => {
    const parameter = node.parameters[position];
    const types = parameter
      ? typesOfParameter(project, bindingOf(parameter) as Binding)
      : withClassNames(project, documentedParameter(doc, name)?.types);
    if (existing[position] || name === 'self' || !isInformative(types) || names.indexOf(name) !== position) return [];
    return {
      text: `---@param ${namedType(name, types)}`,
      types,
      next: existing.slice(position).find(Boolean) ?? firstResult,
    };
  });
  // A result that may be nil would bring a warning to each call that counts on it.
  const results = (firstResult ? [] : inferenceOf(project).results(node)).map((types, position) =>
    types?.includes('nil') && isUsedUntested(project, node, position) ? undefined : types,
  );
  const told = results.some(isInformative) ? results : [];
  const lines: Line[] = [
    ...parameters,
    ...told.map((types) => ({ text: `---@return ${resultType(types)}`, types })),
    ...(told.length > 0 && inferenceOf(project).hasFurtherResults(node) ? [{ text: '---@return any ...' }] : []),
    ...overloadOf(project, node, told),
  ];
  // The language server takes the receiver of `string:trim()` for the library itself.
  const isOfString = parametersOf(node)[0]?.kind === 'self' && definingTableOf(project, node)?.library === 'string';
  const needsSelf = isOfString && lines.length > 0 && !documentedParameter(doc, 'self');
  return needsSelf ? [{ text: '---@param self string', next: lines[0]?.next }, ...lines] : lines;
}

/** The fields that a class lists, but for those that its parents list alike. */
function fieldsFor(project: Project, found: Class, used: readonly string[]): Line[] {
  const { fields: documented } = docCommentOf(found.statement);
  const annotated = new Set(documented.filter(({ tag }) => tag.isAnnotation).map(({ name }) => name));
  const inference = inferenceOf(project);
  const isMethod = (name: string): boolean => hasFunction(pointsToOf(project), found.table, name);
  const names = unique([...documented.map(({ name }) => name), ...inference.fieldsOf(found).keys(), ...used]);
  const parent = parentClassOf(project, found);
  return names.flatMap((name): Line[] => {
    const types = inference.field(found, name);
    const isInherited =
      parent &&
      inference.fieldsOf(parent).has(name) &&
      (!isInformative(types) || types.join() === inference.field(parent, name)?.join());
    if (annotated.has(name) || !/^\w+$/.test(name) || isMethod(name) || isInherited) return [];
    return [
      isInformative(types) ? { text: `---@field ${namedType(name, types)}`, types } : { text: `---@field ${name} any` },
    ];
  });
}

/** Without its line, the language server takes the result of an operator for a number. */
function operatorsFor(project: Project, found: Class): Line[] {
  const { tags } = docCommentOf(found.statement);
  return OPERATORS.flatMap((operator) => {
    const handler = handlerOf(project, found, `__${operator}`);
    if (!handler || tags.some(({ name, text }) => name === 'operator' && text.startsWith(operator))) return [];
    const [types] = inferenceOf(project).results(handler);
    return operator === 'unm' || isInformative(types)
      ? { text: `---@operator ${operator}: ${resultType(types)}`, types }
      : [];
  });
}

function linesForClass(project: Project, found: Class, covered: ReadonlySet<SourceFile>): Line[] {
  const { statement } = found;
  if (!annotationsOn(statement)) return [];
  const { fields: documented, tags } = docCommentOf(statement);
  const used = namesUsedOn(project, found);
  const hasOthers = hasOtherFields(project, found);
  const isOfInterface = (use: Key): boolean =>
    use.file === statement.file || (covered.has(use.file) && !isInCallback(use));
  const listed = hasOthers ? [] : used.filter(isOfInterface).map(({ name }) => name);
  // What only a test or an example puts in an object is no part of the class, which is open to it.
  const isForeign = ({ name }: Key): boolean =>
    !listed.includes(name) &&
    !inferenceOf(project).fieldsOf(found).has(name) &&
    !documented.some((one) => one.name === name);
  const isOpen =
    (hasOthers || used.some(isForeign)) && !tags.some(({ name, text }) => name === 'field' && text.startsWith('['));
  const parent = parentClassOf(project, found);
  const heading = `---@class ${classNameOf(project, found)}${parent ? ` : ${classNameOf(project, parent)}` : ''}`;
  const next = documented.find(({ tag }) => tag.isAnnotation)?.tag;
  return [
    ...(annotatedName(found) ? [] : [{ text: heading, next }]),
    ...fieldsFor(project, found, listed),
    ...(isOpen ? [{ text: '---@field [string] any' }] : []),
    ...operatorsFor(project, found),
  ];
}

type Scope = Pick<Context, 'project' | 'canEdit' | 'isNamed'>;

/**
 * A rock's interface is in the folders from which it installs modules, and in what those load. The other files are
 * tests, examples and data, whose very lines a test may count on.
 */
function coveredFiles({ project, canEdit, isNamed }: Scope): ReadonlySet<SourceFile> {
  const installed = project.files.filter((file) => rockspecsListing(project, file).length > 0);
  if (!installed.some((file) => canEdit(file.span(0)))) return new Set(project.files);
  const loadedBy = (file: SourceFile): SourceFile[] => loadsIn(project, file).flatMap(({ candidates }) => candidates);
  const folders = new Set(installed.map(({ path }) => folderOf(path)));
  return reachable(
    project.files.filter((file) => isNamed(file) || folders.has(folderOf(file.path))),
    loadedBy,
  );
}

function annotationsIn(scope: Scope): Annotation[] {
  const { project, canEdit } = scope;
  const covered = coveredFiles(scope);
  const isWritten = (site: Span): boolean => covered.has(site.file) && canEdit(site);
  const all = [...classesIn(project).values()];
  const classes = all
    .filter(({ statement }) => isWritten(statement))
    .map((found) => ({
      site: found.statement,
      message: `annotate the class '${found.path}'`,
      lines: linesForClass(project, found, covered),
    }));
  const functions = project.files
    .filter((file) => isWritten(file.span(0)))
    .flatMap((file) => exportedFunctionsOf(project, file))
    .map(atDefinition)
    .filter(({ site }) => canEdit(site))
    .map((exported) => ({
      site: exported.site,
      message: `annotate '${exported.name}'`,
      lines: linesForFunction(project, exported),
    }));
  const unwritten = all.filter((found) => !isWritten(found.statement) && !annotatedName(found));
  const unknown = new Set(unwritten.map((found) => classNameOf(project, found)));
  const withKnownTypes = (line: Line): Line =>
    line.types?.some((type) => unknown.has(type))
      ? {
          ...line,
          text: line.text.replace(/\S+$/, (types) =>
            types.replace(/[\w.]+/g, (name) => (unknown.has(name) ? 'table' : name)),
          ),
        }
      : line;
  return [...classes, ...functions].map((one) => ({ ...one, lines: one.lines.map(withKnownTypes) }));
}

export default defineTransform({
  name: 'annotate',
  summary: 'Add LuaCATS types to exported functions and constructed types',
  description: `Writes \`---@class\`, \`---@field\`, \`---@param\` and \`---@return\` lines below the comments that are there.

Types come from LDoc tags (\`@tparam\`, \`@string\`, \`@treturn\`, \`@tfield\`, \`[opt]\`), from LuaDoc descriptions that open
with a type (\`string: ...\`, \`String with ...\`), and from the code: a type that it asserts, an operator or standard function that
every use applies to a parameter, here or in a function that it is passed to, and the values that it returns or stores. Only comments change.

A class lists every field that the program stores in its objects or reads from them, and its \`---@operator\` lines. Fields that
only tests use make it open, with \`[string] any\`. A name in the docs that is no class gets an \`---@alias\`, for the plain type that
the project passes under it; without one it is not written.
A method of a subclass that the project calls with surplus arguments gets an \`---@overload\`.
With \`--observe\`, a parameter of which nothing else tells gets the type that the run passed, if that was one
and the code depends on it: it indexes the value, calls it, computes with it, or has a string or a number for a key.`,
  example: {
    before: {
      'text.lua': `local text = {}

--- Repeats a word.
-- @string word the word
function text.echo(word, times)
  return string.rep(word, (times or 1) + 1)
end

return text
`,
      'main.lua': 'print(require("text").echo("ho"))\n',
    },
    after: {
      'text.lua': `local text = {}

--- Repeats a word.
-- @string word the word
---@param word string
---@param times? number
---@return string
function text.echo(word, times)
  return string.rep(word, (times or 1) + 1)
end

return text
`,
    },
  },
  scope: 'program',
  limits: [
    "A parameter whose type is neither declared nor proved gets no line, nor does one that the project's own calls contradict. Such a field is any. Being indexed, or having a default, proves no type.",
    'An operator proves a number or a string only if the file and the modules that it loads define no metamethod for it, and no caller passes a table. Objects of the host that have operators are not seen.',
    'Doc tags stay, and are believed unless the code returns another type, or has objects of another class there. LDoc reads the new lines too, and may report a parameter as documented twice.',
    'What the callers in the project pass proves no type, and a call of a method or a parameter is not followed: another caller may differ.',
    'Where a rockspec lists modules, only the folders that hold them, and the files that those load, are annotated: tests may count on the lines of the others. Name a file on the command line to annotate it too.',
    'An observed type is only as general as the run. A parameter that is only stored, or passed to code that luashift cannot see, gets none.',
    'Results are told by position, so one of unknown type beside a known one is written as any.',
    'A class is a table that is made as its file loads, and that a function of the same file makes the __index of its objects. What a class library makes gets no ---@class, but its methods are annotated.',
  ],
  *probes({ project }) {
    const functions = project.files.flatMap((file) => exportedFunctionsOf(project, file));
    for (const name of functions.flatMap(({ function: node }) => node.parameters))
      if (name.name !== '_' && !parameterTypesOf(project, bindingOf(name) as Binding))
        yield probeParameter(TYPE_PROBE, name);
  },
  *run(context): Generator<Outcome> {
    const { project } = context;
    const aliases = new Map<string, Edit[]>();
    for (const annotation of annotationsIn(context)) {
      const { site, message, lines } = annotation;
      const names = unique(
        undeclaredNamesIn(
          project,
          lines.flatMap(({ types = [] }) => types),
        ),
      );
      // An alias stands above its first use, and every change that names it carries that edit.
      const above = (text: string, rank: number): Edit => ({
        ...insertLinesBefore(topStatementOf(site), [text]),
        rank,
      });
      for (const name of names)
        if (!aliases.has(name))
          aliases.set(name, [above(`---@alias ${name} ${meaningOf(project, name)}`, -0.5), above('', -0.25)]);
      yield change(site, message, [...names.flatMap((name) => aliases.get(name) ?? []), ...insertions(annotation)]);
    }
  },
});
