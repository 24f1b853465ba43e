/** Where code that cannot be seen meets the project. */
import type { Node, Span } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { reachable } from '../../util/collections';
import { callsIn } from '../../semantic/qualified-names';
import { resolveModule } from '../../program/module-names';
import type { Project } from '../../program/project';
import type { Cell } from './cells';
import { escapeAll } from './escapes';
import { standardField } from './library';
import { exportsOf } from './modules';
import type { Heap } from './objects';
import type { World } from './world';

const TEMPLATE_CODE = /<%[^]*?%>|<\?lua[^]*?\?>/g;
const DOCUMENT = /\.(?:md|markdown|txt|rst|wiki|tex|pdf)$|^[^.]*$/i;
const REQUIRE = /\brequire\s*\(?\s*\\?["']([\w./-]+)/g;

/** Code that has no tree: in files that do not parse, in templates, and in the strings of a file that compiles some. */
export function* unparsedCode(project: Project): Generator<[Span, string]> {
  for (const file of project.files) {
    if (file.problem) yield [file.span(0), file.text];
    else if (callsIn(file, 'loadstring').length + callsIn(file, 'load').length > 0) yield* stringsOf(file);
  }
  for (const file of project.otherFiles) {
    if (DOCUMENT.test(file.path)) continue;
    if (/\.(?:nse|luau|tl|moon|fnl)$/.test(file.path)) yield [file.span(0), file.text];
    else if (/%>|\?>/.test(file.text))
      for (const code of file.text.matchAll(TEMPLATE_CODE)) yield [file.span(code.index), code[0]];
  }
}

function* stringsOf(file: SourceFile): Generator<[Span, string]> {
  for (const string of file.nodes('String')) if (/[(=]|\breturn\b/.test(string.value)) yield [string, string.value];
}

export function connectOutside(world: World): void {
  const { project, globals } = world;
  for (const file of project.files) {
    if (project.isPublic(file)) escapeAll(world, exportsOf(world, file), { at: file.span(0), cause: 'public' });
  }
  if (world.isOpen) {
    return globals.eachSlot((name, values) => {
      const at = globals.writes.find((write) => write.name === name)?.at ?? world.anywhere;
      escapeAll(world, values, { at, cause: 'public' });
      world.unknown(at).flowTo(values);
    });
  }
  const mentions = new Map<string, Span>();
  for (const [at, code] of unparsedCode(project)) {
    for (const [word] of code.matchAll(/(?<![\w:])[A-Za-z_]\w*/g)) if (!mentions.has(word)) mentions.set(word, at);
    for (const [, name = ''] of code.matchAll(REQUIRE)) {
      for (const file of resolveModule(project, name, at.file))
        escapeAll(world, exportsOf(world, file), { at, cause: 'text' });
    }
  }
  globals.eachSlot((name, values) => {
    if (typeof name !== 'string') return;
    const mention = mentions.get(name);
    if (mention) escapeAll(world, values, { at: mention, cause: 'text' });
    if (!project.settings.hostGlobals.includes(name)) return;
    const at = globals.writes.find((write) => write.name === name)?.at ?? world.anywhere;
    escapeAll(world, values, { at, cause: 'outside' });
    world.unknown(at).flowTo(values);
  });
}

function* parentsOf(world: World, heir: Heap): Generator<Heap> {
  for (const metatable of heir.metatables.items) {
    if (metatable.kind !== 'table') continue;
    const parents = metatable.slots.get('__index') ?? standardField(world, metatable, '__index');
    for (const parent of parents?.items ?? []) if (parent.kind === 'table') yield parent;
  }
}

/** A table and those that it inherits from, as far as was known when the solver last settled. */
export function lineageOf(world: World, table: Heap): readonly Heap[] {
  const { round } = world.solver;
  if (table.lineage?.round !== round)
    table.lineage = { round, tables: [...reachable([table], (heir) => parentsOf(world, heir))] };
  return table.lineage.tables;
}

/** A global, or a field of a standard table or of a module, is the host's unless the project defines it. */
export function expectFromHost(world: World, table: Heap, name: string, result: Cell, at: Node): void {
  if (table.node?.kind === 'Table' && at.kind !== 'Name') return;
  const defines = (holder: Heap): boolean => holder.slots.has(name) || standardField(world, holder, name) !== undefined;
  if (defines(table)) return;
  world.solver.whenSettled('unknowns', () => {
    if (!lineageOf(world, table).some(defines)) result.add({ kind: 'unknown', origin: at });
  });
}
