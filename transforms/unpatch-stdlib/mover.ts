/** The edits that move one function and rewrite its uses. */
import { hasCall } from '../../src/semantic/expressions';
import { selfOf } from '../../src/semantic/scopes';
import { typeNameIn } from '../../src/program/type-names';
import {
  change,
  type Context,
  type Edit,
  insertLinesAfter,
  type Member,
  note,
  type Outcome,
  qualifiedName,
  replace,
  skip,
  type SourceFile,
  textOf,
  where,
} from '../../src/refactor';
import { isInLongChain, passReceiver, receiverName, spellOutSelf } from '../../src/refactor/methods';
import { removeParagraphs } from '../../src/refactor/removals';
import { type Reference, References } from '../../src/refactor/table-references';
import type { Home } from './homes';
import { onlyAddsPatches, type Patch, type Use, usesOfPatch } from './patches';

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
    this.references = new References(context.project, {
      newNamesIn,
      isQuiet: (file) => onlyAddsPatches(context.project, file),
    });
  }

  /** Undefined if the use's file cannot be edited, or cannot get hold of the home. */
  private rewrite(use: Use, { statement }: Patch, home: Home): Edit[] | undefined {
    const { project, canEdit } = this.context;
    const isAtHome = use.file === statement.file;
    const atHome: Reference | undefined = home.isVisibleAt(use) ? { text: home.name, edits: [] } : undefined;
    const wanted = /^_?M$/.test(home.name) ? typeNameIn(home.name, statement.file) : home.name;
    const reference = isAtHome
      ? atHome
      : home.isExported
        ? this.references.toModule(statement.file, wanted, use)
        : undefined;
    if (!reference || !canEdit(use)) return undefined;
    if (use.kind === 'MethodCall' && isInLongChain(use)) return undefined;
    if (use.kind === 'MethodCall') return [...reference.edits, ...passReceiver(project, use, reference)];
    return hasCall(use.object) ? undefined : [...reference.edits, replace(use.object, reference.text)];
  }

  /** Defines the function in its home. */
  move(patch: Patch, home: Home): Outcome {
    const { statement, title, name, library } = patch;
    const target = patch.writes[0] as Member;
    if (!home.canHold(name))
      return skip(target, `'${title}' stays, as its file adds another '${name}'`, 'rename one of them');
    const { proven, likely, need } = usesOfPatch(this.context.project, patch);
    const rewritten = proven.map((use) => this.rewrite(use, patch, home));
    const stuck = proven[rewritten.indexOf(undefined)];
    const reason = need ?? (stuck && `the use at ${where(stuck)} cannot be rewritten`);
    // A private copy that nothing would use helps no one.
    if (reason !== undefined && !home.isExported && !rewritten.some(Boolean))
      return skip(target, `'${title}' stays, as ${reason}`, 'put it in a module that its users require');
    const isMethod = statement.kind === 'FunctionStatement' && statement.isMethod;
    const receiverNames = (RECEIVER_NAMES.get(library.library) ?? []).filter((other) => other !== home.name);
    const edits = [
      ...home.edits,
      replace(target.object, home.name),
      ...(isMethod ? spellOutSelf(statement, receiverName(statement, receiverNames)) : []),
      ...rewritten.flatMap((own) => own ?? []),
    ];
    const isKept = reason !== undefined || likely.length > 0;
    if (isKept) edits.push(insertLinesAfter(statement, [`${textOf(target.object)}.${name} = ${home.name}.${name}`]));
    const rebinds = isMethod ? (selfOf(statement.function)?.references ?? []) : [];
    return change(target.key, `move '${title}' to '${home.name}.${name}'`, edits, { rebinds });
  }

  /** Takes `string.trim = str.trim` away, or says why it is needed. */
  *release(patch: Patch, home: Home): Generator<Outcome> {
    const { statement, title } = patch;
    const { proven, likely, need } = usesOfPatch(this.context.project, patch);
    const uses = [...proven, ...likely];
    const rewritten = uses.map((use) => this.rewrite(use, patch, home));
    const stuck = uses[rewritten.indexOf(undefined)];
    const reason = need ?? (stuck && `the use at ${where(stuck)} cannot be rewritten`);
    if (reason !== undefined)
      return yield note(
        statement,
        `'${title}' is kept in the library too, as ${reason}`,
        'remove this line once nothing needs it',
      );
    const places = likely.slice(0, 3).map(where).join(', ') + (likely.length > 3 ? ' and others' : '');
    const unsafe = likely.length > 0 ? `the receiver is a string at ${places}` : undefined;
    const edits = [...rewritten.flatMap((own) => own ?? []), ...removeParagraphs([statement])];
    yield change(statement, `take '${title}' out of the library`, edits, { unsafe });
  }
}
