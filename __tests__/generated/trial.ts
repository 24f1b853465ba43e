/** A generated project, and a way to run luashift on it. */
import fc from 'fast-check';
import { catalog } from '../../transforms';
import type { Tree } from '../support/trees';
import { PORTABLE_TOPICS, type Topic } from './idioms';
import { projectOf } from './project';
import { largeRecipes, recipes, type Recipe, Tape } from './recipe';
import { VARIANTS } from './variants';

export interface Trial {
  readonly files: Tree;
  readonly args: readonly string[];
  /** The bits of this number say which changes a reviewer declines, for one more run. */
  readonly declines: number;
  /** Another way to save the files, for one more run. */
  readonly variant: string | undefined;
}

const PORT = catalog.presets.find(({ name }) => name === 'port')!.transforms.map(({ name }) => name);
const OTHERS = catalog.transforms.map(({ name }) => name).filter((name) => !PORT.includes(name));

/** Each transform, the presets, and chains drawn at random. `--target` always brings the whole of `port`. */
export const SUBJECTS = [...OTHERS, 'modules', 'port', 'modules,port', 'chain'];

const OPTIONS: Record<string, string[]> = {
  'module-to-local': ['name=M'],
  'state-to-constructor': ['style=explicit', 'style=closure', 'style=explicit', 'style=closure', 'keep=items'],
  'split-module': ['parts=first:r*,count;second:s*,n*', 'parts=some:run,step,value,text'],
  'colon-to-explicit': ['name=self', 'name=value', 'by=call'],
};

/** The idioms that give a subject most to do. */
const FAVOURITES: Record<string, Topic> = {
  'localize-globals': 'globals',
  'state-to-constructor': 'state',
  'pass-state': 'state',
  'unpatch-stdlib': 'library',
  'hoist-metatable': 'objects',
  'colon-to-explicit': 'objects',
  'split-module': 'functions',
  'order-functions': 'functions',
  port: 'legacy',
  'modules,port': 'legacy',
};

function topicsFor(subject: string, tape: Tape): Topic[] {
  const favourites = Array<Topic>(subject in FAVOURITES ? 8 : 0).fill(FAVOURITES[subject]!);
  return [...favourites, ...PORTABLE_TOPICS, ...(tape.oneIn(6) ? ['legacy' as const] : [])];
}

function transformsFor(subject: string, tape: Tape): string[] {
  const chainable = OTHERS.filter((name) => name !== 'check-arguments' && name !== 'split-module');
  if (subject === 'chain') {
    const drawn = chainable.filter(() => tape.oneIn(3));
    return drawn.length > 1 ? drawn : chainable;
  }
  if (subject.endsWith('port')) return [subject === 'port' ? 'port' : 'modules'];
  return /^(?:modules|module-to-local|global-table-to-local)$/.test(subject) || !tape.oneIn(2)
    ? [subject]
    : ['modules', subject];
}

function trialOf(recipe: Recipe, subject: string): Trial {
  const tape = new Tape(recipe.run);
  const ports = subject.endsWith('port');
  const files = projectOf(recipe, topicsFor(subject, tape));
  const names = transformsFor(subject, tape);
  const args = ['-t', names.join(',')];
  for (const name of names.filter((name) => OPTIONS[name] && tape.oneIn(2)))
    args.push('-o', `${name}.${tape.of(OPTIONS[name]!)}`);
  if (ports) args.push('--target', tape.of(['5.1,5.4', '5.4', '5.1,5.2,5.3', '5.1,5.5', '5.3']));
  // The generated annotations are true, which is all that it assumes.
  if (subject === 'check-arguments' && names.length === 1) args.push('--unsafe');
  const path = tape.of(Object.keys(files).filter((name) => name !== 'main.lua'));
  if (subject === 'split-module' || (!ports && tape.oneIn(10))) args.push(path);
  else if (tape.oneIn(10)) args.push('--public', path);
  const variant = tape.oneIn(4) ? tape.of(Object.keys(VARIANTS)) : undefined;
  return { files, args, variant, declines: tape.oneIn(4) ? recipe.run[0]! : 0 };
}

export const trials = (subject: string, isLarge = false): fc.Arbitrary<Trial> =>
  (isLarge ? largeRecipes : recipes).map((recipe) => trialOf(recipe, subject));
