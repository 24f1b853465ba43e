/** Gives each caller the instance, and sends its uses of state there. */
import { endWithSemicolon, trailingComment } from '../../src/syntax/comments';
import { endsLine, startsLine } from '../../src/syntax/lines';
import type { Caller } from '../../src/effects/module-uses';
import type { Load } from '../../src/program/module-graph';
import type { Call, Expression } from '../../src/syntax/nodes';
import {
  type Edit,
  insertAfter,
  insertLinesAfter,
  insertLinesBefore,
  quoted,
  replace,
  type SourceFile,
  statementOf,
  textOf,
} from '../../src/refactor';
import { lineBreakOf } from '../../src/refactor/style';
import { fileNameOf, lowered, nameAfter } from './names';
import type { Plan } from './plan';
import { rewriteUse, type Site } from './references';
import { earlierImport, importOf, needsModule, takersOf } from './sharing';

/** `require "m"` cannot stand before a dot and still read well. */
function parenthesised(load: Call): string {
  return load.hasParentheses ? textOf(load) : `${textOf(load.callee)}(${load.arguments.map(textOf).join()})`;
}

/** The code that gives the instance, where `module` is the code for the module. */
function instanceFrom({ sharing, names }: Plan, { call: load, isProtected }: Load, module?: string): string {
  if (sharing.kind !== 'module') return `${module ?? parenthesised(load)}.${names.constructorName}()`;
  const { file } = load;
  const name = load.arguments[Number(isProtected)] as Expression;
  const literal =
    name.kind === 'String' && textOf(name).includes(name.value)
      ? textOf(name).replace(name.value, () => sharing.name)
      : quoted(file, sharing.name);
  return file.text.slice(load.start, name.start) + literal + file.text.slice(name.end, load.end);
}

function instanceName(plan: Plan, file: SourceFile, moduleName: string): string {
  const suffixed = nameAfter(
    lowered(moduleName)[0] ?? moduleName,
    plan.style === 'explicit' ? 'State' : 'Instance',
    file,
  );
  return plan.names.pool.take(file, [...lowered(moduleName), suffixed]);
}

/** The edits that get the instance, and its code at each use. Without that, the old variable now holds it. */
function obtainInstance(plan: Plan, caller: Caller): { edits: Edit[] } & Partial<Site> {
  const { partition, names, style } = plan;
  const { holder, members, load } = caller;
  const { call } = load;
  const { file } = call;
  const statement = statementOf(call);
  const end = trailingComment(statement)?.end ?? endWithSemicolon(statement);
  const hasOwnLines = startsLine(file.text, statement.start) && endsLine(file.text, end);
  const semicolon = hasOwnLines && endWithSemicolon(statement) > statement.end ? ';' : '';
  const declare = (name: string | undefined, value: string): string =>
    `${name ? `local ${name} = ` : ''}${value}${semicolon}`;
  if (holder && needsModule(plan, caller)) {
    const instance = partition.ownedAmong(members).length > 0 ? instanceName(plan, file, holder.name) : undefined;
    const edit = insertLinesAfter(statement, [declare(instance, instanceFrom(plan, load, holder.name))]);
    return { edits: [edit], ...(instance && { instance }) };
  }
  const made = instanceFrom(plan, load);
  if (holder || members.length === 0) {
    const isAppended = plan.sharing.kind !== 'module' && call.hasParentheses;
    return { edits: [isAppended ? insertAfter(call, `.${names.constructorName}()`) : replace(call, made)] };
  }
  const variable = partition.members.get(members[0]?.name ?? '');
  if (plan.standsIn && !variable) return { edits: [replace(call, made)] };
  if (!importOf(caller) || (variable && !partition.takesInstance(variable)))
    return { edits: [], instance: made, module: parenthesised(call) };
  if (!variable) return { edits: [insertLinesBefore(statement, [declare(undefined, made)])] };
  const fileName = fileNameOf(plan.file);
  const name = names.pool.take(file, [
    fileName,
    nameAfter(fileName, style === 'explicit' ? 'Module' : 'Instance', file),
  ]);
  if (style !== 'explicit') return { edits: [insertLinesBefore(statement, [declare(name, made)])], instance: name };
  const instance = instanceName(plan, file, name);
  const lines = [declare(name, textOf(call)), declare(instance, instanceFrom(plan, load, name))];
  return { edits: [insertLinesBefore(statement, lines)], instance, module: name };
}

export function rewriteCallers(plan: Plan): Edit[] {
  if (plan.sharing.kind === 'default') return [];
  const takers = takersOf(plan);
  const sites = new Map<Caller, Partial<Site>>();
  return takers.flatMap((caller) => {
    const earlier = earlierImport(plan, takers, caller);
    const { edits, ...site } = earlier ? { edits: [], ...sites.get(earlier) } : obtainInstance(plan, caller);
    sites.set(caller, site);
    const uses = caller.members.flatMap(({ name, node, object }) => {
      const variable = plan.partition.members.get(name);
      return variable
        ? rewriteUse(plan, variable, node, { instance: textOf(object), module: textOf(object), ...site })
        : [];
    });
    return [...edits, ...uses];
  });
}

/** The file from which several callers get the same instance. */
export function sharedModuleText({ file, uses, names }: Plan): string {
  const name = uses.callers[0]?.load.name ?? '';
  const lines = [
    `-- The one instance of ${name} that its callers share. To give one its own, pass it in instead.`,
    `return require(${quoted(file, name)}).${names.constructorName}()`,
  ];
  return lines.map((line) => line + lineBreakOf(file)).join('');
}
