/** Gives each caller the instance, and sends its uses of state there. */
import type { Caller } from '../../src/effects/module-uses';
import {
  type Call,
  type Edit,
  insertAfter,
  insertLinesAfter,
  insertLinesBefore,
  quoted,
  replace,
  requireCall,
  type SourceFile,
  statementOf,
  textOf,
} from '../../src/refactor';
import { lineBreakOf } from '../../src/refactor/style';
import { endWithSemicolon, trailingComment } from '../../src/syntax/comments';
import { endsLine, startsLine } from '../../src/syntax/lines';
import { importOf, needsModule, ownedMembersOf, ownedUses, takersOf } from './instance-uses';
import { fileNameOf, lowered } from './names';
import type { Plan } from './plan';
import { rewriteUse, type Site } from './references';

/** `require "m"` cannot stand before a dot and still read well. */
function parenthesised(load: Call): string {
  return load.hasParentheses ? textOf(load) : `${textOf(load.callee)}(${load.arguments.map(textOf).join()})`;
}

/** The code that gives the instance, where `module` is the code for the module. */
function instanceFrom({ sharing, names }: Plan, load: Call, module?: string): string {
  if (sharing.kind !== 'module') return `${module ?? parenthesised(load)}.${names.constructorName}()`;
  const {
    file,
    arguments: [name],
  } = load;
  if (name?.kind !== 'String') return `${textOf(load.callee)}(${quoted(file, sharing.name)})`;
  const literal = textOf(name).includes(name.value)
    ? textOf(name).replace(name.value, () => sharing.name)
    : quoted(file, sharing.name);
  return file.text.slice(load.start, name.start) + literal + file.text.slice(name.end, load.end);
}

function instanceName(plan: Plan, file: SourceFile, moduleName: string): string {
  const suffix = plan.style === 'explicit' ? 'state' : 'instance';
  const isCamel = /[a-z][A-Z]/.test(moduleName);
  const suffixed = isCamel
    ? moduleName + suffix.replace(/^./, (first) => first.toUpperCase())
    : `${moduleName}_${suffix}`;
  return plan.names.pool.take(file, [...lowered(moduleName), suffixed]);
}

/** The edits that get the instance, and its code at each use; without a site, the old variable now holds it. */
function obtainInstance(plan: Plan, caller: Caller): { edits: Edit[]; site?: Partial<Site> } {
  const {
    load: { call },
    holder,
    members,
  } = caller;
  const { file } = call;
  const statement = statementOf(call);
  const end = trailingComment(statement)?.end ?? endWithSemicolon(statement);
  const hasOwnLines = startsLine(file.text, statement.start) && endsLine(file.text, end);
  const semicolon = hasOwnLines && endWithSemicolon(statement) > statement.end ? ';' : '';
  const isUsed = ownedUses(plan, members).length > 0;
  const declare = (name: string | undefined, value: string): string =>
    `${name ? `local ${name} = ` : ''}${value}${semicolon}`;
  if (holder && needsModule(plan, caller)) {
    const instance = isUsed ? instanceName(plan, file, holder.name) : undefined;
    return {
      edits: [insertLinesAfter(statement, [declare(instance, instanceFrom(plan, call, holder.name))])],
      site: instance ? { instance } : {},
    };
  }
  if (holder || call.parent?.kind === 'CallStatement') {
    const isAppended = plan.sharing.kind !== 'module' && call.hasParentheses;
    return {
      edits: [
        isAppended ? insertAfter(call, `.${plan.names.constructorName}()`) : replace(call, instanceFrom(plan, call)),
      ],
    };
  }
  const variable = ownedMembersOf(plan.partition).get(members[0]?.name ?? '');
  if (!importOf(caller) || (variable && !plan.partition.takesInstance(variable))) {
    return { edits: [], site: { instance: instanceFrom(plan, call), module: parenthesised(call) } };
  }
  if (!variable) return { edits: [insertLinesBefore(statement, [declare(undefined, instanceFrom(plan, call))])] };
  const name = plan.names.pool.take(file, [
    fileNameOf(plan.module.shape.file),
    `${fileNameOf(plan.module.shape.file)}_${plan.style === 'explicit' ? 'module' : 'instance'}`,
  ]);
  if (plan.style !== 'explicit')
    return {
      edits: [insertLinesBefore(statement, [declare(name, instanceFrom(plan, call))])],
      site: { instance: name },
    };
  const instance = instanceName(plan, file, name);
  const lines = [declare(name, textOf(call)), declare(instance, instanceFrom(plan, call, name))];
  return { edits: [insertLinesBefore(statement, lines)], site: { instance, module: name } };
}

export function rewriteCallers(plan: Plan): Edit[] {
  if (plan.sharing.kind === 'default') return [];
  const owned = ownedMembersOf(plan.partition);
  return takersOf(plan).flatMap((caller) => {
    const { edits, site } = obtainInstance(plan, caller);
    return edits.concat(
      caller.members.flatMap(({ name, node, object }) => {
        const variable = owned.get(name);
        return variable
          ? rewriteUse(plan, variable, node, { instance: textOf(object), module: textOf(object), ...site })
          : [];
      }),
    );
  });
}

/** The file from which several callers get the same instance. */
export function sharedModuleText({ module, names }: Plan): string {
  const { file } = module.shape;
  const name = module.uses.callers[0]?.load.name ?? '';
  const lines = [
    `-- The one instance of ${name} that its callers share. To give one its own, pass it in instead.`,
    `local ${names.module} = ${requireCall(file, name)}`,
    '',
    `return ${names.module}.${names.constructorName}()`,
  ];
  return lines.map((line) => line + lineBreakOf(file)).join('');
}
