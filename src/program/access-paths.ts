/** Whether an expression is a global, a module, or a field of one, however its file got hold of that. */
import type { Call, Expression, Index, Member, Name, Table } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction, isTopLevel, statementOf } from '../syntax/walk';
import { STANDARD_GLOBALS, STANDARD_LIBRARIES } from '../stdlib/standard-globals';
import { groupBy } from '../util/collections';
import { memoized } from '../util/memo';
import { writesReachingLocal } from '../semantic/control-flow/reaching';
import { assignmentsToGlobal, isDeclaredEmpty } from '../semantic/definitions';
import { environmentOf, isModuleCall, moduleCallsIn } from '../semantic/environments';
import { assignedValue, constantString, fieldName, keyNameOf, lastNameOf } from '../semantic/expressions';
import { moduleShapeOf } from '../semantic/module-shape';
import { callsIn, isCallOf, qualifiedName } from '../semantic/qualified-names';
import { bindingOf, isAssigned } from '../semantic/scopes';
import { requestsIn } from './load-sites';
import { loadAt, loadsIn, requireNameOf } from './module-graph';
import { piecesOf } from './module-mentions';
import { resolveModule } from './module-names';
import { pathIndexOf, statedModulesOf } from './module-paths';
import type { Project } from './project';
import { moduleNameIn } from './search-roots';
import { filesWithWord } from './words';

/** `require("a.b").f` has the module `a.b` and the field `f`. Without a module, the first field is a global. */
export interface AccessPath {
  readonly module?: string | undefined;
  readonly fields: readonly string[];
}

export function accessPath(module: string | undefined, fields: readonly string[]): AccessPath {
  if (module !== undefined && STANDARD_LIBRARIES.has(module)) return accessPath(undefined, [module, ...fields]);
  const isThroughGlobals = module === undefined && fields[0] === '_G' && fields.length > 1;
  return isThroughGlobals ? accessPath(undefined, fields.slice(1)) : { module, fields };
}

/** The ways to read `a.b.c`: as a global, or as a field of the module `a.b` or `a`. */
export function readingsOf(dottedName: string): AccessPath[] {
  const parts = dottedName.split('.');
  return [...parts.keys()]
    .reverse()
    .map((length) => accessPath(length > 0 ? parts.slice(0, length).join('.') : undefined, parts.slice(length)));
}

/** The files that a module name fits, whether or not anything requires it. */
export function filesNamed(project: Project, name: string): SourceFile[] {
  const { bySetting, byRockspec } = statedModulesOf(project);
  const stated = [...(bySetting.get(name) ?? []), ...(byRockspec.get(name) ?? [])];
  return [...new Set([...stated, ...pathIndexOf(project).named(name).values()].map(({ file }) => file))];
}

/** The file that a module name means in a file, which may be that file itself. */
export function moduleFileFor(project: Project, name: string, from: SourceFile): SourceFile | undefined {
  const [found, other] = resolveModule(project, name, from);
  if (found) return other ? undefined : found;
  const isRequiredHere = requestsIn(from).some((request) => request.name === name);
  return !isRequiredHere && filesNamed(project, name).includes(from) ? from : undefined;
}

/** The one value that a variable can have there, as far as its file shows. */
function onlyValueOf(name: Name): Expression | undefined {
  const binding = bindingOf(name);
  if (isAssigned(name)) return undefined;
  if (binding?.value && binding.writes.length === 0) return binding.value;
  if (binding?.value)
    return writesReachingLocal(name, binding).every((write) => write === binding.declaration)
      ? binding.value
      : undefined;
  const [write, second] = binding?.writes ?? assignmentsToGlobal(name.file, name.name);
  if (!write || second || (binding && !isDeclaredEmpty(binding))) return undefined;
  const statement = statementOf(write);
  const hasRun = statement.end <= name.start || enclosingFunction(name) !== undefined;
  return isTopLevel(statement) && hasRun ? assignedValue(write) : undefined;
}

const fieldWritesIn = memoized((file: SourceFile) =>
  groupBy([...file.nodes('Member'), ...file.nodes('Index')].filter(isAssigned), fieldName),
);

/** What the steps so far rest on. A check may parse many files, so it waits until the way has led somewhere. */
type Checks = (() => boolean)[];

const hold = (checks: Checks): boolean => checks.splice(0).every((check) => check());

/** The value of a field that is given one once, where its table is made, and by no other code. */
function onlyValueIn(project: Project, table: Table, name: string, checks: Checks): Expression | undefined {
  const shape = moduleShapeOf(table.file);
  const [definition, second] =
    shape?.table === table
      ? (shape.members.get(name) ?? [])
      : table.fields.filter((field) => keyNameOf(field) === name).map((at) => ({ at, value: at.value }));
  if (!definition || second || enclosingFunction(definition.at) !== enclosingFunction(table)) return undefined;
  const isHarmless = (write: Member | Index): boolean => {
    const holder = sourcesOf(undefined, write.object).at(-1);
    return write === definition.at || (holder?.kind === 'Table' && holder !== table);
  };
  checks.push(() =>
    filesWithWord(project, name).every((file) => (fieldWritesIn(file).get(name) ?? []).every(isHarmless)),
  );
  return definition.value;
}

function sourceOf(
  project: Project | undefined,
  value: Expression,
  seen: Set<Expression>,
  checks: Checks,
): Expression | undefined {
  if (value.kind === 'Paren') return value.expression;
  if (value.kind === 'Name') return onlyValueOf(value);
  if (!project) return undefined;
  if (value.kind === 'Call') {
    if (isCallOf(value, 'setmetatable')) return (value as Call).arguments[0];
    const load = loadAt(project, value);
    const last = load?.loader === 'require' && !load.isProtected && load.target?.tree.body.statements.at(-1);
    return last && last.kind === 'Return' ? last.values[0] : undefined;
  }
  if (value.kind !== 'Member' && value.kind !== 'Index') return undefined;
  const name = fieldName(value);
  let table = value.object;
  for (const inner = new Set(seen); name !== undefined && !inner.has(table);)
    table = sourceOf(project, table, inner.add(table), checks) ?? table;
  return name !== undefined && table.kind === 'Table' ? onlyValueIn(project, table, name, checks) : undefined;
}

/**
 * An expression, then those from which it gets its value, up to the first.
 * @param project With it, the way leads through fields and modules, and not only through variables.
 */
export function sourcesOf(project: Project | undefined, start: Expression): Expression[] {
  const [seen, checks]: [Set<Expression>, Checks] = [new Set(), []];
  let next: Expression | undefined = start;
  while (next && !seen.has(next) && hold(checks)) next = sourceOf(project, next, seen.add(next), checks);
  return [...seen];
}

function hasSource(project: Project | undefined, start: Expression, test: (value: Expression) => boolean): boolean {
  const [seen, checks]: [Set<Expression>, Checks] = [new Set(), []];
  for (let next: Expression | undefined = start; next && !seen.has(next);) {
    if (test(next)) return hold(checks);
    next = sourceOf(project, next, seen.add(next), checks);
  }
  return false;
}

/** Whether a bare name is one that its file defines after `module()` or in an environment of its own. */
export function isOwnName(name: Name): boolean {
  if (bindingOf(name) || !environmentOf(name)) return false;
  return assignmentsToGlobal(name.file, name.name).some((write) => environmentOf(write));
}

/** Also one that is made from the name of its own file. */
function nameRequiredBy(project: Project, { arguments: [name], file }: Call): string | undefined {
  const constant = constantString(name);
  if (constant !== undefined || !name) return constant;
  const texts = piecesOf(name, requireNameOf(project, file)).map(({ text }) => text);
  return texts.includes(undefined) ? undefined : texts.join('');
}

function isModule(project: Project, value: Expression, module: string): boolean {
  const { file } = value;
  const isNamed = (name: string | undefined): boolean =>
    name !== undefined &&
    (moduleNameIn(name) === module ||
      (moduleFileFor(project, name, file) ?? 'none') === moduleFileFor(project, module, file));
  if (value.kind === 'Call') return isCallOf(value, 'require') && isNamed(nameRequiredBy(project, value));
  if (value.kind === 'Table')
    return moduleShapeOf(file)?.table === value && moduleFileFor(project, module, file) === file;
  if (value.kind !== 'Name' && value.kind !== 'Member' && value.kind !== 'Index') return false;
  const binding = value.kind === 'Name' ? bindingOf(value) : undefined;
  if (binding) {
    const load = binding.writes.length === 0 && loadsIn(project, file).find((one) => one.binding === binding);
    return !!load && load.loader === 'require' && isNamed(load.name);
  }
  if (value.kind !== 'Name' && qualifiedName(value.object) === 'package.loaded') return isNamed(fieldName(value));
  const [global, target] = [qualifiedName(value), moduleFileFor(project, module, file)];
  if (global === undefined || !target) return false;
  if (moduleCallsIn(target).length === 0) return moduleShapeOf(target)?.global === global;
  return global === module || (global === '_M' && target === file);
}

/** In the module's own file: a bare name after `module()`, or the local function that the member is. */
function isOwnMember(project: Project, name: Name, { module = '', fields }: AccessPath): boolean {
  const [member = '', more] = fields;
  if (more !== undefined || moduleFileFor(project, module, name.file) !== name.file) return false;
  if (!bindingOf(name)) return name.name === member && isModuleCall(environmentOf(name)) && isOwnName(name);
  const [definition, second] = moduleShapeOf(name.file)?.members.get(member) ?? [];
  return !second && definition?.function !== undefined && definition.function === onlyValueOf(name);
}

/** @param isDirect Only locals may lie between. Otherwise a module's member is also found where others export it again. */
export function denotes(project: Project, expression: Expression, path: AccessPath, isDirect = false): boolean {
  const { module, fields } = path;
  const last = fields.at(-1);
  const isLocal = module === undefined || isDirect;
  if (isLocal && last !== undefined && expression.kind === 'Member' && expression.key.name !== last) return false;
  return hasSource(isLocal ? undefined : project, expression, (value) => {
    if (last === undefined)
      return module === undefined ? qualifiedName(value) === '_G' : isModule(project, value, module);
    // `unpack or table.unpack` is both.
    if (
      value.kind === 'Binary' &&
      value.operator === 'or' &&
      module === undefined &&
      STANDARD_GLOBALS.has(fields[0] ?? '')
    ) {
      const sides = [value.left, value.right];
      return sides.every((side) => lastNameOf(side) === last) && sides.some((side) => denotes(project, side, path));
    }
    if (value.kind === 'Member' || value.kind === 'Index')
      return (
        fieldName(value) === last && denotes(project, value.object, { module, fields: fields.slice(0, -1) }, isDirect)
      );
    if (module !== undefined) return value.kind === 'Name' && isOwnMember(project, value, path);
    if (fields.length > 1) return false;
    if (value.kind === 'Name') return value.name === last && !bindingOf(value) && !isOwnName(value);
    return qualifiedName(value) === last;
  });
}

/** The calls of a global function, or of a module's, by its dotted name. */
export function callsTo(project: Project, dottedName: string): Call[] {
  const ofModules = readingsOf(dottedName).filter(({ module }) => module !== undefined);
  return project.files.flatMap((file) => {
    const ofGlobal = new Set(callsIn(file, dottedName));
    if (ofModules.length === 0) return [...ofGlobal];
    return file
      .nodes('Call')
      .filter((call) => ofGlobal.has(call) || ofModules.some((path) => denotes(project, call.callee, path)));
  });
}
