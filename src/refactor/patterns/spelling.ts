/** How to write a global or a module's member at a place, so that it means just that. */
import { type AccessPath, denotes, moduleFileFor, sourcesOf } from '../../program/access-paths';
import type { Project } from '../../program/project';
import { filesWithWord } from '../../program/words';
import { assignmentsToGlobal } from '../../semantic/definitions';
import { environmentOf, isModuleCall, moduleCallsIn, seesGlobalsNow } from '../../semantic/environments';
import { moduleShapeOf } from '../../semantic/module-shape';
import { type Binding, bindingsIn, lookup, usesName } from '../../semantic/scopes';
import { STANDARD_GLOBALS } from '../../stdlib/standard-globals';
import type { FunctionNode, Span } from '../../syntax/nodes';
import { type SourceFile, where } from '../../syntax/source-file';
import { isIdentifier } from '../../syntax/tokens';
import { memoized } from '../../util/memo';
import type { Edit } from '../edits';
import { ensureRequire, insertWithRequires } from '../requires';
import { quoted, requireCall } from '../style';
import { assignedValue } from '../../semantic/expressions';

/** Why a match stays as it is. */
export class Obstacle {
  constructor(
    readonly reason: string,
    readonly advice = 'rewrite it by hand',
  ) {}
}

export interface Spelling {
  readonly code: string;
  /** Those that declare a local for it. */
  readonly edits: readonly Edit[];
}

const aliasesIn = memoized((file: SourceFile): readonly Binding[] =>
  bindingsIn(file).filter(
    ({ value, writes }) => writes.length === 0 && value && ['Name', 'Member', 'Index', 'Binary'].includes(value.kind),
  ),
);

export function withFields({ code, edits }: Spelling, fields: readonly string[], file: SourceFile): Spelling {
  return {
    code: code + fields.map((field) => (isIdentifier(field) ? `.${field}` : `[${quoted(file, field)}]`)).join(''),
    edits,
  };
}

/** Spells the paths of one file's replacements. */
export class Speller {
  private readonly aliases = new Map<string, readonly Binding[]>();

  /** @param firstUse New locals are declared before it. */
  constructor(
    private readonly project: Project,
    private readonly firstUse: Span,
    private readonly newGlobals: readonly string[],
  ) {}

  private aliasOf(path: AccessPath, at: Span): string | undefined {
    const key = JSON.stringify(path);
    const isAlias = ({ value }: Binding): boolean => !!value && denotes(this.project, value, path, true);
    if (!this.aliases.has(key)) this.aliases.set(key, aliasesIn(at.file).filter(isAlias));
    return this.aliases.get(key)?.findLast((alias) => lookup(alias.name, at) === alias)?.name;
  }

  private global(name: string, at: Span): Spelling {
    const { file } = at;
    const isOwn = environmentOf(at) && assignmentsToGlobal(file, name).some((write) => environmentOf(write));
    if (!lookup(name, at) && seesGlobalsNow(at) && !isOwn) return { code: name, edits: [] };
    const alias = this.aliasOf({ fields: [name] }, at);
    if (alias) return { code: alias, edits: [] };
    const isKnown =
      STANDARD_GLOBALS.has(name) ||
      [...this.newGlobals, ...this.project.settings.hostGlobals].includes(name) ||
      filesWithWord(this.project, name).some((other) => assignmentsToGlobal(other, name).length > 0);
    const globals = !lookup('_G', at) && seesGlobalsNow(at) ? '_G' : this.aliasOf({ fields: [] }, at);
    if (isKnown && globals) return { code: `${globals}.${name}`, edits: [] };
    if (STANDARD_GLOBALS.has(name) && !usesName(file, name))
      return { code: name, edits: [insertWithRequires(this.firstUse, [`local ${name} = ${name}`], seesGlobalsNow)] };
    const local = lookup(name, at)?.declaration;
    if (local)
      throw new Obstacle(`the local '${name}' of ${where(local)} would capture the replacement`, 'rename that local');
    throw new Obstacle(`the global '${name}' cannot be seen here, as this code has another environment`);
  }

  /** @param isInline The code had a `require` there, and is to keep one. */
  spell(path: AccessPath, at: Span, { isInline = false, isAssigned = false }): Spelling {
    const { module, fields } = path;
    const { file } = at;
    // An alias of a variable is a copy, which may be out of date.
    const isFixed = module !== undefined || STANDARD_GLOBALS.has(fields[0] ?? '');
    for (let length = isFixed && !isInline ? fields.length - Number(isAssigned) : 0; length > 0; length -= 1) {
      const isFunction = (): boolean =>
        module === undefined || length < fields.length || !!functionAt(this.project, path, file);
      const code = this.aliasOf({ module, fields: fields.slice(0, length) }, at);
      if (code && isFunction()) return withFields({ code, edits: [] }, fields.slice(length), file);
    }
    if (module === undefined) return withFields(this.global(fields[0] as string, at), fields.slice(1), file);
    const [member = ''] = fields;
    const isOwn =
      isModuleCall(environmentOf(at)) && !lookup(member, at) && assignmentsToGlobal(file, member).length > 0;
    if (isOwn && moduleFileFor(this.project, module, file) === file)
      return withFields({ code: member, edits: [] }, fields.slice(1), file);
    const held = isInline ? undefined : ensureRequire(this.project, at, module, this.firstUse);
    if (held && isIdentifier(held.code)) return withFields(held, fields, file);
    const { code, edits } = this.global('require', at);
    const call = requireCall(file, module).slice('require'.length);
    const isBare = fields.length > 0 && !call.endsWith(')');
    return withFields({ code: code + (isBare ? `(${call.trim()})` : call), edits }, fields, file);
  }
}

/** The function that a path names, if it has one definition in plain sight. */
export function functionAt(
  project: Project,
  { module, fields }: AccessPath,
  from: SourceFile,
): FunctionNode | undefined {
  const [name = '', more] = fields;
  if (more !== undefined || (module === undefined && STANDARD_GLOBALS.has(name))) return undefined;
  const files =
    module === undefined ? filesWithWord(project, name) : [moduleFileFor(project, module, from) ?? []].flat();
  const [value, second] = files.flatMap((file) =>
    module === undefined || moduleCallsIn(file).length > 0
      ? assignmentsToGlobal(file, name).map(assignedValue)
      : (moduleShapeOf(file)?.members.get(name) ?? []).map((definition) => definition.value),
  );
  const defined = value && !second ? sourcesOf(undefined, value).at(-1) : undefined;
  return defined?.kind === 'Function' ? defined : undefined;
}
