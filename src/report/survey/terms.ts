/** The words of the survey, for the terminal and the page alike. */
import type { Cycle } from '../../engine/survey';
import type { Batch } from '../../engine/survey/batches';
import type { Blocker } from '../../engine/survey/blockers';
import type { Structure } from '../../engine/survey/modules';
import { count } from '../terminal';

export const STRUCTURES: Readonly<Record<Structure, string>> = {
  'module-call': 'module()',
  'global-table': 'global table',
  'local-table': 'local table',
  'other-value': 'other value',
  script: 'script',
};

/** What is listed for each module, and the transform that deals with it. */
export const HABITS = [
  { key: 'leakedGlobals', label: 'Leaked globals', transform: 'localize-globals' },
  { key: 'state', label: 'State variables', transform: 'state-to-constructor' },
  { key: 'colonMethods', label: 'Colon methods', transform: 'colon-to-explicit' },
  { key: 'patches', label: 'Library patches', transform: 'unpatch-stdlib' },
] as const;

export type Readiness = 'ready' | 'automatic' | 'manual';

export function readinessOf(blockers: readonly Blocker[]): Readiness {
  if (blockers.some(({ remedy }) => remedy === 'manual' || remedy === 'unsafe')) return 'manual';
  return blockers.some(({ remedy }) => remedy === 'automatic') ? 'automatic' : 'ready';
}

export function describeBatch({ preset, modules, after }: Batch): string {
  const order = after.length > 0 ? `after ${after.join(', ')}` : 'any time';
  return `${preset === 'port' ? 'port ' : ''}${count(modules.length, 'module')}, ${order}`;
}

export function describeCycle({ modules, atLoad }: Cycle): string {
  return `${count(modules.length, 'module')}, ${atLoad ? 'at load' : 'lazy'}`;
}
