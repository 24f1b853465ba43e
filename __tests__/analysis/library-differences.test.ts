/**
 * Runs generated calls of the standard functions on two Lua versions, ports those that differ, and runs them again.
 * Each must then give the old result, have a report or a probe at its line, or be a listed limit.
 */
import type { LuaVersion } from '../../src/syntax/versions';
import { testIf } from '../support/conditions';
import { hasNativeLua, runLua } from '../support/lua';
import { migrate } from '../support/migrate';
import { argumentListsFor, callLine, comparableFunctions, SHOW } from './library-calls';

const CALLS_PER_FUNCTION = 120;

const FORWARDS = ['5.1 jit', '5.1 5.4', 'jit 5.4', '5.2 5.3', '5.3 5.4', '5.4 5.5'];
const BACKWARDS = ['5.4 jit', '5.4 5.1'];

/** The calls that "Not seen" in docs/porting-reference.md describes, each with the ports that it concerns. */
const LIMITS: [ports: RegExp, calls: RegExp][] = [
  [/./, /^(?:next|table\.foreach)\(/],
  [/./, /^math\.(?:ceil|modf|f?mod)\(-/],
  [/jit/, /^(?:tostring|math\.m(?:ax|in))\(.*0 \/ 0/],
  [/./, /^tonumber\((?:"1\\0"|"0b1"|"0xf{18}"|-\d, |-?math\.huge, )/],
  [/5\.1/, /^os\.date\("!%(?:Ey|-d|s)?"/],
  [/./, /^string\.format\((?:"%5?c"|"%F"|"%0?5s", "a\\0b"|"%q", -?math\.huge)/],
  [/jit/, /^table\.(?:remove|move)\(.*\d\.5/],
  [/^5\.2/, /^string\.gsub\(.*, -[\d.]+\)$/],
  [/^5\.3/, /^string\.unpack\("z"/],
  // Later code that counts on a stricter or a newer library.
  [
    /^5\.4 (?:jit|5\.1)/,
    /^(?:tonumber|os\.time|math\.m(?:ax|in)\(.*"|string\.format\("%[qa]"|string\.(?:find|match)\(.*, .*, )/,
  ],
];

function treeOf(lines: readonly string[]) {
  return { 'show.lua': SHOW, 'main.lua': ['local show = require "show"', ...lines, ''].join('\n') };
}

function outputOf(version: string, tree: Record<string, string>): string[] {
  const { output, error } = runLua(version, tree);
  expect(error).toBe('');
  return output.split('\n');
}

describe.each([...FORWARDS, ...BACKWARDS])('%s', (port) => {
  const [from, to] = port.split(' ') as [LuaVersion, LuaVersion];

  testIf(hasNativeLua(from) && hasNativeLua(to))(
    'no difference between the standard functions goes unmentioned',
    () => {
      const all = comparableFunctions(from).flatMap((entry) =>
        argumentListsFor(entry, CALLS_PER_FUNCTION).map((list) => ({
          name: entry.name,
          text: `${entry.name}(${list.join(', ')})`,
          line: callLine(entry.name, list),
        })),
      );
      const [before, unported] = [from, to].map((version) => outputOf(version, treeOf(all.map(({ line }) => line))));
      const differing = all
        .map((call, index) => ({ ...call, old: before![index] }))
        .filter(({ old }, index) => old !== 'error' && old !== unported![index]);
      expect(differing.length).toBeGreaterThan(10);

      const args = ['-t', 'port', '--from', from, '--target', to];
      const { after, skips, notes } = migrate(treeOf(differing.map(({ line }) => line)), args);
      const ported = outputOf(to, after);
      const reported = new Set([...skips, ...notes].map(({ line }) => line - 2));
      // A missing name is reported once for its file.
      const missing = skips.flatMap(({ message }) => /^(\S+) is not in/.exec(message)?.[1] ?? []);
      const silent = differing.filter(
        ({ name, text, old }, index) =>
          ported[index] !== old &&
          !reported.has(index) &&
          !missing.some((absent) => name === absent || name.startsWith(`${absent}.`)) &&
          !LIMITS.some(([ports, calls]) => ports.test(port) && calls.test(text)),
      );
      expect(silent.map(({ text }) => text)).toEqual([]);
    },
  );
});
