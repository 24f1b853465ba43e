import type { Project } from '../../program/project';
import { sharedContextOf } from './contexts';
import { STRING } from './cells';
import { repeated } from './lists';
import { chunkOf } from './modules';
import { connectOutside } from './outside';
import { withdrawRefuted } from './overrides';
import { callUncalled } from './uncalled';
import { World } from './world';

export function solve(project: Project, isOpen: boolean): World {
  const world = new World(project, isOpen);
  const settle = (): void => {
    do world.settle();
    while (withdrawRefuted(world));
  };
  for (const file of project.files) {
    if (!file.problem) sharedContextOf(world, chunkOf(world, file)).arguments.add(repeated(STRING));
  }
  connectOutside(world);
  settle();
  // The body of an uncalled function may define further functions.
  for (let done = 0; done < world.closures.length;) {
    const closures = world.closures.slice(done);
    done = world.closures.length;
    callUncalled(world, closures, settle);
  }
  world.isSolved = true;
  return world;
}
