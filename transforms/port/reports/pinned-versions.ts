/** Reports the places outside the code that still tie a program to another version than its targets. */
import { interpreterOf, rockspecVersionsOf } from '../../../src/program/lua-version-declarations';
import { defineTransform, note } from '../../../src/refactor';
import { describeVersions } from '../../../src/stdlib/library-versions';

export default defineTransform({
  name: 'port-pinned-versions',
  summary: 'Report a #! line or a rockspec that still asks for the old version',
  description:
    'Changes nothing. A `#!` line that names a version is reported if that is no target, and a rockspec if it does not allow a target.',
  example: {
    flags: ['--target', '5.4'],
    before: { 'main.lua': '#!/usr/bin/env lua5.1\nprint("started")\n' },
    after: {},
  },
  limits: ['Makefiles and shell scripts are not read.'],
  scope: 'program',
  phase: 'last',
  *run({ project: { settings, files, otherFiles } }) {
    const { targets } = settings;
    for (const file of targets.length > 0 ? [...files, ...otherFiles] : []) {
      const started = interpreterOf(file);
      if (started && !started.versions.some((version) => targets.includes(version))) {
        yield note(
          started.at,
          `this line starts ${describeVersions(started.versions)}, which is no target`,
          'name a target here',
        );
      }
      const allowed = file.path.endsWith('.rockspec') ? rockspecVersionsOf(file) : undefined;
      const refused = targets.filter((target) => allowed && !allowed.versions.includes(target));
      if (allowed && refused.length > 0) {
        yield note(
          allowed.at,
          `this rockspec does not allow ${describeVersions(refused)}`,
          'allow the targets in the next release',
        );
      }
    }
  },
});
