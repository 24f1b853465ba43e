/** Gives a helper its own local for each standard global that some file of the program assigns to. */
import { isOverwritten } from '../../src/globals/missing-reads';
import {
  change,
  defineTransform,
  enclosingFunction,
  globalsIn,
  type Name,
  type Project,
  replace,
  type SourceFile,
} from '../../src/refactor';
import { captureOf, useHelper } from '../../src/refactor/helpers';
import { isVersionDependent } from '../../src/stdlib/library-versions';
import { STANDARD_GLOBALS } from '../../src/stdlib/standard-globals';
import { topStatementOf } from '../../src/syntax/walk';
import { isInAnyHelper } from './support/wrapping';

/** A name that some version lacks is assigned to in order to supply it. */
export function endangeredReadsIn(project: Project, file: SourceFile): Name[] {
  return [...globalsIn(file)]
    .filter(([name]) => STANDARD_GLOBALS.has(name) && !isVersionDependent(name) && isOverwritten(project, name))
    .flatMap(([, reads]) => reads.filter((read) => enclosingFunction(read) && isInAnyHelper(read)));
}

const helper = (type: string): string => `-- The results of os.execute as the one number that Lua 5.1 gives.
local function exit_status(result, how, code)
  if ${type}(result) == "number" then return result end
  if not code then return result and 1 or 0 end
  if how ~= "exit" then return how == "signal" and code or -1 end
  return package.config:sub(1, 1) == "/" and code * 256 or code
end

return exit_status
`;

export default defineTransform({
  name: 'port-helper-globals',
  summary: 'Keep helpers working in a program that gives a standard global another value',
  description:
    'Old code often has a global of its own called `type`, `next` or `debug`. A helper that needs such a name takes it into a local as its file loads.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: {
      'main.lua': 'local status = require "status"\nprint(status(0))\ntype = "job"\n',
      'status.lua': helper('type'),
    },
    after: { 'status.lua': `local lua_type = type\n\n${helper('lua_type')}` },
  },
  limits: ['The file must load before the assignment runs.'],
  scope: 'program',
  phase: 'last',
  *run({ project }) {
    for (const file of project.settings.targets.length > 0 ? project.files : []) {
      const reads = endangeredReadsIn(project, file).sort((a, b) => a.start - b.start);
      const [first] = reads;
      if (!first) continue;
      const edits = reads.flatMap((read) => {
        const capture = useHelper(topStatementOf(first), captureOf(read.name));
        return [...capture.edits, replace(read, capture.name)];
      });
      yield change(first, `the program assigns to ${first.name}, which this helper needs: took it into a local`, edits);
    }
  },
});
