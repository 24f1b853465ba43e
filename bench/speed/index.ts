/** npm run bench [-- PART... --corpus FOLDER --only TRANSFORM]. docs/performance.md describes the parts. */
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { catalog } from '../../transforms';
import { corpusFolder } from './corpus';
import { type Command, luashift, node, peakMemory, race } from './measure';
import { type Files, SHAPES } from './shapes';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { corpus: { type: 'string' }, only: { type: 'string' } },
});
const scratch = mkdtempSync(join(tmpdir(), 'luashift-bench-'));

function folderWith(name: string, files: Files): string {
  const folder = join(scratch, name);
  mkdirSync(folder, { recursive: true });
  for (const [path, text] of Object.entries(files)) writeFileSync(join(folder, path), text);
  return folder;
}

function compare(label: string, time = NaN, base = NaN): void {
  console.log(
    `${label.padEnd(52)} ${(time / base).toFixed(2).padStart(6)}  (${time.toFixed(3)} s / ${base.toFixed(3)} s)`,
  );
}

function corpus(): void {
  const cwd = corpusFolder(values.corpus);
  const astGrep: Command = {
    program: resolve('node_modules/@ast-grep/cli/ast-grep'),
    args: ['run', '--no-ignore', 'parent', '--lang', 'lua', '--pattern', 'table.getn($A)', '--rewrite', '#$A', '.'],
    cwd,
  };
  const [ours, theirs, parser] = race([luashift(cwd), astGrep, node(cwd, resolve('bench/speed/luaparse-pass.js'))], 9);
  compare('corpus: preview / ast-grep', ours, theirs);
  compare('corpus: preview / bare luaparse', ours, parser);
}

function copies(): void {
  const one = corpusFolder(values.corpus);
  const ten = folderWith('ten', {});
  for (let copy = 0; copy < 10; copy += 1) cpSync(one, join(ten, `copy${copy}`), { recursive: true });
  compare('ten copies of the corpus / one', ...(race([luashift(ten), luashift(one)], 3) as [number, number]));
  console.log(`ten copies of the corpus: ${peakMemory(luashift(ten)).toFixed(0)} MiB at most`);
}

function start(): void {
  const cwd = folderWith('small', { 'cart.lua': 'module(..., package.seeall)\n\nfunction size() return 0 end\n' });
  compare('one small file / node -e 0', ...(race([luashift(cwd), node(cwd, '-e', '0')], 41) as [number, number]));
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
    for (const { name } of names.filter((entry) => entry.name === (values.only ?? entry.name))) {
      const isLegacy = name === 'modules';
      const commands = [2000, 200].map((size) =>
        luashift(
          folderWith(`${shapeName}-${size}-${isLegacy}`, shape(size, isLegacy)),
          '-t',
          name,
          ...(extraArgs[name] ?? []),
        ),
      );
      compare(`${shapeName}, ten times the size: ${name}`, ...(race(commands, 1) as [number, number]));
    }
  }
}

const PARTS: Record<string, () => void> = { corpus, start, copies, growth };

try {
  console.log(`Node ${process.versions.node}, ${availableParallelism()} processors`);
  for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
    const part = PARTS[name];
    if (!part) throw new Error(`unknown part '${name}'; choose from ${Object.keys(PARTS).join(', ')}`);
    part();
  }
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 2;
} finally {
  rmSync(scratch, { recursive: true });
}
