/**
 * Renames a member of a module, a method with its overrides, or a global, as one change. Locals that only carry it
 * under its old name follow, and so do comments. In a public file the old name stays as an alias.
 */
import {
  type Binding,
  bindingOf,
  change,
  type Context,
  defineTransform,
  describeUnknown,
  type Edit,
  type Expression,
  freeName,
  globalsIn,
  insertLinesAfter,
  isIdentifier,
  lookup,
  moduleMentionsIn,
  moduleNameOf,
  moduleNamesIn,
  type Node,
  note,
  type Outcome,
  type Owner,
  ownersOf,
  quoted,
  type Reference,
  renameLocal,
  type RenameRule,
  replace,
  skip,
  type Span,
  statementOf,
  textOf,
  type Transform,
  UserError,
  where,
} from '../../src/refactor';
import { outOfBounds } from './bounds';
import { commentEdits, isOfLibrary, mentionsInText } from './mentions';

interface Names {
  /** Dotted, and empty for a global. */
  readonly owner: string;
  readonly old: string;
  readonly now: string;
}

/** The value that a definition gives. */
function valueOf({ node }: Reference): Expression | undefined {
  const { parent } = node;
  if (node.kind === 'Field') return node.value;
  if (parent?.kind === 'FunctionStatement') return parent.function;
  return parent?.kind === 'Assignment' ? parent.values[(parent.targets as readonly Node[]).indexOf(node)] : undefined;
}

/** `local area = geometry.area`, and the `local function area` of `geometry.area = area`. */
function localCarrying(reference: Reference, name: string): Binding | undefined {
  const { node, isDefinition } = reference;
  const { parent } = node;
  const declared =
    parent?.kind === 'Local' ? parent.names[(parent.values as readonly Node[]).indexOf(node)] : undefined;
  const holder = isDefinition ? valueOf(reference) : declared;
  const binding = holder?.kind === 'Name' && holder.name === name ? bindingOf(holder) : undefined;
  return binding?.kind === 'local' || binding?.kind === 'function' ? binding : undefined;
}

/** A key that a local holds is renamed there, if the local serves for nothing else. */
function spellingOf({ at }: Reference, all: ReadonlySet<Node>): Node {
  const binding = at.kind === 'Name' ? bindingOf(at) : undefined;
  return binding?.value?.kind === 'String' && binding.references.every((use) => all.has(use)) ? binding.value : at;
}

const isHidden = ({ at, node }: Reference, name: string): boolean => at === node && lookup(name, at) !== undefined;

/** The table through which a bare name can be reached where a local hides it. */
function tableOf({ at }: Reference, { owner }: Names): string | undefined {
  const isModule = moduleMentionsIn(at.file).some(({ kind, at: name }) => kind === 'module' && name.start < at.start);
  const table = owner ? isModule && '_M' : '_G';
  return table && !lookup(table, at) ? table : undefined;
}

function respelled(at: Node, reference: Reference, names: Names): Edit {
  const { old, now } = names;
  if (isHidden(reference, now)) return replace(at, `${tableOf(reference, names)}.${now}`);
  if (at.kind === 'Key' || at === reference.node) return replace(at, now);
  return replace(
    at,
    at.kind === 'String' && textOf(at).includes(old) ? textOf(at).replace(old, now) : quoted(at.file, now),
  );
}

/** `geometry.area = geometry.surface`, as an earlier run with `--public` leaves it. */
function isAlias(reference: Reference, now: string): boolean {
  const value = reference.isDefinition ? valueOf(reference) : undefined;
  return (value?.kind === 'Member' && value.key.name === now) || (value?.kind === 'Name' && value.name === now);
}

/** The edits that keep the old name beside a definition; undefined if there is no place for that. */
function aliasFor(reference: Reference, { old, now }: Names): Edit[] | undefined {
  const { node } = reference;
  const statement = statementOf(node);
  const alias = (table: string): string => `${table}${old} = ${table}${now}`;
  if (node.kind === 'Name') return [insertLinesAfter(statement, [alias('')])];
  if (node.kind === 'Member' || node.kind === 'Index')
    return [insertLinesAfter(statement, [alias(`${textOf(node.object)}.`)])];
  let table = node.parent as Node;
  if (
    table.parent?.kind === 'Call' &&
    textOf(table.parent.callee) === 'setmetatable' &&
    table.parent.arguments[0] === table
  )
    table = table.parent;
  if (node.kind !== 'Field' || table.parent !== statement) return undefined;
  if (statement.kind === 'Return' && statement.values.length === 1) {
    const name = freeName(node.file, ['M', 'exports']);
    return [
      replace(node.file.span(statement.start, statement.start + 'return'.length), `local ${name} =`),
      insertLinesAfter(statement, [alias(`${name}.`), `return ${name}`]),
    ];
  }
  const [target] =
    statement.kind === 'Local' ? statement.names : statement.kind === 'Assignment' ? statement.targets : [];
  return target && 'values' in statement && statement.values[0] === table
    ? [insertLinesAfter(statement, [alias(`${textOf(target)}.`)])]
    : undefined;
}

function assumptionAmong(assumptions: readonly (string | undefined)[]): string | undefined {
  const [first, ...more] = new Set(assumptions.filter((one) => one !== undefined));
  return (
    first &&
    `${first}${more.length > 0 ? `, and the like at ${more.length} more ${more.length > 1 ? 'places' : 'place'}` : ''}`
  );
}

function* rename(context: Context, owner: Owner, names: Names): Generator<Outcome> {
  const { project, canEdit } = context;
  const { old, now } = names;
  const title = [names.owner, old].filter(Boolean).join('.');
  const found = owner.referencesTo(old);
  const defined = found.references.filter(({ isDefinition }) => isDefinition);
  const isApplied = owner.members.includes(now) && defined.every((one) => isAlias(one, now));
  const definitions = isApplied ? [] : defined.filter(({ node }) => project.isPublic(node.file));
  // Where the old name stays, a use that may be another table's is right as it is.
  const keepsOldName = isApplied ? defined.length > 0 : definitions.length > 0 && definitions.length === defined.length;
  const references = found.references.filter(
    (one) => !(isApplied && one.isDefinition) && !(keepsOldName && one.assumption && !one.isDefinition),
  );
  const [first] = [
    ...references.filter(({ isDefinition, at }) => isDefinition && owner.files.includes(at.file)),
    ...references,
  ];
  if (!first) return;
  if (!canEdit(first.at))
    return yield* outOfBounds(
      context,
      `rename ${title}`,
      first.at,
      references.map(({ at }) => at),
    );
  const taken = isApplied
    ? undefined
    : (found.useOf(now) ??
      references.flatMap(
        (one) => (isHidden(one, now) && !tableOf(one, names) && lookup(now, one.at)?.declaration) || [],
      )[0]);
  if (taken) throw new UserError(`cannot rename ${title}: '${now}' is taken at ${where(taken)}; nothing was changed`);

  const tokens = new Set<Node>(references.map(({ at }) => at));
  const edits = references.map((reference) => respelled(spellingOf(reference, tokens), reference, names));
  const isBare = (span: Span): boolean =>
    references.some(
      ({ at, node }) => at === node && at.file === span.file && at.start >= span.start && at.end <= span.end,
    );
  for (const local of new Set(references.flatMap((reference) => localCarrying(reference, old) ?? []))) {
    const own = isBare(local.scope) ? undefined : renameLocal(local, now);
    if (own?.every(canEdit)) edits.push(...own);
  }
  edits.push(...commentEdits(project, references, owner.files, names.owner, old, now).filter(canEdit));
  for (const definition of definitions) {
    const isVariable = defined.some(
      (other) =>
        other !== definition &&
        statementOf(other.node).parent?.parent?.kind !== 'Chunk' &&
        valueOf(other)?.kind !== 'Function',
    );
    const alias = isVariable ? undefined : aliasFor(definition, names);
    if (!alias)
      return yield skip(
        definition.at,
        `${title} is public, and an alias could not follow its value`,
        'rename it by hand, or leave the file out of --public',
      );
    edits.push(...alias);
  }
  const doubts = keepsOldName ? [] : [...found.doubts, ...mentionsInText(project, names.owner, old)];
  const unsafe = assumptionAmong([...references, ...doubts].map(({ assumption }) => assumption));
  for (const { at, message } of doubts.filter((one, index) => doubts.findIndex(({ at }) => at === one.at) === index))
    yield note(at, message, 'check it by hand');
  for (const { at, assumption } of references)
    if (assumption) yield note(at, `the rename assumes that ${assumption}`, 'check it by hand');
  const gone = isApplied || keepsOldName || defined.length === 0 ? [] : [title];
  yield change(first.at, `rename ${title} to ${now}`, edits, {
    unsafe,
    locals: 'all',
    notes: definitions.map(({ at }) => note(at, `'${old}' stays as an alias of '${now}', as this file is public`)),
    ...(names.owner ? { removesMembers: gone } : { removesGlobals: gone }),
  });
}

export function renameTransform(name: string, { from, to, transient = [] }: RenameRule): Transform {
  const [, owner = '', old = ''] = /^(?:(.+)[.:])?([^.:]*)$/s.exec(from) ?? [];
  const now = owner && /^[.:]/.test(to.slice(owner.length)) && to.startsWith(owner) ? to.slice(owner.length + 1) : to;
  if (!/^[A-Za-z_]\w*$/.test(old)) throw new UserError(`rename takes MODULE.MEMBER or a global, not '${from}'`);
  if (!isIdentifier(now))
    throw new UserError(
      `'${to}' is no name for Lua${to.includes('.') ? '; give only the new last part, or use luashift move for a module' : ''}`,
    );
  if (old === now) throw new UserError(`${from} has that name already`);
  const dotted = (member: string): string => [owner, member].filter(Boolean).join('.');
  const isTransient = (dottedName: string): boolean => transient.some((one) => `${dottedName}.`.startsWith(`${one}.`));
  return defineTransform({
    name,
    summary: `Rename ${from} to ${now}`,
    concerns: ({ text }) => text.includes(old) && owner.split('.').some((part) => text.includes(part)),
    *run(context) {
      const { project, canEdit } = context;
      if (
        !owner &&
        project.files.some(
          (file) =>
            file.text.includes('module') &&
            (file.text.includes(old) || moduleNameOf(project, file).includes(old)) &&
            moduleMentionsIn(file).some(
              ({ kind, pieces }) =>
                kind === 'module' && pieces(moduleNameOf(project, file))[0]?.text?.split('.')[0] === old,
            ),
        )
      )
        throw new UserError(`${from} is the global of a module; to rename that, use luashift move`);
      const tried: Owner[] = [];
      for (const found of ownersOf(project, dotted(old), (file) => canEdit(file.span(0)), [now])) {
        if (found.isStandard(old))
          throw new UserError(`${from} belongs to Lua itself; to replace its uses, see luashift rewrite`);
        if (found.isStandard(now)) throw new UserError(`cannot rename ${from}: '${now}' is taken by Lua itself`);
        const isUnseen = found.files.length === 0 && found.members.length === 0;
        if (
          (isUnseen && owner) ||
          [old, now].some((one) => found.members.includes(one)) ||
          (!owner && found.files.length === 0)
        )
          return yield* rename(context, found, { owner, old, now });
        tried.push(found);
      }
      if (transient.includes(dotted(old)) || transient.includes(dotted(now))) return;
      if (tried[0] && owner)
        throw new UserError(
          describeUnknown(`member of ${owner}`, old, tried[0].members.slice(0, 1000), 'it has none like that'),
        );
      if (!owner)
        throw new UserError(
          describeUnknown(
            'global',
            old,
            [...new Set(project.files.flatMap((file) => [...globalsIn(file).keys()]))],
            "for a module's member, write MODULE.MEMBER",
          ),
        );
      const modules = moduleNamesIn(project);
      if (modules.includes(from)) throw new UserError(`${from} is a module; to rename that, use luashift move`);
      if (modules.includes(owner)) throw new UserError(`${owner} returns no table that luashift can see`);
      if (!isTransient(owner) && !isOfLibrary(project, owner))
        throw new UserError(describeUnknown('module', owner, modules, 'nothing under the root has or requires it'));
    },
  });
}
