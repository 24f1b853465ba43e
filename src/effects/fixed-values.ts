/** Expressions that give the same value in any file and at any time, so that each file can have its own copy. */
import type { Expression, Member, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { groupBy } from '../util/collections';
import { memoized } from '../util/memo';
import { STANDARD_ENTRIES } from '../stdlib/library';
import { rootNameOf } from '../semantic/definitions';
import { environmentOf } from '../semantic/environments';
import { firstNameIn, qualifiedName } from '../semantic/qualified-names';
import { definitionOf, fieldName } from '../semantic/expressions';
import { moduleShapeOf } from '../semantic/module-shape';
import { isAssigned } from '../semantic/scopes';
import { loadAt, mayLeadTo, requiredNamesOf, requireNameOf } from '../program/module-graph';
import { piecesOf } from '../program/module-mentions';
import { relativeNamesOf } from '../program/relative-loads';
import type { Project } from '../program/project';
import { filesWithWord } from '../program/words';
import { programOf } from '../program/programs';
import { redefinitionsOf } from '../globals/library-uses';

/** Programs are meant to change these. */
const STATE = new Set(['_G', '_ENV', 'arg', 'package']);

/** Whether the program of the code at a place assigns to a standard name, other than as a member of another module. */
export function isRedefined(project: Project, name: string, { file }: Node): boolean {
  const isSeen = (write: Node): boolean => write.file === file || write.kind !== 'Name' || !environmentOf(write);
  const program = project.files.length > 1 ? programOf(project, file) : project;
  return redefinitionsOf(program, name).some(isSeen);
}

/** The name of a standard function, constant or library that the program does not replace, so that it is always the same. */
export function standardNameOf(project: Project, expression: Expression): string | undefined {
  const name = qualifiedName(expression);
  const entry = name === undefined ? undefined : STANDARD_ENTRIES.get(name);
  if (!entry || (entry.kind === 'value' && STATE.has(firstNameIn(entry.name)))) return undefined;
  return [entry.name, firstNameIn(entry.name)].some((one) => isRedefined(project, one, expression)) ? undefined : name;
}

/** The fields that a file assigns, but for those that it gives to tables of its own as it loads. */
const changedFieldsIn = memoized((file: SourceFile): ReadonlyMap<string | undefined, unknown> => {
  const changes = [...file.nodes('Member'), ...file.nodes('Index')].filter(isAssigned).filter((target) => {
    const root = rootNameOf(target);
    return root !== target.object || definitionOf(root).kind !== 'Table' || enclosingFunction(target);
  });
  return groupBy(changes, fieldName);
});

/** A member of a module in the project, which nothing that this file loads can replace. */
function isFixedMember(project: Project, { object, key, file }: Member): boolean {
  const module = loadAt(project, definitionOf(object))?.target;
  const definitions = (module && moduleShapeOf(module)?.members.get(key.name)) ?? [];
  if (!module || definitions.length === 0) return false;
  const isData = !definitions.some((definition) => definition.function);
  if (isData && changedFieldsIn(module).has(undefined)) return false;
  return !filesWithWord(project, key.name).some(
    (other) => (other === file || mayLeadTo(project, file, other)) && changedFieldsIn(other).has(key.name),
  );
}

/** `require "json"`, `math.floor`, `table.unpack or unpack`, or a member of a module that nothing replaces. */
export function isSameAnywhere(project: Project, value: Expression): boolean {
  if (value.kind === 'Binary')
    return value.operator === 'or' && isSameAnywhere(project, value.left) && isSameAnywhere(project, value.right);
  if (standardNameOf(project, value)) return true;
  if (value.kind === 'Member') return isFixedMember(project, value);
  const load = loadAt(project, value);
  return load?.loader === 'require' && !load.isProtected && load.name !== undefined;
}

/** A name that a module makes from its own, or a `require` of one, where a module beside it would make the same. */
export function isSameBeside(project: Project, value: Expression): boolean {
  const { file } = value;
  const load = loadAt(project, value);
  const name = load?.loader === 'require' && !load.isProtected ? load.call.arguments[0] : value;
  const madeFrom = (ownName: string): string | undefined => {
    const pieces = name ? piecesOf(name, ownName) : [];
    const isKnown = pieces.some(({ isRelative }) => isRelative) && pieces.every(({ text }) => text !== undefined);
    return isKnown ? pieces.map(({ text }) => text).join('') : undefined;
  };
  const ownNames = [requireNameOf(project, file), ...requiredNamesOf(project, file), ...relativeNamesOf(project, file)];
  return ownNames.every(
    (own) => madeFrom(own) !== undefined && madeFrom(own) === madeFrom(own.replace(/[^./]*$/, 'Other_1')),
  );
}
