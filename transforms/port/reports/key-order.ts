/** Finds the loops whose result depends on the order in which `pairs` visits keys. */
import { bindingOf, type Expression, type GenericFor, type Project, statementOf } from '../../../src/refactor';
import { isSamePlace } from '../../../src/semantic/expressions';
import { callsIn, isCallOf } from '../../../src/semantic/qualified-names';

/** The list or text that a key is added to: `table.insert(list, x)`, `list[#list + 1] = x` or `text = text .. x`. */
function collectorOf(use: Expression): Expression | undefined {
  const statement = statementOf(use);
  if (statement.kind === 'CallStatement') {
    const list = isCallOf(statement.call, 'table.insert') ? statement.call.arguments[0] : undefined;
    return list && use.start > list.end ? list : undefined;
  }
  if (statement.kind !== 'Assignment') return undefined;
  const [[target], [value]] = [statement.targets, statement.values];
  if (!target || !value || use.start < value.start) return undefined;
  if (target.kind === 'Index') {
    const length = target.index.kind === 'Binary' ? target.index.left : target.index;
    return length.kind === 'Unary' && length.operator === '#' ? target.object : undefined;
  }
  return value.kind === 'Binary' && value.operator === '..' && isSamePlace(value.left, target) ? target : undefined;
}

function keepsOrder({ iterators: [iterator], variables: [key], file }: GenericFor): boolean {
  const uses = key && isCallOf(iterator, 'pairs') ? (bindingOf(key)?.references ?? []) : [];
  const isSorted = (list: Expression): boolean =>
    callsIn(file, 'table.sort').some((call) => isSamePlace(call.arguments[0], list));
  return uses.map(collectorOf).some((list) => list && !isSorted(list));
}

/** The loops that add each key to a text, or to a list that their file does not sort. */
export function orderKeepingLoops({ files }: Project): GenericFor[] {
  return files.flatMap((file) => file.nodes('GenericFor').filter(keepsOrder));
}
