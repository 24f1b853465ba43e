/** Whether two texts are one program with the same comments, laid out differently. */
import { ESCAPE } from './literals';
import type { Comment, Node, Paren, StringLiteral } from './nodes';
import { countWhile } from './search';
import type { SourceFile } from './source-file';
import { codeStart } from './tokens';
import { childrenOf, textOf, walk } from './walk';

/** Parentheses that group show in the shape of the tree. Only those that cut a list of values short count. */
function truncates(paren: Paren): boolean {
  if (!['Call', 'MethodCall', 'Vararg'].includes(paren.expression.kind)) return false;
  let outer: Node = paren;
  while (outer.parent?.kind === 'Paren') outer = outer.parent;
  const list = outer.parent;
  switch (list?.kind) {
    case 'Call':
    case 'MethodCall':
      return list.arguments.at(-1) === outer;
    case 'Return':
      return list.values.at(-1) === outer;
    case 'Local':
    case 'Global':
      return list.values.at(-1) === outer && list.names.length > list.values.length;
    case 'Assignment':
      return list.values.at(-1) === outer && list.targets.length > list.values.length;
    case 'GenericFor':
      return list.iterators.at(-1) === outer;
    case 'Field':
      return !list.key && list.parent?.kind === 'Table' && list.parent.fields.at(-1) === list;
    default:
      return false;
  }
}

/** With the escapes that Lua 5.1 reads differently from later versions. */
function describeString(node: StringLiteral): string {
  const raw = textOf(node);
  const escapes = raw.startsWith('[') ? [] : (raw.match(ESCAPE) ?? []).filter((escape) => /^\\[xuz]/.test(escape));
  return JSON.stringify([node.value, escapes]);
}

function detailOf(node: Node): unknown {
  switch (node.kind) {
    case 'Name':
    case 'Key':
      return node.name;
    case 'Boolean':
      return node.value;
    case 'Number':
      // By spelling, as the value would not tell 1 from 1.0, nor large integers apart.
      return textOf(node).toLowerCase().replace(/^\./, '0.');
    case 'String':
      return describeString(node);
    case 'Binary':
    case 'Unary':
      return node.operator;
    case 'Function':
      return [node.parameters.length, node.isVararg];
    case 'FunctionStatement':
      return node.isMethod;
    case 'Local':
    case 'Global':
      return [node.names.length, node.attributes];
    case 'Assignment':
      return node.targets.length;
    case 'GenericFor':
      return node.variables.length;
    default:
      return '';
  }
}

function outline(file: SourceFile): { nodes: string; comments: string } {
  const nodes: string[] = [];
  const statementStarts: number[] = [];
  walk(file.tree, (node) => {
    if (node.parent?.kind === 'Block') statementStarts.push(node.start);
    if (node.kind === 'Paren' && !truncates(node)) return;
    nodes.push(`${node.kind} ${childrenOf(node).length} ${String(detailOf(node))}`);
  });
  // A comment keeps its words and its place among the statements. Its spacing is the formatter's business.
  const describe = ({ text, start }: Comment): string => {
    const words = text.replace(/^-+(?:\[=*\[)?|\]=*\]$/g, ' $& ').match(/[^ \t-\r]+/g);
    return `${countWhile(statementStarts, (offset) => offset < start)} ${words?.join(' ')}`;
  };
  return { nodes: nodes.join('\n'), comments: file.tree.comments.map(describe).join('\n') };
}

function firstLineOf({ text }: SourceFile): string {
  return text.slice(0, codeStart(text)).replace(/^\xef\xbb\xbf|[ \t\r\n]+$/g, '');
}

/** Says how `after` differs from `before` in more than layout, if it does. */
export function describeDifference(before: SourceFile, after: SourceFile): string | undefined {
  if (after.problem) return `does not parse (${after.problem.message})`;
  if (firstLineOf(before) !== firstLineOf(after)) return 'changes the first line, which starts with #';
  const old = outline(before);
  const now = outline(after);
  if (old.nodes !== now.nodes) return 'changes the syntax tree';
  if (old.comments !== now.comments) return 'changes, moves or drops a comment';
  const lost = before.versions.find((version) => !after.versions.includes(version));
  return lost && `has syntax that Lua ${lost} refuses`;
}
