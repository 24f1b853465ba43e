/** Where names stand outside code: in comments, in strings of Lua and in other files. */
import {
  type Comment,
  type Doubt,
  type Edit,
  leadingComments,
  loadsIn,
  mayMention,
  type Node,
  type Project,
  type Reference,
  replace,
  type SourceFile,
  type Span,
  statementOf,
  textOf,
} from '../../src/refactor';

export const escaped = (text: string): string => text.replace(/[^\w]/g, '\\$&');

/** Replaces the end of each find, which is `old`. */
export function replacedIn(spans: readonly Span[], pattern: string, old: string, now: string): Edit[] {
  const expression = new RegExp(pattern, 'g');
  return spans.flatMap((span) =>
    Array.from(textOf(span).matchAll(expression), ({ index, 0: found }) => {
      const end = span.start + index + found.length;
      return replace(span.file.span(end - old.length, end), now);
    }),
  );
}

function objectOf(node: Node): Node | undefined {
  return node.kind === 'MethodCall'
    ? node.receiver
    : node.kind === 'Member' || node.kind === 'Index'
      ? node.object
      : undefined;
}

/** The comments on the statement that makes the table which a definition adds to. */
function commentsOnTable({ node }: Reference): Comment[] {
  const name = objectOf(node) && textOf(objectOf(node) as Node);
  const makers = node.file.tree.body.statements.filter((statement) => {
    const [target] =
      statement.kind === 'Local' ? statement.names : statement.kind === 'Assignment' ? statement.targets : [];
    const values = 'values' in statement ? statement.values : [];
    return target && [target, ...values].some((one) => textOf(one) === name);
  });
  return [...makers, statementOf(node), node].flatMap(leadingComments);
}

/**
 * A mention counts if it is qualified by the module's name, or by a name that the same file reaches the member through.
 * A bare name counts in the tags on a definition and on its table, and in the links of the module's own file.
 */
export function commentEdits(
  project: Project,
  references: readonly Reference[],
  homes: readonly SourceFile[],
  owner: string,
  old: string,
  now: string,
): Edit[] {
  const tails = owner.split('.').map((_part, index, parts) => parts.slice(index).join('.'));
  const definitions = references.filter(({ isDefinition }) => isDefinition);
  const qualifiersOf = (own: readonly Reference[]): string[] =>
    own
      .flatMap(({ node }) => objectOf(node) ?? [])
      .map(textOf)
      .filter((text) => /^[\w.]+$/.test(text));
  const edits = project.files
    .filter(({ text }) => text.includes(old))
    .flatMap((file) => {
      const own = references.filter(({ at }) => at.file === file);
      const isUser =
        own.length > 0 ||
        (mayMention(project, file, (_name, candidates) => candidates.some((one) => homes.includes(one))) &&
          loadsIn(project, file).some(({ target }) => target && homes.includes(target)));
      const known = isUser
        ? [...tails, ...qualifiersOf(own), ...qualifiersOf(definitions).filter((name) => !/^(?:_?M|self)$/.test(name))]
        : [owner];
      const qualifiers = [...new Set(known)].filter(Boolean).map(escaped);
      const forms = [
        ...(owner ? [`require[ (]*["']${escaped(owner)}["'] *\\)?[.:]`] : []),
        ...(qualifiers.length > 0 ? [`(?<![\\w.])(?:${qualifiers.join('|')})[.:]`] : []),
        ...(own.some(({ isDefinition }) => isDefinition) || (!owner && isUser)
          ? ['(?:@(?:see|function|lfunction|name)[ \\t]+|@\\{|(?<![\\w`])`(?=\\w+(?:\\(\\))?`))']
          : []),
      ];
      const pattern = `(?:${forms.join('|')})${old}(?!\\w)`;
      return forms.length > 0 && new RegExp(pattern).test(file.text)
        ? replacedIn(file.tree.comments, pattern, old, now)
        : [];
    });
  const tag = `@(?:field[ \\t]+(?:(?:public|private|protected|package)[ \\t]+)?|tfield[ \\t]+\\S+[ \\t]+|table[ \\t]+)${old}(?!\\w)`;
  return [...edits, ...replacedIn(definitions.flatMap(commentsOnTable), tag, old, now)];
}

/** The first mention in each string and in each file that is no Lua or does not parse. */
export function mentionsInText(project: Project, owner: string, old: string): Doubt[] {
  const qualifier = owner && `${escaped(owner.replace(/.*\./, ''))}[.:]`;
  const pattern = new RegExp(`(?<!\\w)${qualifier}${old}${owner ? '(?!\\w)' : '(?:\\s*\\(|["\'])'}`);
  const inFiles = project.otherFiles.flatMap((file): Doubt[] => {
    const index = /\.ya?ml$/.test(file.path) ? -1 : file.text.search(pattern);
    return index < 0 ? [] : [{ at: file.span(index), message: `this file names '${old}', and is not edited` }];
  });
  const mayHave = new RegExp(qualifier + old);
  const inLua = project.files
    .filter(({ text }) => text.includes(old) && mayHave.test(text))
    .flatMap((file): Doubt[] => {
      if (file.problem && pattern.test(file.text))
        return [
          {
            at: file.span(file.text.search(pattern)),
            message: `this file names '${old}', and does not parse`,
            assumption: `${file.path}, which does not parse, does not use it`,
          },
        ];
      return file
        .nodes('String')
        .filter(({ value }) => value !== old && pattern.test(value))
        .map((at) => ({ at, message: `this string names '${old}', and is not edited` }));
    });
  return [...inLua, ...inFiles];
}

/** Whether a module belongs to a package outside the root, of which the code uses other parts. */
export function isOfLibrary(project: Project, module: string): boolean {
  const [top] = module.split('.');
  const loads = project.files
    .flatMap((file) => loadsIn(project, file))
    .filter(({ name }) => name?.split('.')[0] === top);
  return loads.length > 0 && loads.every(({ candidates }) => candidates.length === 0);
}
