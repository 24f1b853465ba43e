/** Settings of V8 that take a tenth or more off the default preview of a large tree. */
import { setFlagsFromString } from 'node:v8';
import type { Project } from '../program/project';
import type { Step } from '../engine/selection';

const MANY_FILES = 100;

const FLAGS = [
  // Optimising eagerly, and with inlining, takes more processor time than it saves in one run.
  '--no-turbo-inlining',
  '--interrupt-budget=300000',
  // Texts and trees last for the whole run, so a larger young generation only costs fresh pages.
  '--semi-space-growth-factor=1',
];

/** Only for the V8 of Node 20, on which they were measured: another may not know a flag, and would complain. */
export function tuneFor({ files }: Project, steps: readonly Step[]): void {
  // The other transforms parse every file and run far longer. These settings slow them by as much.
  const isBrief = steps.every(({ presets }) => presets?.includes('modules'));
  if (isBrief && files.length > MANY_FILES && process.versions.v8.startsWith('11.'))
    setFlagsFromString(FLAGS.join(' '));
}
