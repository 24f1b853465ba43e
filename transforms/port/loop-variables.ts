/** Copies the control variable of a `for` loop that assigns to it, as Lua 5.5 makes that variable read-only. */
import { filesWithWord } from '../../src/program/words';
import {
  type Binding,
  bindingOf,
  type Block,
  change,
  defineTransform,
  type Name,
  type SourceFile,
} from '../../src/refactor';
import { insertFirstIn } from './support/blocks';

/** The loops that assign to their control variable, each with that variable. */
export function assignedLoopVariablesIn(file: SourceFile): { body: Block; binding: Binding; write: Name }[] {
  return [...file.nodes('NumericFor'), ...file.nodes('GenericFor')].flatMap((loop) => {
    const variable = loop.kind === 'NumericFor' ? loop.variable : loop.variables[0];
    const binding = variable && bindingOf(variable);
    return binding?.writes[0] ? { body: loop.body, binding, write: binding.writes[0] } : [];
  });
}

export default defineTransform({
  name: 'port-loop-variables',
  summary: 'Copy a loop variable that is assigned to, for Lua 5.5',
  description:
    'The first variable of a `for` loop is read-only in Lua 5.5. Assigning to it never affected the loop, so a local of the same name behaves alike on all versions.',
  example: {
    flags: ['--target', '5.1,5.5'],
    before: { 'main.lua': 'for word in ("a b"):gmatch("%a") do\n  word = word:upper()\n  print(word)\nend\n' },
    after: {
      'main.lua':
        'for word in ("a b"):gmatch("%a") do\n  local word = word\n  word = word:upper()\n  print(word)\nend\n',
    },
  },
  limits: ['It runs only with 5.5 among the targets.'],
  scope: 'program',
  phase: 'source',
  *run({ project }) {
    if (!project.settings.targets.includes('5.5')) return;
    for (const file of filesWithWord(project, 'for')) {
      for (const { body, binding, write } of assignedLoopVariablesIn(file)) {
        const { name, references: rebinds } = binding;
        const copy = insertFirstIn(body, `local ${name} = ${name}`);
        yield change(write, `'${name}' is read-only in Lua 5.5: made a copy`, [copy], { rebinds });
      }
    }
  },
});
