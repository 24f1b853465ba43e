/** Lua 5.1 never runs the `__gc` of a table. One that only tables have, and that no code reads, gets another name. */
import { pointsToOf } from '../../../src/pointsto/solver';
import { definitionsInUse, holderOf } from '../../../src/pointsto/values/metamethods';
import { filesWithWord } from '../../../src/program/words';
import { change, note, type Project, replace, skip } from '../../../src/refactor';
import { isAssigned } from '../../../src/semantic/scopes';
import { describeVersions } from '../../../src/stdlib/library-versions';
import { memoized } from '../../../src/util/memo';
import { defineDifference, definePort } from '../support/difference';

/** Whether the program may call a `__gc` itself, or give one to a userdata. */
const isFinalizerRead = memoized((project: Project): boolean =>
  filesWithWord(project, '__gc').some(
    (file) =>
      file.nodes('Name').some(({ name }) => name.endsWith('newproxy')) ||
      file.nodes('String').some(({ value }) => value === '__gc') ||
      file
        .nodes('Key')
        .some(({ name, parent }) => name === '__gc' && parent?.kind !== 'Field' && !(parent && isAssigned(parent))),
  ),
);

const tableFinalizer = defineDifference({
  name: 'table-finalizer',
  since: '5.2',
  row: { code: '`__gc` of a table', before: 'never runs', after: 'runs', port: 'renames it' },
  words: ['__gc'],
  sites: (file, project) => definitionsInUse(project, file, '__gc'),
  rewrite({ at }, { project }) {
    const problem = 'Lua 5.1 never runs the __gc of a table, and later versions do';
    const key = at.kind === 'Index' ? undefined : at.key;
    const isInSight = pointsToOf(project)
      .valuesOf(holderOf(at))
      .every((value) => value.kind === 'table' && !value.escape);
    if (isFinalizerRead(project) || !isInSight || key?.kind !== 'Key')
      return skip(at, problem, 'check that it is safe to run, at the latest when the program ends');
    const notes = [note(at, `${problem}: it is now named unused_gc`, 'restore the name if it should run')];
    return change(at, `${problem}: renamed it`, [replace(key, 'unused_gc')], { notes });
  },
  back: ({ at }, { targets }) =>
    skip(
      at,
      `on ${describeVersions(targets)}, the __gc of a table never runs`,
      'release it by hand, or keep a newproxy in the table',
    ),
});

export default definePort(
  {
    name: 'port-finalizers',
    summary: 'Keep the __gc of a table from running, as in Lua 5.1',
    description:
      'Lua 5.1 runs `__gc` only for a userdata. From Lua 5.2 on it runs for a table too, so code that has never run would start to close files or print. Such a `__gc` is renamed to `unused_gc`, with a note.',
    example: {
      flags: ['--target', '5.1,5.4'],
      before: { 'main.lua': 'setmetatable({}, { __gc = function() print("gone") end })\nprint("done")\n' },
      after: { 'main.lua': 'setmetatable({}, { unused_gc = function() print("gone") end })\nprint("done")\n' },
    },
    limits: [
      'It is only reported if the project also reads `__gc` or uses `newproxy`, or if the metatable is passed to code that luashift cannot see.',
    ],
  },
  tableFinalizer,
);
