/** Writing an expression for a table at any place, with a new `require` where the file has no way to it. */
import { memoized } from '../util/memo';
import type { Name, Node, Span, Statement } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { isAssigned } from '../syntax/resolver';
import { contains, isTopLevel, ownerOf, statementOf, textOf } from '../syntax/walk';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { hasSurelyRun } from '../semantic/control-flow/paths';
import { seesGlobalsNow } from '../semantic/environments';
import { firstNameIn, qualifiedName } from '../semantic/qualified-names';
import { lookup, usesName } from '../semantic/scopes';
import { isDereferenced } from '../semantic/value-uses';
import { LoadOrder } from '../program/load-order';
import { declaredNameOf } from '../program/load-sites';
import { cycleOf, loadAt, loadsIn, loadsOf, requireNameOf } from '../program/module-graph';
import { moduleSegmentsOf } from '../program/module-paths';
import type { Project } from '../program/project';
import { relativeNamesOf, relativeTargetOf } from '../program/relative-loads';
import { holdingsIn, homeOf, labelOf, lateVariableFor, onlyTable, pathTo } from '../pointsto/objects/table-names';
import { pointsToOf, type TableValue } from '../pointsto/solver';
import { loadsQuietly } from '../effects/quiet-loads';
import { type Edit, insertBefore, insertLinesAfter, insertLinesBefore, replace } from './edits';
import { opensFirstChain } from './first-evaluated';
import { chooseName } from './names';
import { insertWithRequires, localForModule } from './requires';
import { isRelocatable, relativeRequire } from './relative-requires';
import { Room } from './room';
import { requireCall } from './style';

export interface Reference {
  readonly text: string;
  /** Every change that uses the reference carries them. */
  readonly edits: readonly Edit[];
  /** The names that those edits bind anew. */
  readonly rebinds?: readonly Name[];
  /** What must hold for the text to be the table there. */
  readonly assumption?: string;
}

/** Whether a bare `require` at a place is the standard one. */
function seesRequire(at: Span): boolean {
  const local = lookup('require', at);
  if (!local) return seesGlobalsNow(at);
  return local.writes.length === 0 && local.value !== undefined && qualifiedName(local.value) === 'require';
}

function usesSearchPath(file: SourceFile): boolean {
  return file.nodes('Member').some((node) => node.key.name === 'path' && qualifiedName(node) === 'package.path');
}

/** A variable is set once it has been assigned, called or indexed. */
function referenceBy(uses: readonly Name[], at: Node): Reference {
  const text = (uses[0] as Name).name;
  const isSet = uses.some((use) =>
    use.start === at.start ? isDereferenced(use) : (isAssigned(use) || isDereferenced(use)) && hasSurelyRun(use, at),
  );
  return { text, edits: [], ...(isSet ? {} : { assumption: `'${text}' has been assigned by then` }) };
}

/** Moves a call to a local above its statement. */
function namingEdits(call: Node, name: string): Edit[] {
  return [insertLinesBefore(statementOf(call), [`local ${name} = ${textOf(call)}`]), replace(call, name)];
}

interface Circumstances {
  /** The names that the transform's other edits declare in a file. They would hide a reference. */
  readonly newNamesIn: (file: SourceFile) => readonly string[];
  /** Says of further modules that it makes no difference when they load. */
  readonly isQuiet?: (module: SourceFile) => boolean;
}

/** One transform's references. A file gets one new local for a module, however many changes need it. */
export class References {
  private readonly added = new Map<SourceFile, Map<SourceFile, Reference>>();
  private readonly namedLoads = new Map<Node, Reference>();
  private readonly aliases = new Map<string, { readonly path: string; readonly edit: Edit }>();
  private readonly room = new Room();
  private readonly orderOf = memoized((module: SourceFile) => new LoadOrder(this.project, module));
  private readonly newNamesIn: (file: SourceFile) => ReadonlySet<string>;

  constructor(
    private readonly project: Project,
    private readonly circumstances: Circumstances,
  ) {
    this.newNamesIn = memoized((file: SourceFile) => new Set(circumstances.newNamesIn(file)));
  }

  toTable(table: TableValue, at: Node): Reference | undefined {
    const { project } = this;
    const text = pathTo(project, table, at);
    if (text !== undefined && !this.mayBeHidden(firstNameIn(text), at)) return { text, edits: [] };
    const late = lateVariableFor(project, table, at);
    if (late?.[0] && !this.mayBeHidden(late[0].name, at)) return referenceBy(late, at);
    const pointsTo = pointsToOf(project);
    let edits: readonly Edit[] = [];
    const required = pathTo(project, table, at, (root) => {
      const home = homeOf(pointsTo, root);
      if (!home || onlyTable(pointsTo.exportsOf(home)) !== root) return undefined;
      const reference = this.toModule(home, labelOf(pointsTo, root), at);
      edits = reference?.edits ?? [];
      return reference?.text;
    });
    return required === undefined ? undefined : { text: required, edits };
  }

  /** Gives `shapes.Square` a local of its own, below that of the module, if the module itself makes and exports that table. */
  shortened(reference: Reference, table: TableValue, at: Node): Reference {
    const { file } = at;
    const [root = '', name, deeper] = reference.text.split('.');
    const binding = lookup(root, at);
    const statement = binding?.declaration?.parent;
    const load = binding?.value && binding.writes.length === 0 ? loadAt(this.project, binding.value) : undefined;
    if (name === undefined || !load?.target || statement?.kind !== 'Local' || !isTopLevel(statement)) return reference;
    const pointsTo = pointsToOf(this.project);
    const isSetElsewhere = holdingsIn(pointsTo)
      .get(table)
      ?.some((holding) => holding.name === name && holding.at.file !== load.target);
    if (deeper !== undefined || homeOf(pointsTo, table) !== load.target || isSetElsewhere) return reference;
    const key = `${file.path} ${name}`;
    const known = this.aliases.get(key);
    const isFree = !usesName(file, name) && !STANDARD_GLOBALS.has(name) && !this.newNamesIn(file).has(name);
    const isNew = !known && isFree && !this.hasAdded(file, name) && this.room.allowsLocalAt(statement);
    const alias = known ?? {
      path: reference.text,
      edit: insertLinesAfter(statement, [`local ${name} = ${reference.text}`]),
    };
    if ((!known && !isNew) || alias.path !== reference.text || alias.edit.end > at.start) return reference;
    if (cycleOf(this.project, file).has(load.target) || !this.room.allowsUse(at, alias)) return reference;
    if (isNew) this.room.addLocal(file.tree);
    this.room.addUse(at, alias);
    this.aliases.set(key, alias);
    return { ...reference, text: name, edits: [...reference.edits, alias.edit] };
  }

  /** Whether one of the references declares a local of that name. */
  hasAdded(file: SourceFile, name: string): boolean {
    const named = [...this.namedLoads].flatMap(([call, reference]) => (call.file === file ? reference : []));
    const modules = [...(this.added.get(file)?.values() ?? []), ...named];
    return this.aliases.has(`${file.path} ${name}`) || modules.some(({ text }) => text === name);
  }

  /** A local for what a file returns. */
  toModule(module: SourceFile, name: string, at: Node): Reference | undefined {
    const known = localForModule(this.project, module, at);
    if (known !== undefined) return { text: known, edits: [] };
    const added = this.added.get(at.file) ?? new Map<SourceFile, Reference>();
    const isNew = !added.has(module);
    if (!this.room.allowsUse(at, module) || (isNew && !this.room.allowsLocalIn(at.file.tree))) return undefined;
    const reference = added.get(module) ?? this.require(module, name, at);
    if (!reference || (reference.edits[0] as Edit).end > at.start) return this.nameLoad(module, name, at);
    if (isNew) this.room.addLocal(at.file.tree);
    this.room.addUse(at, module);
    this.added.set(at.file, added.set(module, reference));
    return reference;
  }

  /** Where no `require` can be added, one that a statement in scope starts with gets a local: `require("m").new()`. */
  private nameLoad(module: SourceFile, wanted: string, at: Node): Reference | undefined {
    const { file } = at;
    const call = loadsIn(this.project, file).find(({ loader, target, isProtected, call: found }) => {
      const statement = statementOf(found);
      const isInScope = statement.start <= at.start && contains(statement.parent as Node, at);
      return loader === 'require' && target === module && !isProtected && isInScope && opensFirstChain(found);
    })?.call;
    if (!call || /[\r\n]|--/.test(textOf(call))) return undefined;
    const statement = statementOf(call);
    const owner = ownerOf(statement);
    const known = this.namedLoads.get(call);
    if (!this.room.allowsUse(at, call, owner) || (!known && !this.room.allowsLocalAt(statement))) return undefined;
    this.room.addUse(at, call, owner);
    if (known) return known;
    const text = this.nameFor(module, wanted, file);
    const reference = { text, edits: namingEdits(call, text) };
    this.room.addLocal(owner);
    this.namedLoads.set(call, reference);
    return reference;
  }

  /** New names keep clear of the locals in scope, but not of a global that the file has yet to mention. */
  private mayBeHidden(name: string, at: Span): boolean {
    return !lookup(name, at) && this.newNamesIn(at.file).has(name);
  }

  private nameFor(module: SourceFile, wanted: string, file: SourceFile): string {
    const last = moduleSegmentsOf(module).at(-1) ?? wanted;
    const capitalised = wanted.charAt(0).toUpperCase() + wanted.slice(1);
    return chooseName(
      [wanted, capitalised, last, `${wanted}_module`],
      (name) =>
        !usesName(file, name) &&
        !STANDARD_GLOBALS.has(name) &&
        !this.hasAdded(file, name) &&
        !this.newNamesIn(file).has(name),
    );
  }

  /** The module must be loaded by then anyway, or do nothing as it loads but define things. */
  private require(module: SourceFile, wanted: string, at: Span): Reference | undefined {
    const { project } = this;
    const { file } = at;
    const loads = loadsOf(project, module);
    const isRequired =
      loads.some((load) => load.name !== undefined || relativeTargetOf(project, load)) &&
      loads.every(({ loader }) => loader === 'require');
    // Where module() gives the table another name than its file's, requiring the file does not return it.
    const isRenamed = ![undefined, requireNameOf(project, module, file)].includes(declaredNameOf(module));
    if (module === file || !isRequired || isRenamed) return undefined;
    const text = this.nameFor(module, wanted, file);
    if (isRelocatable(project, file, module)) {
      const edit = relativeRequire(project, module, text, at);
      const isInTime = edit && (this.orderOf(module).isLoadedAt(edit) || this.mayLoadFirst(module)(file));
      return isInTime && seesRequire(edit) ? { text, edits: [edit] } : undefined;
    }
    const [name = requireNameOf(project, module, file), otherName] = relativeNamesOf(project, module);
    if (otherName !== undefined) return undefined;
    const line = `local ${text} = ${requireCall(file, name)}`;
    const loader = this.orderOf(module).statementLoadingBefore(file.span(file.text.length));
    if (cycleOf(project, file).has(module) && !this.isLoadedAtOnceBy(loader, module)) return undefined;
    const named = loader && loader.start <= at.start ? this.nameResultOf(loader, module, text) : undefined;
    if (named) return { text, edits: named };
    if (loader && loader.end <= at.start && seesRequire(file.span(loader.end)))
      return { text, edits: [insertLinesAfter(loader, [line])] };
    const hasLocalBelow = localForModule(project, module, file.span(file.tree.body.end)) !== undefined;
    if (hasLocalBelow || !this.mayLoadFirst(module)(file)) return undefined;
    const [firstUse = at] = [file.nodes('Function')[0], file.nodes('MethodCall')[0], at]
      .filter((node) => node !== undefined)
      .sort((a, b) => a.start - b.start);
    const edit = insertWithRequires(firstUse, [line], seesRequire);
    return seesRequire(edit) ? { text, edits: [edit] } : undefined;
  }

  private readonly mayLoadFirst = memoized((module: SourceFile) =>
    memoized((file: SourceFile): boolean => {
      if (pointsToOf(this.project).hasOtherGlobals(file) || usesSearchPath(file)) return false;
      const isQuiet = this.circumstances.isQuiet?.(module) === true;
      return isQuiet || this.orderOf(module).isLoadedBeforeFile(file) || loadsQuietly(this.project, module, file);
    }),
  );

  private isLoadedAtOnceBy(statement: Statement | undefined, module: SourceFile): boolean {
    const isEager = (file: SourceFile): boolean =>
      loadsIn(this.project, file).some((load) => !load.isLazy && load.target === statement?.file);
    return statement !== undefined && ![...cycleOf(this.project, module)].some(isEager);
  }

  /** Reuses the call in `require "m"` and in `local x = require("m").new()`. */
  private nameResultOf(statement: Statement, module: SourceFile, name: string): Edit[] | undefined {
    const load = loadsIn(this.project, statement.file).find(
      ({ call, target }) => target === module && statementOf(call) === statement,
    );
    if (!load || !isTopLevel(statement)) return undefined;
    const { call } = load;
    if (call.parent === statement && statement.kind === 'CallStatement')
      return [insertBefore(statement, `local ${name} = `)];
    const isFirst =
      statement.kind === 'Local' &&
      statement.values[0]?.start === call.start &&
      ['Member', 'MethodCall'].includes(call.parent?.kind ?? '');
    if (!isFirst || /[\r\n]|--/.test(textOf(call))) return undefined;
    return namingEdits(call, name);
  }
}
