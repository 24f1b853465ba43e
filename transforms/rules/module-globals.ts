/** A module of `module()` is also known as a global of its name, which a move changes. */
import {
  type Context,
  type Doubt,
  type Edit,
  findMatches,
  globalsIn,
  isIdentifier,
  moduleMentionsIn,
  moduleNameOf,
  parsePattern,
  parseReplacement,
  rewriteMatches,
  type SourceFile,
  where,
} from '../../src/refactor';
import { isUnder, type Relocation } from './relocation';

export const indexed = (name: string): string =>
  name
    .split('.')
    .map((part, index) => (isIdentifier(part) ? (index > 0 ? '.' : '') + part : `${index > 0 ? '' : '_G'}["${part}"]`))
    .join('');

function editsForGlobal({ project }: Context, old: string, now: string, doubts: Doubt[]): Edit[] {
  const tools = { project, canEdit: () => true, isDeclined: () => false };
  const [parent, last] = [old.replace(/\.?[^.]*$/, ''), old.replace(/.*\./, '')];
  const isParent = (file: SourceFile): boolean =>
    moduleMentionsIn(file).some(
      ({ kind, pieces }) => kind === 'module' && pieces(moduleNameOf(project, file))[0]?.text === parent,
    );
  // A child is a member of its parent too, and so a bare name there.
  const asMember =
    parent && isIdentifier(last)
      ? [[`require("${parent}").${last}`, project.files] as const, [last, project.files.filter(isParent)] as const]
      : [];
  const done = new Set<unknown>();
  return [[indexed(old), project.files] as const, ...asMember].flatMap(([source, files]) => {
    const pattern = parsePattern(source);
    const matches = findMatches(project, pattern, files).filter(
      ({ nodes }) => !done.has(nodes[0]) && done.add(nodes[0]),
    );
    const replacement = parseReplacement(pattern, indexed(now));
    return [...rewriteMatches(tools, matches, replacement, { globals: now.split('.', 1) })].flatMap((outcome) => {
      if (outcome.kind === 'change') return outcome.edits;
      const { at } = outcome;
      doubts.push({
        at,
        message: `the global '${old}' goes away`,
        assumption: `${where(at)} does not need the global '${old}'`,
      });
      return [];
    });
  });
}

/** @param globals The new names by the old. */
export function globalEdits(
  context: Context,
  relocation: Relocation,
  globals: ReadonlyMap<string, string>,
  doubts: Doubt[],
): Edit[] {
  if (globals.size === 0) return [];
  const { project } = context;
  const { from, to } = relocation;
  const edits: Edit[] = [];
  // The package's own global follows too, unless the code makes that table itself.
  const isMadeByHand = project.files.some((file) =>
    globalsIn(file)
      .get(from)
      ?.some(({ parent }) => parent?.kind === 'Assignment'),
  );
  const isPackage = relocation.takesChildren && (!isMadeByHand || globals.has(from));
  const outermost = [...globals].filter(([old]) => ![...globals.keys()].some((other) => old.startsWith(`${other}.`)));
  for (const [old, now] of isPackage && outermost.every(([one]) => isUnder(one, from))
    ? [[from, to] as const]
    : outermost) {
    edits.push(...editsForGlobal(context, old, now, doubts));
    const [top = ''] = now.split('.');
    const other =
      top === old.split('.')[0]
        ? undefined
        : project.files
            .flatMap((file) => globalsIn(file).get(top) ?? [])
            .find(({ parent }) => parent?.kind !== 'Member' || now === top);
    if (other)
      doubts.push({
        at: other,
        message: `module() would also set the global '${top}'`,
        assumption: `module() may set the global '${top}' of ${where(other)}`,
      });
  }
  return edits;
}
