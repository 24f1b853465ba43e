/** Checks fixtures. docs/adding-a-transform.md describes their formats. */
import { applyPatch } from 'diff';
import { formatPatch } from '../../src/report/diff';
import { canRun, hasNativeLua, needsNativeLua, runLua } from './lua';
import type { NeutralChange } from './neutral-changes';
import { runCommand } from './rules';
import type { Tree } from './trees';
import { changedVerdict } from './verdicts';

export interface Case {
  rules: { key: string; file?: string | undefined; value: string }[];
  files: Tree;
  expected: Tree;
  after?: string;
}

function encode(text: string, flags: string[]): string {
  if (flags.includes('no-final-newline')) text = text.replace(/\n$/, '');
  if (flags.includes('crlf')) text = text.replaceAll('\n', '\r\n');
  if (flags.includes('bom') || flags.includes('utf16')) text = `\ufeff${text}`;
  return flags.includes('latin1')
    ? text
    : Buffer.from(text, flags.includes('utf16') ? 'utf16le' : 'utf8').toString('latin1');
}

export function parseCase(text: string): Case {
  const [head, ...sections] = text.split(/^(?==== )/m);
  const lines = head!.split('\n').filter((line) => line && !line.startsWith('#'));
  const rules = lines.map((line) => {
    const match =
      /^(run|lua|exit|says|never|silent|alike|globals|same|gone|refuses|has|lacks)(?: ([^:]+))?:\s*(.*)$/.exec(line);
    if (!match) throw new Error(`unknown line in a case: ${line}`);
    return { key: match[1]!, file: match[2], value: match[3]! };
  });
  const parsed: Case = { rules, files: {}, expected: {} };
  for (const section of sections) {
    const [header, isExpected, path, flags = ''] = /^=== (expected )?(.*?)(?: \[(.*)\])?\n/.exec(section)!;
    const bytes = encode(section.slice(header.length), flags.split(' '));
    if (path === 'after') parsed.after = bytes;
    else (isExpected ? parsed.expected : parsed.files)[path!] = bytes;
  }
  return parsed;
}

const valueOf = ({ rules }: Case, key: string) => rules.find((rule) => rule.key === key)?.value;

export function checkText({ rules, files, expected }: Case, after: Tree, said: string) {
  for (const [path, text] of Object.entries(expected)) expect(after[path]).toBe(text);
  for (const { key, file, value } of rules) {
    const text = file === '*' ? Object.values(after).join('\n') : after[file ?? ''];
    if (key === 'has') expect(text).toMatch(new RegExp(value, 'm'));
    if (key === 'lacks') expect(text).not.toMatch(new RegExp(value, 'm'));
    if (key === 'says') expect(said).toMatch(new RegExp(value, 'im'));
    if (key === 'never') expect(said).not.toMatch(new RegExp(value, 'im'));
    if (key === 'silent') expect(said).toBe('');
    if (key === 'gone')
      for (const path of value.split(' ')) expect([path in files, path in after]).toEqual([true, false]);
    if (key === 'same')
      for (const path of value.split(' ')) expect(after[path]).toBe(files[path] ?? 'a file of the case');
  }
}

/** The version that runs the original, then those that run the result. */
const versionsOf = (spec: Case) => valueOf(spec, 'lua')!.split(/ -> | /);

export function checkBehaviour(spec: Case, after: Tree, missing: readonly string[]) {
  const [from, ...targets] = versionsOf(spec);
  if (missing.includes(from!)) return;
  const original = runLua(from!, spec.files);
  expect(original.error).toBe('');
  expect(original.output).not.toBe('');
  for (const version of targets.filter((target) => !missing.includes(target))) {
    const { output, error, globals } = runLua(version, after);
    expect({ version, error, output }).toEqual({ version, error: '', output: original.output });
    if (valueOf(spec, 'globals')) expect(globals || 'none').toBe(valueOf(spec, 'globals'));
    if (spec.after) expect(runLua(version, { ...after, 'main.lua': spec.after }).error).toBe('');
  }
}

function checkCase(spec: Case, missing: readonly string[]) {
  const args = Array.from(valueOf(spec, 'run')!.matchAll(/'([^']*)'|\S+/g), ([word, quoted]) => quoted ?? word);
  const refusal = valueOf(spec, 'refuses');
  if (refusal) return expect(() => runCommand(spec.files, args)).toThrow(new RegExp(refusal));
  const result = runCommand(spec.files, args);
  const { after, said, errors, changedFiles } = result;
  expect(said).not.toMatch(/dropped as invalid/);
  expect(errors.length > 0 ? '2' : '0').toBe(valueOf(spec, 'exit') ?? '0');
  checkText(spec, after, said);
  for (const file of changedFiles.filter(({ before, after: now }) => before !== now)) {
    expect(
      applyPatch(file.before ?? '', formatPatch([file]).toString('latin1'), { autoConvertLineEndings: false }),
    ).toBe(file.after);
  }
  expect(runCommand(after, args).after).toEqual(after);
  for (const { value } of spec.rules.filter(({ key }) => key === 'alike'))
    expect(changedVerdict(value as NeutralChange, { files: spec.files, args }, result, runCommand)).toBeUndefined();
  checkBehaviour(spec, after, missing);
}

/** Declares the test of a case. What it would run on a Lua that is not installed shows as a skipped test of its own. */
export function testCase(name: string, spec: Case) {
  const isRunnable = needsNativeLua(spec.files) ? hasNativeLua : canRun;
  const missing = [...new Set(versionsOf(spec))].filter((version) => !isRunnable(version));
  test(name, () => checkCase(spec, missing));
  for (const version of missing) test.skip(`${name}: on Lua ${version}, which is not installed`, () => {});
}
