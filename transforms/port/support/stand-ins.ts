/** What takes the place of a library name that some target lacks, and how it is spelled for the targets. */
import { shortName } from '../../../src/analysis/library-uses';
import { lacking, versionsWith } from '../../../src/analysis/library-versions';
import type { Project } from '../../../src/authoring';
import type { Helper } from '../../../src/authoring/helpers';
import { probe } from './standard-names';

/** The same thing under a new name. */
export interface Moved {
  readonly name: string;
  readonly successor: string;
  /** Older versions have the successor too, with less to it, so they must keep to the old name. */
  readonly prefersOld?: boolean;
}

/** A function that has to be written in Lua. */
export interface Removed {
  readonly name: string;
  readonly parameters: string;
  readonly body: readonly string[];
  /** The body does as well as the built-in function, on every version. */
  readonly isExact?: boolean;
  /** How the body falls short, and what to do about it. */
  readonly caveat?: readonly [string, string] | undefined;
}

export type StandIn = Moved | Removed;

function isOnSomeTarget({ settings: { targets } }: Project, name: string): boolean {
  return targets.some((target) => versionsWith(name).includes(target));
}

/** Whether the successor alone serves every target. */
export function isSuccessorEnough(project: Project, { name, successor, prefersOld }: Moved): boolean {
  return prefersOld ? !isOnSomeTarget(project, name) : lacking(successor, project.settings.targets).length === 0;
}

/** The standard names that give a moved function on all targets, in the order in which to try them. */
export function spellingsOf(project: Project, moved: Moved): string[] {
  if (isSuccessorEnough(project, moved)) return [moved.successor];
  return moved.prefersOld ? [probe(project, moved.name), moved.successor] : [moved.successor, moved.name];
}

export function helperFor(project: Project, standIn: StandIn): Helper {
  const define = (local: string): string[] => {
    if ('successor' in standIn) return [`local ${local} = ${spellingsOf(project, standIn).join(' or ')}`];
    const { name, parameters, body, isExact } = standIn;
    const head =
      !isExact && isOnSomeTarget(project, name)
        ? `local ${local} = ${probe(project, name)} or function(${parameters})`
        : `local function ${local}(${parameters})`;
    return [head, ...body.map((line) => `\t${line}`), 'end'];
  };
  return { names: [shortName(standIn.name)], define };
}
