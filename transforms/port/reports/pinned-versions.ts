/** Reports the places outside the code that still tie a project to Lua 5.1. */
import { defineTransform, note, type Outcome, SourceFile } from '../../../src/refactor';

const INTERPRETER = /^#!.*\blua-?5\.?1\b/;
const DEPENDENCY = /["']lua\s*(?:(?:==|~>)?\s*5\.1[\d.]*|(?:>=?\s*[\d.]+\s*,\s*)?(?:<\s*5\.2|<=\s*5\.1[\d.]*))\s*["']/;

function* reportMatch(file: SourceFile, pattern: RegExp, message: string, advice: string): Generator<Outcome> {
  const match = pattern.exec(file.text);
  if (match) yield note(file.span(match.index), message, advice);
}

export default defineTransform({
  name: 'port-pinned-versions',
  summary: 'Report a #! line or a rockspec that still asks for Lua 5.1',
  description:
    'Changes nothing. A `#!` line that names Lua 5.1 is reported if that is no target, and a rockspec that allows nothing later if a later version is one.',
  example: {
    flags: ['--target', '5.4'],
    before: { 'main.lua': '#!/usr/bin/env lua5.1\nprint("started")\n' },
    after: {},
  },
  limits: ['Makefiles and shell scripts are not read.'],
  scope: 'program',
  phase: 'values',
  *run({ project: { settings, files, otherFiles } }) {
    const { targets } = settings;
    const dropsOld = targets.length > 0 && !targets.includes('5.1');
    const addsNew = targets.some((target) => target !== '5.1' && target !== 'jit');
    for (const file of [...files, ...otherFiles]) {
      if (dropsOld) {
        yield* reportMatch(file, INTERPRETER, 'this line starts Lua 5.1, which is no target', 'name a target here');
      }
      if (addsNew && file.path.endsWith('.rockspec')) {
        yield* reportMatch(
          file,
          DEPENDENCY,
          'this rockspec allows only Lua 5.1',
          'allow the targets in the next release',
        );
      }
    }
  },
});
