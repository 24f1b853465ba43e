/** What must hold for every migration. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { applyPatch } from 'diff';
import { formatPatch } from '../../src/report/diff';
import { runWasmLua } from '../support/lua';
import { migrate } from '../support/migrate';
import { NEUTRAL_CHANGES, type NeutralChange } from '../support/neutral-changes';
import type { Tree } from '../support/trees';
import { changedVerdict } from '../support/verdicts';
import { INERT } from './layout';
import type { Trial } from './trial';
import { savedAs, VARIANTS } from './variants';

export type Property =
  'validity' | 'behaviour' | 'second run' | 'comments' | 'bytes' | 'diff' | 'variants' | 'declining' | NeutralChange;

export interface Verdict {
  /** `unfit`: the generated program fails by itself, or prints numbers too large to compare. */
  readonly outcome: 'unfit' | 'unchanged' | 'changed';
  readonly changedBy: readonly string[];
  /** The versions on which the result was compared with the original. */
  readonly ranOn?: readonly string[];
  readonly broken?: Property;
  readonly detail?: string;
}

/** What is on trial. Tests replace these by faulty ones. */
export const PRODUCT = { migrate, formatPatch };
type Product = typeof PRODUCT;
type Result = ReturnType<typeof migrate>;

const SURROUNDINGS = readFileSync(join(__dirname, 'surroundings.lua'), 'latin1');
const runOn = (version: string, tree: Tree) =>
  runWasmLua(version, { ...tree, 'program.lua': tree['main.lua'] ?? '', 'main.lua': SURROUNDINGS });

function firstDifference(before: string, after: string): string {
  const [old, now] = [before.split('\n'), after.split('\n')];
  const index = Math.max(
    0,
    [...old, ''].findIndex((line, at) => line !== now[at]),
  );
  return `line ${index + 1} was ${JSON.stringify(old[index])}, is ${JSON.stringify(now[index])}`;
}

/** A port is held to its new versions only if it is whole and reports nothing to be done by hand. */
function versionsFor({ args }: Trial, result: Result, isWhole: boolean): string[] {
  const targets = args.includes('--target') ? args[args.indexOf('--target') + 1]!.split(',') : ['5.1'];
  const isPorted = isWhole && result.skips.length + result.notes.length === 0;
  return isPorted ? targets : targets.filter((version) => version === '5.1');
}

function behaviourFault(expected: string, versions: string[], after: Tree): string | undefined {
  for (const version of versions) {
    const { output, error } = runOn(version, after);
    if (error || output !== expected)
      return `on ${version}: ${error.split('\n')[0] || `output ${firstDifference(expected, output)}`}`;
  }
  return undefined;
}

function lostComment(before: Tree, after: Tree): string | undefined {
  const all = Object.values(after).join('\n');
  const marks = Object.values(before).flatMap((text) => text.match(/note#\d+\.|Runs \w+\./g) ?? []);
  return marks.find((mark) => !all.includes(mark));
}

function alteredBytes(before: Tree, { after, changedFiles }: Result): string | undefined {
  const inertIn = (tree: Tree) => Object.values(tree).join('\n').replaceAll('"', "'").split(INERT).length;
  if (inertIn(after) < inertIn(before)) return 'code that needed no edit was respelled';
  for (const { path, before: old = '', after: now, regions } of changedFiles) {
    let [from, to] = [0, 0];
    for (const region of [...regions, { oldStart: old.length, oldEnd: 0, newStart: now.length, newEnd: 0 }]) {
      if (old.slice(from, region.oldStart) !== now.slice(to, region.newStart))
        return `${path} differs outside the edits`;
      [from, to] = [region.oldEnd, region.newEnd];
    }
    if (old.includes('\n') && (old.includes('\r\n') ? /(?<!\r)\n|\r(?!\n)/ : /\r/).test(now))
      return `${path} has mixed line ends`;
  }
  return undefined;
}

function wrongPatch({ changedFiles }: Result, product: Product): string | undefined {
  const applied = (file: Result['changedFiles'][number]) =>
    applyPatch(file.before ?? '', product.formatPatch([file]).toString('latin1'), { autoConvertLineEndings: false });
  return changedFiles.find((file) => applied(file) !== file.after)?.path;
}

function unlikeVariant({ files, args, variant }: Trial, result: Result, product: Product): string | undefined {
  if (!variant) return undefined;
  const other = savedAs(product.migrate(savedAs(savedAs(files), VARIANTS[variant]), [...args]).after);
  const differing = Object.entries(savedAs(result.after)).find(([path, text]) => other[path] !== text);
  return differing && `with ${variant}, ${differing[0]} ${firstDifference(differing[1], other[differing[0]] ?? '')}`;
}

function unsettled({ args }: Trial, result: Result, product: Product): string | undefined {
  const [again] = product.migrate(result.after, [...args]).changes;
  return again && `${again.transform} at ${again.path}:${again.line}: ${again.message}`;
}

function faultAfterDeclining(trial: Trial, expected: string, result: Result, product: Product): string | undefined {
  const declined = result.changes.filter((_change, index) => (trial.declines >> (index % 13)) & 1);
  if (declined.length === 0) return undefined;
  const partial = product.migrate(trial.files, [...trial.args], { declined: new Set(declined.map(({ id }) => id)) });
  const fault = behaviourFault(expected, versionsFor(trial, partial, false), partial.after);
  return (
    fault && `${fault}, after declining ${declined.map((c) => `${c.transform} at ${c.path}:${c.line}`).join(', ')}`
  );
}

function checksOf(trial: Trial, expected: string, result: Result, product: Product) {
  const validity = () => result.errors[0]?.message ?? /.*dropped as invalid.*/.exec(result.said)?.[0];
  const names = Object.keys(NEUTRAL_CHANGES) as NeutralChange[];
  const sameVerdicts = Object.fromEntries(
    names.map((name) => [name, () => changedVerdict(name, trial, result, product.migrate)]),
  ) as Record<NeutralChange, () => string | undefined>;
  if (result.changedFiles.length === 0 && !trial.args.includes('--target')) return { validity, ...sameVerdicts };
  return {
    validity,
    behaviour: () => behaviourFault(expected, versionsFor(trial, result, true), result.after),
    comments: () => lostComment(trial.files, result.after),
    bytes: () => alteredBytes(trial.files, result),
    diff: () => wrongPatch(result, product),
    variants: () => unlikeVariant(trial, result, product),
    'second run': () => unsettled(trial, result, product),
    declining: () => faultAfterDeclining(trial, expected, result, product),
    ...sameVerdicts,
  } satisfies Record<Property, unknown>;
}

/** Stops at the first property that is broken. Shrinking asks for `only` that one, which is much quicker. */
export function judge(trial: Trial, product = PRODUCT, only?: Property): Verdict {
  const { output, error } = runOn('5.1', trial.files);
  if (error || /\de\+|\d{12}|(?:table|function): /.test(output)) return { outcome: 'unfit', changedBy: [] };
  try {
    const result = product.migrate(trial.files, [...trial.args]);
    const changedBy = [...new Set(result.changes.map(({ transform }) => transform))];
    const outcome = result.changedFiles.length > 0 ? 'changed' : 'unchanged';
    for (const [property, check] of Object.entries(checksOf(trial, output, result, product))) {
      const detail = only && only !== property ? undefined : check();
      if (detail) return { outcome, changedBy, broken: property as Property, detail };
    }
    return { outcome, changedBy, ranOn: versionsFor(trial, result, true) };
  } catch (crash) {
    return { outcome: 'unchanged', changedBy: [], broken: 'validity', detail: String(crash) };
  }
}
