/** Moves a function to its home, the file's module or a new table, and rewrites its uses. */
import { isNewCode } from '../../src/refactor/helpers';
import { hasCall } from '../../src/semantic/expressions';
import { selfOf } from '../../src/semantic/scopes';
import { typeNameIn } from '../../src/program/type-names';
import {
  appendLines,
  type Binding,
  change,
  type Context,
  type Edit,
  enclosingFunction,
  freeName,
  insertLinesAfter,
  insertLinesBefore,
  lookup,
  type Member,
  note,
  type Outcome,
  type Project,
  qualifiedName,
  replace,
  skip,
  type SourceFile,
  type Span,
  textOf,
  where,
} from '../../src/refactor';
import { isInLongChain, passReceiver, receiverName, spellOutSelf } from '../../src/refactor/methods';
import { removeParagraphs } from '../../src/refactor/removals';
import { type Reference, References } from '../../src/refactor/table-references';
import { onlyAddsPatches, type Patch, type Use } from './patches';
import { groupBy, unique } from '../../src/util/collections';
import { environmentsIn } from '../../src/semantic/environments';
import { moduleShapeOf } from '../../src/semantic/module-shape';
import { pointsToOf, writesTo } from '../../src/pointsto/solver';
import { loadsOf } from '../../src/program/module-graph';
import { moduleSegmentsOf } from '../../src/program/module-paths';
import { heirsIn } from '../../src/pointsto/objects/inheritance';
import { onlyTable } from '../../src/pointsto/objects/table-names';
import { siblingsOf, topStatementOf } from '../../src/syntax/walk';

export interface Home {
  readonly name: string;
  /** Every change that moves a function there carries them. */
  readonly edits: readonly Edit[];
  /** Whether other files get it from `require`. */
  readonly isExported: boolean;
  readonly isVisibleAt: (at: Span) => boolean;
  readonly canHold: (name: string) => boolean;
}

function moduleHome(project: Project, binding: Binding): Home {
  const pointsTo = pointsToOf(project);
  const table = onlyTable(pointsTo.valuesOf(binding));
  const isOpen = table !== undefined && !pointsTo.isEnumerated(table) && !heirsIn(pointsTo).has(table);
  const taken = new Set(table ? [...pointsTo.fieldNames(table), ...pointsTo.namesRead(table)] : []);
  return {
    name: binding.name,
    edits: [],
    isExported: true,
    isVisibleAt: (at) => lookup(binding.name, at) === binding,
    canHold: (name) => isOpen && !taken.has(name),
  };
}

function newHome(project: Project, file: SourceFile, patches: readonly Patch[]): Home {
  const uses = patches.flatMap(({ uses: { proven, likely } }) => [...proven, ...likely]);
  const loads = loadsOf(project, file);
  const isResultUsed = loads.some(({ call }) => call.parent?.kind !== 'CallStatement');
  const hasReturn = file.nodes('Return').some((node) => !enclosingFunction(node));
  const isExported =
    (loads.some(({ loader }) => loader === 'require') || project.isPublic(file)) &&
    !hasReturn &&
    !isResultUsed &&
    environmentsIn(file).length === 0;
  const [library = 'string', other] = unique(patches.map((patch) => patch.library.library));
  const own = (moduleSegmentsOf(file).at(-1) ?? '').replace(/\W/g, '_');
  const name = freeName(file, [
    ...(isExported ? [own] : []),
    ...(other ? ['util', 'helpers'] : [library === 'string' ? 'str' : `${library}x`, `${library}_utils`]),
  ]);
  const [first] = [...patches.map(({ statement }) => statement), ...uses.filter((use) => use.file === file)].sort(
    (a, b) => a.start - b.start,
  );
  const declaration = insertLinesBefore(topStatementOf(first ?? file.tree), [`local ${name} = {}`, '']);
  const byName = groupBy(patches, (patch) => patch.name);
  const edits = isExported ? [declaration, appendLines(file, [`return ${name}`])] : [declaration];
  return { name, edits, isExported, isVisibleAt: () => true, canHold: (field) => byName.get(field)?.length === 1 };
}

export function homeFor(project: Project, file: SourceFile, patches: readonly Patch[]): Home {
  const binding = moduleShapeOf(file)?.binding;
  const module = binding && moduleHome(project, binding);
  const fits = ({ name, statement }: Patch): boolean =>
    module !== undefined && module.canHold(name) && module.isVisibleAt(statement);
  const isDistinct = new Set(patches.map(({ name }) => name)).size === patches.length;
  return module && isDistinct && patches.every(fits) ? module : newHome(project, file, patches);
}

/** The home that a patch such as `string.trim = M.trim` takes its function from. */
export function homeOfAlias(project: Project, { value, name, statement }: Patch): Home | undefined {
  if (value?.kind !== 'Member' || value.key.name !== name || value.object.kind !== 'Name') return undefined;
  const binding = lookup(value.object.name, value);
  const table = binding && onlyTable(pointsToOf(project).valuesOf(binding));
  if (!binding || binding.writes.length > 0 || !table || writesTo(table, name).length !== 1) return undefined;
  return { ...moduleHome(project, binding), isExported: moduleShapeOf(statement.file)?.binding === binding };
}

const RECEIVER_NAMES: ReadonlyMap<string | undefined, readonly string[]> = new Map([
  ['string', ['s', 'text']],
  ['table', ['t', 'list']],
  ['math', ['x', 'n']],
]);

/** What `self` may come to be called in the file's `function string:f()` and their like. */
function receiverNamesIn(file: SourceFile): string[] {
  return file
    .nodes('FunctionStatement')
    .flatMap(
      ({ isMethod, target }) => (isMethod && RECEIVER_NAMES.get(qualifiedName((target as Member).object))) || [],
    );
}

export class Mover {
  private readonly references: References;

  constructor(
    private readonly context: Pick<Context, 'project' | 'canEdit'>,
    homes: ReadonlyMap<SourceFile, Home>,
  ) {
    const newNamesIn = (file: SourceFile): string[] => receiverNamesIn(file).concat(homes.get(file)?.name ?? []);
    const isQuiet = (file: SourceFile): boolean => onlyAddsPatches(context.project, file);
    this.references = new References(context.project, { newNamesIn, isQuiet });
  }

  private referenceTo({ name, isExported, isVisibleAt }: Home, file: SourceFile, use: Use): Reference | undefined {
    if (use.file === file) return isVisibleAt(use) ? { text: name, edits: [] } : undefined;
    return isExported ? this.references.toModule(file, typeNameIn(name, file), use) : undefined;
  }

  /** Undefined if the use's file cannot be edited, or cannot get hold of the home. */
  private rewrite(use: Use, { statement }: Patch, home: Home): Edit[] | undefined {
    const { project, canEdit } = this.context;
    const reference = this.referenceTo(home, statement.file, use);
    if (!reference || !canEdit(use) || (use.kind === 'MethodCall' && isInLongChain(use))) return undefined;
    if (use.kind === 'MethodCall') return [...reference.edits, ...passReceiver(project, use, reference)];
    return hasCall(use.object) ? undefined : [...reference.edits, replace(use.object, reference.text)];
  }

  /** The edits for the uses that can be rewritten, and why the library must keep the function, if it must. */
  private rewriteAll(uses: readonly Use[], patch: Patch, home: Home): { edits: Edit[]; reason: string | undefined } {
    const rewritten = uses.map((use) => this.rewrite(use, patch, home));
    const stuck = uses[rewritten.indexOf(undefined)];
    const reason = patch.uses.need ?? (stuck && `the use at ${where(stuck)} cannot be rewritten`);
    return { edits: rewritten.flatMap((own) => own ?? []), reason };
  }

  /** Defines the function in its home. */
  move(patch: Patch, home: Home): Outcome {
    const { statement, title, name, library } = patch;
    const target = patch.writes[0] as Member;
    if (!home.canHold(name))
      return skip(target, `'${title}' stays, as its file adds another '${name}'`, 'rename one of them');
    const { proven, likely } = patch.uses;
    const { edits: rewritten, reason } = this.rewriteAll(proven, patch, home);
    // A private copy that nothing would use helps no one.
    if (reason !== undefined && !home.isExported && rewritten.length === 0)
      return skip(target, `'${title}' stays, as ${reason}`, 'put it in a module that its users require');
    const isMethod = statement.kind === 'FunctionStatement' && statement.isMethod;
    const receiverNames = (RECEIVER_NAMES.get(library.library) ?? []).filter((other) => other !== home.name);
    const edits = [
      ...home.edits,
      replace(target.object, home.name),
      ...(isMethod ? spellOutSelf(statement, receiverName(statement, receiverNames)) : []),
      ...rewritten,
    ];
    const isKept = reason !== undefined || likely.length > 0;
    if (isKept) edits.push(insertLinesAfter(statement, [`${textOf(target.object)}.${name} = ${home.name}.${name}`]));
    const rebinds = isMethod ? (selfOf(statement.function)?.references ?? []) : [];
    return change(target.key, `move '${title}' to '${home.name}.${name}'`, edits, { rebinds });
  }

  /** Takes `string.trim = str.trim` away, or says why it is needed. */
  release(patch: Patch, home: Home): Outcome {
    const { statement, title } = patch;
    const { proven, likely } = patch.uses;
    const { edits, reason } = this.rewriteAll([...proven, ...likely], patch, home);
    const advice = 'remove this line once nothing needs it';
    // A line that this run has added has no place of its own, so the function above it stands for it.
    const above = isNewCode(statement) && siblingsOf(statement).findLast(({ end }) => end <= statement.start);
    if (reason !== undefined)
      return note(above || statement, `'${title}' is kept in the library too, as ${reason}`, advice);
    const places = likely.slice(0, 3).map(where).join(', ') + (likely.length > 3 ? ' and others' : '');
    const unsafe = likely.length > 0 ? `the receiver is a string at ${places}` : undefined;
    return change(statement, `take '${title}' out of the library`, [...edits, ...removeParagraphs([statement])], {
      unsafe,
    });
  }
}
