/** The edits inside one part: its uses of state, and the header of a function that now takes the instance. */
import { isIdentifier } from '../../src/syntax/tokens';
import { keyNameOf } from '../../src/semantic/expressions';
import { selfOf } from '../../src/semantic/scopes';
import { memberUseOf } from '../../src/effects/module-uses';
import {
  type Edit,
  enclosingFunction,
  type Field,
  findAll,
  type FunctionNode,
  insertAfter,
  type Name,
  replace,
  textOf,
} from '../../src/refactor';
import { movedText } from '../../src/refactor/moves';
import { documentParameter, prependParameters, removeParameter } from '../../src/refactor/signatures';
import { receiverOf } from './names';
import { prependField } from './objects';
import { declares, type FunctionDefinition, isAlias, type Part } from './parts';
import type { Plan } from './plan';
import { redirect, rewriteUse, type Site, type Use } from './references';

/** The reads of a `self` that was the module, in the functions of a part. */
export function selfReadsIn(plan: Plan, part: Part): Name[] {
  const definitions = part.roots.flatMap((root) => findAll(root, 'Function'));
  return definitions.flatMap((definition) => receiverOf(plan, definition)?.references ?? []);
}

/** Turns `name = value` in a table constructor into an assignment to a field of `holder`. */
function fieldToAssignment(field: Field, holder: string): Edit {
  return replace(field.file.span(field.start), field.key?.kind === 'Key' ? `${holder}.` : holder);
}

/** The edits that make a moved declaration give its values to the instance. */
function rewriteDeclaration({ file, parts, names: { made, fields } }: Plan, { node, slot }: Part): Edit[] {
  if (node.kind === 'Field') return [fieldToAssignment(node, made)];
  const names = node.kind === 'LocalFunction' ? [node.name] : node.kind === 'Local' ? node.names : [];
  const locals = names.map((name) => parts.variableAt(name));
  if (slot || !locals[0] || !fields.has(locals[0])) return [];
  const targets = locals.map((local) => `${made}.${fields.get(local)}`).join(', ');
  const last = names.at(-1) as Name;
  if (node.kind !== 'Local') return [replace(file.span(node.start, last.end), `function ${targets}`)];
  const end = node.attributes.at(-1) ? file.text.indexOf('>', last.end) + 1 : last.end;
  const declared = replace(file.span(node.start, end), targets);
  return node.values.length > 0 ? [declared] : [declared, insertAfter(node, ` = ${names.map(() => 'nil').join(', ')}`)];
}

function rewriteHeader(plan: Plan, { at, function: definition }: FunctionDefinition, instance: string): Edit[] {
  const { node } = plan.parts.at(at);
  const receiver = receiverOf(plan, definition);
  const holder = plan.style === 'explicit' ? plan.names.module : plan.names.methods;
  const isStatement = node.kind === 'Field' || (node.kind === 'FunctionStatement' && at.kind === 'Member');
  // A first parameter that the function ignored makes way for the colon.
  const ignored = receiver?.references.length === 0 ? receiver.declaration : undefined;
  const hasColon = isStatement && instance === 'self' && receiver?.declaration === ignored;
  const separator = hasColon ? ':' : '.';
  const name =
    node.kind === 'Field'
      ? [
          replace(
            plan.file.span(at.start, definition.parametersStart),
            `function ${holder}${separator}${keyNameOf(node)}`,
          ),
        ]
      : redirect(at as Use, holder, separator);
  if (hasColon) return ignored ? [...name, removeParameter(definition, 0)] : name;
  if (receiver?.declaration) return [...name, replace(receiver.declaration, instance)];
  const documented = !selfOf(definition) || plan.style === 'explicit' ? documentParameter(node, instance) : [];
  return [...name, ...prependParameters(definition, [instance]), ...documented];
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
  const definition = part.isMoved || part.method ? undefined : part.definition;
  if (definition && isAlias(part)) return rewriteAlias(plan, part);
  const site: Site = { instance: names.instanceIn(part), module: names.module };
  const edits = definition ? rewriteHeader(plan, definition, site.instance) : [];
  for (const [mention, variable] of part.mentions) {
    if (mention.kind === 'Field' || mention === definition?.at || declares(mention, variable)) continue;
    // The module forwards its members to the default instance.
    if (part.isPinned && !variable.binding) continue;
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
  for (const use of part.wholeUses.filter(({ start }) => !done.has(start))) {
    done.add(use.start);
    edits.push(replace(use, site.instance));
  }
  for (const self of selfReadsIn(plan, part)) {
    const use = memberUseOf(self);
    const variable = use && part.mentions.get(use.node);
    if (!done.has(self.start) && !(variable && partition.owned.has(variable))) edits.push(replace(self, site.module));
  }
  edits.push(...part.objects.map((table) => prependField(table, `${names.owner} = ${site.instance}`)));
  const changes = edits.filter((edit) => edit.text !== textOf(edit));
  return part.isMoved ? [...rewriteDeclaration(plan, part), ...changes] : changes;
}

/** Whether a field of the table constructor becomes a statement. */
export function isLifted({ partition, style }: Plan, part: Part): boolean {
  if (part.node.kind !== 'Field' || !partition.isStateful(part) || part.isMoved) return false;
  return style === 'methods' || (part.node.value.kind === 'Function' && isIdentifier(keyNameOf(part.node) ?? ''));
}

/** The `__call` function of the instances, from its parameters on. */
export function callText(plan: Plan, part: Part, indent: string): { hasColon: boolean; text: string } {
  const handler = part.node as FunctionNode;
  const instance = plan.names.instanceIn(part);
  const isNamed = !selfOf(handler) && handler.parameters.length > 0;
  const hasColon = instance === 'self' && plan.style === 'methods';
  const first = plan.style === 'methods' ? instance : '_';
  const header = hasColon
    ? isNamed
      ? [removeParameter(handler, 0)]
      : []
    : isNamed
      ? [replace(handler.parameters[0] as Name, first)]
      : prependParameters(handler, [first]);
  const span = plan.file.span(handler.parametersStart, handler.end);
  return { hasColon, text: movedText(span, [...header, ...rewritePart(plan, part)], indent).trimStart() };
}
