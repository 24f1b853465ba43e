/** Where code that cannot be seen meets the project. */
import type { Node, Span } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { NONE } from '../../util/collections';
import { callsIn } from '../../semantic/qualified-names';
import { mentionOutside } from '../../program/outside-mentions';
import { mayHoldLua, namesRequiredByText, tagsIn } from '../../program/foreign-text';
import { unlinkedLoadOf } from '../../program/module-graph';
import { resolveModule } from '../../program/module-names';
import type { Project } from '../../program/project';
import type { Cell, Rule } from './cells';
import { escapeAll } from './escapes';
import { eachStored } from './fields';
import { standardField } from './library';
import { exportsOf } from './modules';
import type { AbstractTable } from './objects';
import type { World } from './world';
import { put } from './writes';

const LUA_DIALECT = /\.(?:nse|luau|tl|moon|fnl)$/;

/** Code that has no tree: in files that do not parse, in templates, and in the strings of a file that compiles some. */
export function* unparsedCode(project: Project): Generator<[Span, string]> {
  for (const file of project.files) {
    if (file.problem) yield [file.span(0), file.text];
    else if (callsIn(file, 'loadstring').length + callsIn(file, 'load').length > 0) yield* stringsOf(file);
  }
  for (const file of project.otherFiles) {
    if (!mayHoldLua(file)) continue;
    if (LUA_DIALECT.test(file.path)) yield [file.span(0), file.text];
    else for (const [start, end] of tagsIn(file)) yield [file.span(start), file.text.slice(start, end)];
  }
}

function* stringsOf(file: SourceFile): Generator<[Span, string]> {
  for (const string of file.nodes('String')) if (/[(=]|\breturn\b/.test(string.value)) yield [string, string.value];
}

export function connectOutside(world: World): void {
  const { project, globals } = world;
  for (const file of project.files) {
    if (project.isPublic(file)) escapeAll(world, exportsOf(world, file), { at: file.span(0), cause: 'public' });
    const at = world.isOpen ? undefined : unlinkedLoadOf(project, file)?.at;
    if (at) escapeAll(world, exportsOf(world, file), { at, cause: 'unlinked' });
  }
  const share = (name: string, values: Cell, cause: 'public' | 'outside', mention?: Span): void => {
    const at =
      mention ??
      globals.fields.get(name)?.definition ??
      globals.writes.find((write) => write.name === name)?.at ??
      world.anywhere;
    escapeAll(world, values, { at, cause });
    if (!values.unknown) put(world, globals, name, world.unknown(at));
  };
  if (world.isOpen)
    return eachStored(globals, (name, values) => typeof name === 'string' && share(name, values, 'public'));
  const mentions = new Map<string, Span>();
  for (const [at, code] of unparsedCode(project)) {
    for (const [word] of code.matchAll(/(?<![\w:])[A-Za-z_]\w*/g)) if (!mentions.has(word)) mentions.set(word, at);
    for (const name of namesRequiredByText(code)) {
      for (const file of resolveModule(project, name, at.file))
        escapeAll(world, exportsOf(world, file), { at, cause: 'text' });
    }
  }
  eachStored(globals, (name, values) => {
    if (typeof name !== 'string') return;
    const mention = mentions.get(name);
    if (mention) escapeAll(world, values, { at: mention, cause: 'text' });
    const borrower = mentionOutside(project, name);
    if (borrower || project.settings.hostGlobals.includes(name)) share(name, values, 'outside', borrower);
  });
}

/** The tables that a table inherits from directly, as far as is known. */
export function parentsOf(table: AbstractTable): readonly AbstractTable[] {
  return table.fields.get('__index')?.handlers?.objects.filter((parent) => parent.kind === 'table') ?? NONE;
}

/** Whether a table or one that it inherits from passes a test of one field, as far as is known. */
export function isInLineage(world: World, table: AbstractTable, name: string, test: FieldTest): boolean {
  if (!table.metatables) return test(world, table, name);
  // The heirs of a long chain would each walk all of it.
  const known = world.inThisRound.lineages(test)(name);
  const heirs = new Map<AbstractTable, AbstractTable | undefined>([[table, undefined]]);
  for (const holder of heirs.keys()) {
    if (known.get(holder) === false) continue;
    if (known.get(holder) ?? test(world, holder, name)) {
      for (let heir: AbstractTable | undefined = holder; heir; heir = heirs.get(heir)) known.set(heir, true);
      return true;
    }
    for (const parent of parentsOf(holder)) if (!heirs.has(parent)) heirs.set(parent, holder);
  }
  for (const holder of heirs.keys()) known.set(holder, false);
  return false;
}

export type FieldTest = (world: World, holder: AbstractTable, name: string) => boolean;

const defines: FieldTest = (world, holder, name) => !!(holder.stored(name) ?? standardField(world, holder, name));

/** A global, or a field of a standard table or of a module, is the host's unless the project defines it. */
export function expectFromHost(world: World, table: AbstractTable, name: string, result: Cell | Rule, at: Node): void {
  if ((table.node?.kind === 'Table' && at.kind !== 'Name') || defines(world, table, name)) return;
  world.whenSettled('unknowns', () => isInLineage(world, table, name, defines) || world.unknown(at).each(result));
}
