/** What the probes of `--observe` saw while the user's commands ran. It is plain data, and so reaches the workers. */
import { createHash } from 'node:crypto';
import type { Span } from '../syntax/nodes';
import { mapBack } from '../syntax/printer';
import type { LuaVersion } from '../syntax/versions';
import type { Project } from './project';

export interface Observation {
  /** The interpreters on which the site ran. */
  readonly versions: readonly LuaVersion[];
  /** What its probe passed to `seen`, each text once. */
  readonly values: readonly string[];
  /** False if there were more texts than a process keeps. */
  readonly isComplete: boolean;
}

export interface Observations {
  /** By `siteId`. A site that never ran has no entry. */
  readonly sites: ReadonlyMap<string, Observation>;
  /** The end of what the commands printed. */
  readonly output: string;
  /** The changes that are being planned are those of the instrumented copy. */
  readonly isProbing: boolean;
}

/** Where code stands in the user's file. Wrapping it in a call, or respelling a part of it, does not change that. */
function placeInOriginal({ file, start, end }: Span): string {
  const [first, last] = [mapBack(file.regions, start), mapBack(file.regions, end - 1)];
  if (last.intoNewCode === undefined) return `${first.offset} ${last.offset + 1}`;
  if (first.offset === last.offset) return `${first.offset}+${first.intoNewCode} ${end - start}`;
  return `${first.offset} ${file.regions.find(({ newEnd }) => newEnd >= end)?.oldEnd}`;
}

/** Names a site in the instrumented code and in every later version of its file. */
export function siteId(probe: { readonly name: string }, at: Span): string {
  const place = `${probe.name} ${placeInOriginal(at)} ${at.file.original.path}`;
  return createHash('sha1').update(place).digest('hex').slice(0, 12);
}

export function isObserving({ settings }: Project): boolean {
  return settings.observations !== undefined;
}

/** An assumption that a run could refute is to be held back then. */
export function isProbing({ settings }: Project): boolean {
  return settings.observations?.isProbing ?? false;
}

/** Undefined without `--observe`, and where the commands never got. */
export function observedAt(project: Project, probe: { readonly name: string }, at: Span): Observation | undefined {
  const sites = project.settings.observations?.sites;
  return sites?.size ? sites.get(siteId(probe, at)) : undefined;
}
