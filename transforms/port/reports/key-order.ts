/** Finds the loops whose result depends on the order in which `pairs` visits keys. */
import { groupBy } from '../../../src/util/collections';
import {
  bindingOf,
  type Expression,
  type GenericFor,
  type Node,
  type Project,
  qualifiedName,
  type SourceFile,
  statementOf,
  textOf,
} from '../../../src/refactor';
import { ownerOf } from '../../../src/syntax/walk';

/** `table.insert(list, x)`, `list[#list + 1] = x` or `text = text .. x`. */
function appends(use: Expression): boolean {
  const statement = statementOf(use);
  if (statement.kind === 'CallStatement') {
    const { call } = statement;
    return (
      call.kind === 'Call' && qualifiedName(call.callee) === 'table.insert' && use.start > (call.arguments[0]?.end ?? 0)
    );
  }
  if (statement.kind !== 'Assignment') return false;
  const [[target], [value]] = [statement.targets, statement.values];
  if (!target || !value || use.start < value.start) return false;
  if (target.kind === 'Index') return textOf(target.index).startsWith('#');
  return value.kind === 'Binary' && value.operator === '..' && textOf(value.left) === textOf(target);
}

function keepsOrder({ iterators: [iterator], variables: [key] }: GenericFor): boolean {
  if (iterator?.kind !== 'Call' || qualifiedName(iterator.callee) !== 'pairs' || !key) return false;
  return bindingOf(key)?.references.some(appends) ?? false;
}

function loopsIn(file: SourceFile): GenericFor[] {
  const loops = file.nodes('GenericFor').filter(keepsOrder);
  const sorts = loops.length > 0 ? file.nodes('Call').filter(({ callee }) => /sort/i.test(textOf(callee))) : [];
  const sorting = groupBy(sorts, (call): Node => ownerOf(call));
  return loops.filter((loop) => !sorting.has(ownerOf(loop)));
}

/** The loops that add each key to a list or a text, in a function that sorts nothing. */
export function orderKeepingLoops({ files }: Project): GenericFor[] {
  return files.filter(({ text }) => /\bpairs\b/.test(text)).flatMap(loopsIn);
}
