/** Copies the control variable of a `for` loop that assigns to it, as Lua 5.5 makes that variable read-only. */
import { filesWithWord } from '../../src/program/words';
import { bindingOf, change, defineTransform } from '../../src/refactor';
import { insertFirstIn } from './support/blocks';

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
      for (const loop of [...file.nodes('NumericFor'), ...file.nodes('GenericFor')]) {
        const variable = loop.kind === 'NumericFor' ? loop.variable : loop.variables[0];
        const binding = variable && bindingOf(variable);
        if (!binding?.writes[0]) continue;
        const { name, references } = binding;
        const copy = insertFirstIn(loop.body, `local ${name} = ${name}`);
        yield change(binding.writes[0], `'${name}' is read-only in Lua 5.5: made a copy`, [copy], {
          rebinds: references,
        });
      }
    }
  },
});
