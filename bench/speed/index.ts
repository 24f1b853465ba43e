/** npm run bench [-- PART... --corpus FOLDER --legacy FOLDER --only TRANSFORM]. docs/performance.md describes the parts. */
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { catalog } from '../../transforms';
import { corpusFolder, existingFolder } from './corpus';
import { legacyTree } from './legacy-tree';
import { astGrep, luacheck, luashift, type Measured, node, race } from './measure';
import { type Files, SHAPES } from './shapes';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { corpus: { type: 'string' }, legacy: { type: 'string' }, only: { type: 'string' } },
});
const scratch = mkdtempSync(join(tmpdir(), 'luashift-bench-'));

const TEN_TIMES_BOUND = 11;
const LEGACY_MODULES = 1640;

function folderWith(name: string, files: Files): string {
  const folder = join(scratch, name);
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}

/** Prints one row. A figure over its bound makes the exit code 1. */
function compare(label: string, ours: Measured, base: Measured, bound = Infinity, boundMiB = Infinity): void {
  const ratio = ours.seconds / base.seconds;
  const isOver = ratio > bound || ours.peakMiB > boundMiB;
  if (isOver) process.exitCode ??= 1;
  const cells = [
    label.padEnd(56),
    ratio.toFixed(2).padStart(6),
    (bound === Infinity
      ? ''
      : `${isOver ? 'OVER' : 'within'} ${bound}${boundMiB === Infinity ? '' : `, ${boundMiB} MiB`}`
    ).padEnd(20),
    `${ours.seconds.toFixed(3)} s / ${base.seconds.toFixed(3)} s`,
    ours.peakMiB > 0 && `${ours.peakMiB.toFixed(0)} MiB`,
    ours.changedFiles > 0 && `${ours.changedFiles} changed`,
  ];
  console.log(cells.filter(Boolean).join('  '));
}

function preview(): void {
  const cwd = corpusFolder(values.corpus);
  const { ours, theirs, parser } = race(
    { ours: luashift(cwd), theirs: astGrep(cwd), parser: node(cwd, resolve('bench/speed/luaparse-pass.js')) },
    { rounds: 7, seconds: 15, scratch },
  );
  compare('corpus: preview / ast-grep', ours, theirs, 2.5);
  compare('corpus: preview / bare luaparse', ours, parser);
}

function analysis(): void {
  const cwd = corpusFolder(values.corpus);
  const { linter, searcher, ...ours } = race(
    {
      linter: luacheck(cwd),
      searcher: astGrep(cwd),
      '--target 5.1,5.4': luashift(cwd, '--target', '5.1,5.4'),
      survey: luashift(cwd, 'survey'),
      'colon-to-explicit': luashift(cwd, '-t', 'colon-to-explicit'),
    },
    { rounds: 3, seconds: 15, scratch },
  );
  for (const [name, measured] of Object.entries(ours)) {
    compare(`corpus: ${name} / luacheck`, measured, linter, 0.5, 1024);
    compare(`corpus: ${name} / ast-grep (the goal is 3)`, measured, searcher);
  }
}

function legacy(): void {
  const limits = { rounds: 3, seconds: 15, scratch };
  const cwd = folderWith('legacy', legacyTree(LEGACY_MODULES));
  const tenth = luashift(folderWith('legacy-tenth', legacyTree(LEGACY_MODULES / 10)));
  const generated = race({ ours: luashift(cwd), theirs: astGrep(cwd), tenth }, limits);
  compare('generated legacy tree: preview / ast-grep', generated.ours, generated.theirs, 8);
  compare('generated legacy tree: preview / a tenth of it', generated.ours, generated.tenth, TEN_TIMES_BOUND);
  if (values.legacy === undefined) return;
  const given = existingFolder(values.legacy);
  const { ours, theirs } = race({ ours: luashift(given), theirs: astGrep(given) }, limits);
  compare(`${values.legacy}: preview / ast-grep`, ours, theirs, 8);
}

function rules(): void {
  const cwd = corpusFolder(values.corpus);
  const limits = { rounds: 5, seconds: 15, scratch };
  for (const [pattern, replacement] of [
    ['string.len($S)', '#$S'],
    ['table.insert($T, $V)', '$T[#$T + 1] = $V'],
  ] as const) {
    const commands = {
      ours: luashift(cwd, 'rewrite', pattern, replacement),
      theirs: astGrep(cwd, pattern, replacement),
    };
    const { ours, theirs } = race(commands, limits);
    compare(`corpus: rewrite ${pattern} / ast-grep`, ours, theirs, 2);
  }
  for (const [module, member] of [
    ['luacheck.utils', 'array_to_set'],
    ['pl.utils', 'assert_arg'],
  ] as const) {
    const commands = {
      ours: luashift(cwd, 'rename', `${module}.${member}`, 'renamed'),
      theirs: astGrep(cwd, `utils.${member}($$$A)`, 'utils.renamed($$$A)'),
    };
    const { ours, theirs } = race(commands, limits);
    compare(`corpus: rename ${module}.${member} / ast-grep`, ours, theirs, 3);
  }
}

function start(): void {
  const cwd = folderWith('small', { 'cart.lua': 'module(..., package.seeall)\n\nfunction size() return 0 end\n' });
  const { ours, bare } = race({ ours: luashift(cwd), bare: node(cwd, '-e', '0') }, { rounds: 41, seconds: 15 });
  compare('one small file / node -e 0', ours, bare, 4);
}

function copies(): void {
  const corpus = corpusFolder(values.corpus);
  for (let copy = 0; copy < 10; copy += 1) cpSync(corpus, join(scratch, 'ten', `copy${copy}`), { recursive: true });
  const { ten, one } = race(
    { ten: luashift(join(scratch, 'ten')), one: luashift(corpus) },
    { rounds: 3, seconds: 15, scratch },
  );
  compare('ten copies of the corpus: preview / one copy', ten, one, TEN_TIMES_BOUND);
}

function growth(): void {
  const inPresets = catalog.presets.flatMap(({ transforms }) => transforms);
  const names = [...catalog.presets, ...catalog.transforms.filter((transform) => !inPresets.includes(transform))];
  const extraArgs: Record<string, string[]> = {
    port: ['--target', '5.1,5.4'],
    'check-arguments': ['--unsafe'],
    'split-module': ['m0.lua', '-o', 'split-module.parts=sums:sum*'],
  };
  for (const [shapeName, shape] of Object.entries(SHAPES)) {
    const foldersOf = (size: number): string[] =>
      [false, true].map((isLegacy) => folderWith(`${shapeName}-${size}-${isLegacy}`, shape(size, isLegacy)));
    const [large, small] = [foldersOf(2000), foldersOf(200)];
    for (const { name } of names.filter((entry) => entry.name === (values.only ?? entry.name))) {
      const run = (folders: string[]): ReturnType<typeof luashift> =>
        luashift(folders[Number(name === 'modules')] as string, '-t', name, ...(extraArgs[name] ?? []));
      const { ten, one } = race({ ten: run(large), one: run(small) }, { rounds: 1, seconds: Infinity, scratch });
      compare(`${shapeName}: ${name} / a tenth of it`, ten, one, TEN_TIMES_BOUND);
    }
  }
}

const PARTS: Record<string, () => void> = { preview, analysis, legacy, rules, start, copies, growth };

console.log(`Node ${process.versions.node}, ${availableParallelism()} processors`);
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  try {
    const part = PARTS[name];
    if (!part) throw new Error(`unknown part '${name}'; choose from ${Object.keys(PARTS).join(', ')}`);
    part();
  } catch (error) {
    console.error((error as Error).message);
    process.exitCode = 2;
  }
}
rmSync(scratch, { recursive: true });
