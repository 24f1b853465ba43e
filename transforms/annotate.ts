/**
 * Adds LuaCATS annotations to exported functions and constructed types.
 * A type comes from a doc tag or from what the code proves. What is neither declared nor proved gets no line.
 */
import { unique } from '../src/util/collections';
import { startsLine } from '../src/syntax/lines';
import { docCommentOf, type DocTag, documentedParameter } from '../src/semantic/comments/doc-comments';
import { annotatedName, type Class, classesIn, classNameOf, parentClassOf } from '../src/pointsto/types/classes';
import { type ExportedFunction, exportedFunctionsOf } from '../src/pointsto/types/exported-functions';
import { inferenceOf, parameterTypesOf } from '../src/pointsto/types/inference';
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
} from '../src/refactor';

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

/** Annotations that give the whole type of what follows. */
const COMPLETE = new Set(['type', 'overload', 'enum']);

function annotationsOn(site: Node): DocTag[] | undefined {
  const annotations = docCommentOf(site).tags.filter(({ isAnnotation }) => isAnnotation);
  return startsLine(site.file.text, site.start) && !annotations.some(({ name }) => COMPLETE.has(name))
    ? annotations
    : undefined;
}

/** Each line goes above the annotation that should follow it, or else right above the code. */
function insertions(site: Node, lines: readonly (readonly [text: string, next: DocTag | undefined])[]): Edit[] {
  return unique(lines.map(([, next]) => next)).map((tag) => {
    const texts = lines.filter(([, next]) => next === tag).map(([text]) => text);
    return insertLinesBefore(tag?.line ?? site, texts, { belowComments: true });
  });
}

function annotateFunction(project: Project, { function: node, site }: ExportedFunction): Edit[] {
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
      ? parameterTypesOf(project, bindingOf(parameter) as Binding)
      : documentedParameter(doc, name)?.types;
    if (existing[position] || !isInformative(types) || names.indexOf(name) !== position) return [];
    return [[`---@param ${namedType(name, types)}`, existing.slice(position).find(Boolean) ?? firstResult] as const];
  });
  const results = firstResult ? [] : inferenceOf(project).results(node);
  const told = results.some(isInformative) ? results : [];
  return insertions(site, [
    ...parameters,
    ...told.map((types) => [`---@return ${resultType(types)}`, undefined] as const),
  ]);
}

function annotateClass(project: Project, found: Class): Edit[] {
  const { statement } = found;
  if (!annotationsOn(statement)) return [];
  const documented = docCommentOf(statement).fields;
  const annotated = new Set(documented.filter(({ tag }) => tag.isAnnotation).map(({ name }) => name));
  const fields = unique([
    ...documented.map(({ name }) => name),
    ...inferenceOf(project).fieldsOf(found).keys(),
  ]).flatMap((name) => {
    const types = inferenceOf(project).field(found, name);
    return !annotated.has(name) && /^\w+$/.test(name) && isInformative(types)
      ? [`---@field ${namedType(name, types)}`]
      : [];
  });
  const parent = parentClassOf(project, found);
  const heading = `---@class ${classNameOf(project, found)}${parent ? ` : ${classNameOf(project, parent)}` : ''}`;
  const firstField = documented.find(({ tag }) => tag.isAnnotation)?.tag;
  return insertions(statement, [
    ...(annotatedName(found) ? [] : [[heading, firstField] as const]),
    ...fields.map((text) => [text, undefined] as const),
  ]);
}

export default defineTransform({
  name: 'annotate',
  summary: 'Add LuaCATS types to exported functions and constructed types',
  description: `Writes \`---@class\`, \`---@field\`, \`---@param\` and \`---@return\` lines below the comments that are there.

Types come from LDoc tags (\`@tparam\`, \`@string\`, \`@treturn\`, \`@tfield\`, \`[opt]\`), from LuaDoc descriptions that open
with a type (\`string: ...\`, \`String with ...\`), and from the code: a type that it asserts, an operator or standard function that
every call applies to a parameter, and the values that it returns or stores. Only comments change.`,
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
    'A parameter or field whose type is neither declared nor proved gets no line. Being indexed, or having a default, proves no type.',
    'An operator proves a number or a string only if the file and the modules that it loads define no metamethod for it, and no caller passes a table. Objects of the host that have operators are not seen.',
    'Doc tags stay, and are believed unless the code proves that it returns another type. LDoc reads the new lines too, and may report a parameter as documented twice.',
    'What the callers in the project pass proves no type, and a call of a method or a parameter is not followed: another caller may differ.',
    'Results are told by position, so one of unknown type beside a known one is written as any.',
    'A class is a top-level table that a function of the same file makes the __index of its objects. What a class library makes gets no ---@class, but its methods are annotated.',
  ],
  *run({ project, canEdit }): Generator<Outcome> {
    for (const found of classesIn(project).values())
      yield change(found.statement, `annotate the class '${found.path}'`, annotateClass(project, found));
    for (const file of project.files.filter((candidate) => canEdit(candidate.span(0)))) {
      for (const exported of exportedFunctionsOf(project, file)) {
        yield change(exported.site, `annotate '${exported.name}'`, annotateFunction(project, exported));
      }
    }
  },
});
