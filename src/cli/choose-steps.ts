/** Which transforms run, with which options: those of the flags, else those of the settings. */
import { Console } from 'node:console';
import { catalog } from '../../transforms';
import { transformOfRule } from '../../transforms/rules';
import type { Transform } from '../refactor/transform';
import { checkedAt, UserError } from '../engine/errors';
import {
  checkOptions,
  findInCatalog,
  type Selection,
  selectSteps,
  spreadOptions,
  type Step,
} from '../engine/selection';
import * as api from '../index';
import type { LuaVersion } from '../syntax/versions';
import { isTransformPath, loadTransform } from '../workspace/load-transform';
import { type FileRule, isRuleFile, loadRules } from '../workspace/rule-files';
import type { OptionSetting, Settings } from '../workspace/settings';
import { splitList } from './flags';
import type { MigrateFlags } from './migrate-flags';

function parseOption(assignment: string): OptionSetting {
  const [, transform, key, value] = /^([^.=]+)\.([^=]+)=(.*)$/s.exec(assignment) ?? [];
  if (transform === undefined || key === undefined || value === undefined)
    throw new UserError(`-o takes TRANSFORM.KEY=VALUE, as in -o module-to-local.name=M, not '${assignment}'`);
  return { transform, key, value };
}

/** A later value wins. */
function byTransform(options: readonly OptionSetting[]): Selection['options'] {
  const grouped = new Map<string, Record<string, string>>();
  for (const { transform, key, value } of options) grouped.set(transform, { ...grouped.get(transform), [key]: value });
  return Object.fromEntries(grouped);
}

export async function loadOwnTransform(folder: string, path: string): ReturnType<typeof loadTransform> {
  // What a transform logs must not end up in a patch or in JSON.
  globalThis.console = new Console(process.stderr);
  return loadTransform(folder, path, api);
}

export function stepOfRule({ name, rule, groups, place }: FileRule): Step {
  return { transform: checkedAt(place, () => transformOfRule(name, rule)), options: {}, presets: groups, rule };
}

function optionsIn(settings: Settings, own: readonly Transform[], hasIdleTransforms: boolean): OptionSetting[] {
  const known = [...own, ...catalog.transforms];
  return settings.options.flatMap(({ value: option, place }) => {
    // It may belong to a transform of the user's own that this run does not load.
    if (hasIdleTransforms && ![...known, ...catalog.presets].some(({ name }) => name === option.transform)) return [];
    checkedAt(place, () => {
      for (const [name, given] of Object.entries(spreadOptions(catalog, byTransform([option]))))
        checkOptions(known, name, given);
    });
    return [option];
  });
}

export async function chooseSteps(
  flags: MigrateFlags,
  settings: Settings,
  targets: readonly LuaVersion[],
): Promise<Step[]> {
  const listed = settings.transforms.map(({ value }) => value);
  for (const { value, place } of settings.transforms)
    if (!isTransformPath(value)) checkedAt(place, () => findInCatalog(catalog, value));

  const [names, folder] = flags.transform ? [splitList(flags.transform), '.'] : [listed, settings.folder];
  const transforms: (string | Transform)[] = [];
  const own = new Map<Transform, Partial<Step>>();
  for (const name of new Set(names)) {
    if (!isTransformPath(name)) transforms.push(name);
    else {
      const loaded = isRuleFile(name)
        ? (await loadRules(folder, name)).map(stepOfRule)
        : [await loadOwnTransform(folder, name)];
      if (loaded.length === 0) throw new UserError(`${name} has no rules`);
      for (const step of loaded) own.set(step.transform, step);
      transforms.push(...loaded.map(({ transform }) => transform));
    }
  }
  const hasIdleTransforms = names !== listed && listed.some(isTransformPath);
  const options = byTransform([
    ...optionsIn(settings, [...own.keys()], hasIdleTransforms),
    ...(flags.option ?? []).map(parseOption),
  ]);
  const steps = selectSteps(catalog, { transforms, options, targets });
  return steps.map((step) => ({ ...step, ...own.get(step.transform) }));
}
