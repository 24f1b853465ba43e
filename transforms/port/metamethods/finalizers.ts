/** Lua 5.1 never runs the `__gc` of a table. One that only tables have, and that no code reads, gets another name. */
import { isAssigned } from '../../../src/semantic/scopes';
import { flowOf } from '../../../src/pointsto/solver';
import { holderOf, metamethodsIn } from '../../../src/pointsto/values/metamethods';
import { change, defineTransform, note, replace, skip } from '../../../src/refactor';
import { ChangedIn } from '../support/changed-in';
import { isForLaterLua } from '../support/later-lua';

export default defineTransform({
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
    'It is only reported if the project also reads `__gc` or uses `newproxy`, or if the metatable gets out of sight.',
  ],
  *run({ project }) {
    const changed = new ChangedIn(project, '5.2');
    const files = changed.files(/__gc\b/);
    if (files.length === 0) return;
    const flow = flowOf(project);
    const isRead = files.some(
      (file) =>
        file.text.includes('newproxy') ||
        file.nodes('String').some(({ value }) => value === '__gc') ||
        file
          .nodes('Key')
          .some(({ name, parent }) => name === '__gc' && parent?.kind !== 'Field' && !(parent && isAssigned(parent))),
    );
    for (const definition of metamethodsIn(project).firing(flow.tables, '__gc')) {
      if (!changed.concerns(definition) || isForLaterLua(project, definition.file)) continue;
      const problem = 'Lua 5.1 never runs the __gc of a table, and later versions do';
      const key = definition.kind === 'Index' ? undefined : definition.key;
      const isInSight = flow.valuesOf(holderOf(definition)).every((value) => value.kind === 'table' && !value.escape);
      if (isRead || !isInSight || key?.kind !== 'Key') {
        yield skip(definition, problem, 'check that it is safe to run, at the latest when the program ends');
      } else {
        const notes = [note(definition, `${problem}: it is now named unused_gc`, 'restore the name if it should run')];
        yield change(definition, `${problem}: renamed it`, [replace(key, 'unused_gc')], { notes });
      }
    }
  },
});
