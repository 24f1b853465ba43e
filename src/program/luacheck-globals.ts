/** The globals that a project declares to luacheck. A `.luacheckrc` is Lua, but it is only read here, never run. */
import { assignedValue, constantString, definitionOf, keyNameOf, lastNameOf } from '../semantic/expressions';
import { firstNameIn } from '../semantic/qualified-names';
import { isAssigned } from '../semantic/scopes';
import { memoized } from '../util/memo';
import type { Expression, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { tokensOf } from '../syntax/tokens';
import type { Project } from './project';

const LIST_OF_GLOBALS = /^(?:new_)?(?:read_)?globals$/;
const INLINE_OPTION = /^--(?:\[=*\[)?\s*luacheck:([^]*)/;
const INLINE_LIST = /(?:^|,)\s*(?:push\s+)?(?:new[ _])?(?:read[ _])?globals\s([^,]*)/g;

type Declared = readonly [name: string, at: Span];

/** The values of each `globals` and its kin: at the top, under `files[...]` or under `stds`. */
function listsIn(file: SourceFile): Expression[] {
  const targets = [...file.nodes('Name'), ...file.nodes('Member'), ...file.nodes('Index')].filter(isAssigned);
  const assigned = targets
    .filter((target) => LIST_OF_GLOBALS.test(lastNameOf(target) ?? ''))
    .flatMap((target) => assignedValue(target) ?? []);
  const fields = file.nodes('Field').filter((field) => LIST_OF_GLOBALS.test(keyNameOf(field) ?? ''));
  return [...assigned, ...fields.map(({ value }) => value)].map(definitionOf);
}

/** Where a list is computed, any word in a string of the file may be on it. */
function wordsInStrings(file: SourceFile): Declared[] {
  return [...tokensOf(file.text)]
    .filter(({ kind }) => kind === 'string')
    .flatMap(({ text, start, end }) =>
      (text.match(/\w+/g) ?? []).map((word) => [word, file.span(start, end)] as const),
    );
}

/** `table.insert(globals, …)` or `globals[#globals + 1] = …`. */
function buildsLists(file: SourceFile): boolean {
  return file.nodes('Call').length > 0 || file.nodes('Unary').some(({ operator }) => operator === '#');
}

function declaredInSettings(file: SourceFile): Declared[] {
  const lists = listsIn(file);
  const listed = lists.flatMap((list) =>
    (list.kind === 'Table' ? list.fields : []).flatMap((field): Declared[] => {
      const name = field.key ? keyNameOf(field) : constantString(field.value);
      return name === undefined ? [] : [[firstNameIn(name), field]];
    }),
  );
  const isPlainData = !file.problem && lists.every(({ kind }) => kind === 'Table') && !buildsLists(file);
  return isPlainData ? listed : [...wordsInStrings(file), ...listed];
}

function declaredInComments(file: SourceFile): Declared[] {
  if (!file.text.includes('luacheck:')) return [];
  return file.tree.comments.flatMap((comment) =>
    [...(INLINE_OPTION.exec(comment.text)?.[1] ?? '').matchAll(INLINE_LIST)].flatMap(([, names = '']) =>
      (names.match(/(?<![.\w])\w+/g) ?? []).map((name) => [name, comment] as const),
    ),
  );
}

/** Where each global is declared. A declaration for some files counts for all, as they share their globals. */
export const globalsDeclaredToLuacheck = memoized(
  (project: Project): ReadonlyMap<string, Span> =>
    new Map([
      ...project.files.flatMap(declaredInComments),
      ...project.otherFiles.filter(({ path }) => /(?:^|\/)\.luacheckrc$/.test(path)).flatMap(declaredInSettings),
    ]),
);
