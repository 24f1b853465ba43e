/** From the flags that commands share to a project in memory. */
import { realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import { parseTargets } from '../engine/selection';
import { readWorkspace, type Workspace } from '../workspace/read';
import { isInside, locate, type Location, pathMatcher, slashed } from '../workspace/root';
import { type FlagValues, type PROJECT_FLAGS, splitList } from './flags';

export interface OpenProject extends Workspace {
  readonly location: Location;
  readonly isEditable: (path: string) => boolean;
}

export function openProject(flags: FlagValues<typeof PROJECT_FLAGS>): OpenProject {
  const targets = parseTargets(splitList(flags.target));
  const cwd = realpathSync('.');
  const location = locate(
    cwd,
    [...(flags.paths ?? []), ...flags._.map(String).slice(flags._[0] === 'survey' ? 1 : 0)],
    flags.root,
  );
  // A glob may be written from the root or from the working directory.
  const globs = (given: readonly string[] = []): string[] =>
    given.flatMap((glob) => {
      const absolute = glob.startsWith('/') ? glob : join(cwd, glob);
      return isInside(location.root, absolute) ? [glob, `/${slashed(relative(location.root, absolute))}`] : [glob];
    });
  const workspace = readWorkspace(location, globs(flags.exclude), { targets, publicGlobs: globs(flags.public) });
  return { ...workspace, location, isEditable: pathMatcher(location.paths) };
}
