/** The edits inside one part: its uses of state, and the header of a function that now takes the instance. */
import { keyNameOf } from '../../src/semantic/expressions';
import { selfOf } from '../../src/semantic/scopes';
import type { Variable } from '../../src/effects/module-state';
import { memberUseOf } from '../../src/effects/module-uses';
import {
  type Edit,
  enclosingFunction,
  type Field,
  findAll,
  insertAfter,
  insertLinesAfter,
  type Local,
  type Name,
  replace,
  textOf,
} from '../../src/refactor';
import { documentParameter, prependParameters } from '../../src/refactor/signatures';
import { isIdentifier } from '../../src/syntax/tokens';
import { receiverOf } from './names';
import { declares } from './partition';
import type { FunctionDefinition, Part } from './parts';
import type { Plan } from './plan';
import { redirect, rewriteUse, type Site, type Use } from './references';

/** The reads of a `self` that was the module, in the functions of a part. */
export function selfReadsIn(plan: Plan, part: Part): Name[] {
  const definitions = part.roots.flatMap((root) => findAll(root, 'Function'));
  return definitions.flatMap((definition) => receiverOf(plan, definition)?.references ?? []);
}

/** Turns `name = value` in a table constructor into an assignment to a field of `holder`. */
function fieldToAssignment(field: Field, holder: string): Edit[] {
  const start = field.file.span(field.start);
  return [replace(start, field.key?.kind === 'Key' ? `${holder}.` : holder)];
}

function localToFields(plan: Plan, part: Part, statement: Local, instance: string): Edit[] {
  const { file, names, values, attributes } = statement;
  const fields = names.map((name) => `${instance}.${plan.names.fieldOf(variableAt(plan, name))}`);
  if (part.slot !== undefined && part.slot > 0) return [];
  const last = names.at(-1) as Name;
  const end = attributes.at(-1) ? file.text.indexOf('>', last.end) + 1 : last.end;
  const declared = replace(file.span(statement.start, end), fields.join(', '));
  return values.length > 0 ? [declared] : [declared, insertAfter(statement, ` = ${names.map(() => 'nil').join(', ')}`)];
}

export function variableAt({ partition }: Plan, name: Name): Variable {
  return partition.parts.at(name).mentions.get(name) as Variable;
}

/** The edits that make a moved declaration give its values to the instance. */
export function rewriteDeclaration(plan: Plan, part: Part): Edit[] {
  const { node } = part;
  const { made } = plan.names;
  if (node.kind === 'Field') return fieldToAssignment(node, made);
  const name = node.kind === 'LocalFunction' ? node.name : node.kind === 'Local' ? node.names[0] : undefined;
  const field = name && plan.names.fieldOf(variableAt(plan, name));
  if (!name || field === undefined || plan.names.mirrored.has(variableAt(plan, name))) return [];
  if (node.kind === 'Local') return localToFields(plan, part, node, made);
  return [replace(node.file.span(node.start, name.end), `function ${made}.${field}`)];
}

/** Stores in the instance each mirrored local that a part gives a value. */
export function publish({ names }: Plan, { node, mentions }: Part): Edit[] {
  const lines = [...mentions].flatMap(([mention, variable]) => {
    const field = names.mirrored.has(variable) ? names.fieldOf(variable) : undefined;
    return field !== undefined && variable.assignments.includes(mention)
      ? `${names.made}.${field} = ${variable.name}`
      : [];
  });
  return lines.length > 0 ? [insertLinesAfter(node, lines)] : [];
}

function rewriteHeader(plan: Plan, { part, at, function: definition }: FunctionDefinition, instance: string): Edit[] {
  const { node } = part;
  const receiver = receiverOf(plan, definition);
  const holder = plan.style === 'explicit' ? plan.names.module : plan.names.methods;
  const isStatement = node.kind === 'Field' || (node.kind === 'FunctionStatement' && at.kind === 'Member');
  const hasColon = isStatement && instance === 'self' && !receiver?.declaration;
  const separator = hasColon ? ':' : '.';
  const name =
    node.kind === 'Field'
      ? [
          replace(
            node.file.span(node.start, definition.parametersStart),
            `function ${holder}${separator}${keyNameOf(node)}`,
          ),
        ]
      : redirect(at as Use, holder, separator);
  if (hasColon) return name;
  if (receiver?.declaration) return [...name, replace(receiver.declaration, instance)];
  const isDocumented = !selfOf(definition) || plan.style === 'explicit';
  return [
    ...name,
    ...prependParameters(definition, [instance]),
    ...(isDocumented ? documentParameter(node, instance) : []),
  ];
}

/** `M.get = get` keeps naming the function itself. */
function rewriteAlias(plan: Plan, part: Part): Edit[] {
  if (plan.style === 'explicit') return [];
  return [...part.mentions.keys()].flatMap((mention) =>
    mention.kind === 'Field' ? fieldToAssignment(mention, plan.names.methods) : redirect(mention, plan.names.methods),
  );
}

export function rewritePart(plan: Plan, part: Part): Edit[] {
  const { partition, names, chainable } = plan;
  const definition =
    part.defines && !partition.moved.has(part) ? partition.parts.functions.get(part.defines) : undefined;
  if (definition && definition.original !== part.defines) return rewriteAlias(plan, part);
  const site: Site = { instance: names.instanceIn(part), module: names.module };
  const edits = definition ? rewriteHeader(plan, definition, site.instance) : [];
  for (const [mention, variable] of part.mentions) {
    if (mention.kind === 'Field' || mention === definition?.at || declares(mention, variable)) continue;
    // The module forwards its members to the default instance.
    if (partition.pinned.has(part) && !variable.binding) continue;
    if (partition.moved.has(part) && names.mirrored.has(variable)) continue;
    if (partition.owned.has(variable)) edits.push(...rewriteUse(plan, variable, mention, site));
  }
  const done = new Set(edits.filter(({ start, end }) => start < end).map(({ start }) => start));
  for (const returned of part.roots.flatMap((root) => findAll(root, 'Return'))) {
    const owner = enclosingFunction(returned);
    const [value] = returned.values;
    if (!value || !owner || !chainable.has(owner)) continue;
    done.add(value.start);
    edits.push(replace(value, site.instance));
  }
  for (const self of selfReadsIn(plan, part)) {
    const use = memberUseOf(self);
    const variable = use && part.mentions.get(use.node);
    if (!done.has(self.start) && !(variable && partition.owned.has(variable))) edits.push(replace(self, site.module));
  }
  return edits.filter((edit) => edit.text !== textOf(edit));
}

/** Whether a field of the table constructor becomes a statement. */
export function isLifted({ partition, style }: Plan, part: Part): boolean {
  if (part.node.kind !== 'Field' || !partition.isStateful(part) || partition.moved.has(part)) return false;
  return style === 'methods' || (part.node.value.kind === 'Function' && isIdentifier(keyNameOf(part.node) ?? ''));
}
