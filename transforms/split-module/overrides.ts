/** lua-language-server lets a function override one from another block of its file, but not one from another file. */
import { pointsToOf, writesTo } from '../../src/pointsto/solver';
import { bindingOf, type Edit, insertBefore, type Node, type Project, statementOf } from '../../src/refactor';
import { lineBreakOf } from '../../src/refactor/style';
import { isTopLevelLocal, rootNameOf } from '../../src/semantic/definitions';
import { targetOf } from '../../src/semantic/expressions';
import { indentAt, startsLine } from '../../src/syntax/lines';
import { ancestorsOf, topStatementOf } from '../../src/syntax/walk';
import { groupBy } from '../../src/util/collections';
import type { Layout } from './layout';

const COMMENT = '---@diagnostic disable-next-line: duplicate-set-field';

function blockOf(node: Node): Node | undefined {
  return [...ancestorsOf(node)].find(({ kind }) => kind === 'Function' || kind === 'Clause');
}

/** A comment for each definition that the split parts from another of the same member. */
export function markOverrides(project: Project, { attempt: { file, all }, homes }: Layout): Edit[] {
  const homeByStatement = new Map<Node, unknown>(all.map((step) => [step.statement, homes.get(step)]));
  const homeOf = (node: Node): unknown => homeByStatement.get(topStatementOf(node));
  const targets = file.nodes('Function').flatMap((definition) => {
    const target = targetOf(definition);
    return target?.kind === 'Member' ? target : [];
  });
  const namesakes = groupBy(targets, ({ key }) => key.name);
  return targets.flatMap((target) => {
    const root = rootNameOf(target);
    const binding = root && bindingOf(root);
    const statement = statementOf(target);
    // A helper's own local shows the language server nothing of what is added to its result.
    if ((binding && !isTopLevelLocal(binding)) || !startsLine(file.text, statement.start)) return [];
    const parted: Node[] = (namesakes.get(target.key.name) ?? []).filter(
      (other) => homeOf(other) !== homeOf(target) && blockOf(other) !== blockOf(target),
    );
    const tables = parted.length > 0 ? pointsToOf(project).tablesOf(target.object) : [];
    if (!tables.some((table) => writesTo(table, target.key.name).some(({ at }) => parted.includes(at)))) return [];
    return insertBefore(statement, COMMENT + lineBreakOf(file) + indentAt(file.text, statement.start));
  });
}
