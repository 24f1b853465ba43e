/** Chains are ordinary code, and each link makes the tree one node deeper. No transform may recurse along them. */
import { spawnSync } from 'node:child_process';
import { catalog } from '../../transforms';
import { BIN } from '../support/cli';
import { migrate } from '../support/migrate';
import { scratch, type Tree } from '../support/trees';

// A small stack does what a longer chain would, in less time. It has less than 100 bytes for each link.
const LINKS = 1500;
const STACK_KIB = 140;
const links = (link: string) => link.repeat(LINKS);

const CHAINS = [
  `return text${links(' .. text')} .. count / 2`,
  `return ("%d"):format(count${links(' + count')} / 2)`,
  `return text${links(' and count or text')}`,
  `return Box:new()${links(':add(1)')}`,
  `return text${links(':trim()')}`,
  `return again${links('()')}`,
  `return Box${links('.__index')}`,
  `return Box${links('["__index"]')}`,
  `if count == 0 then return 0\n${links('elseif count == 1 then return text\n')}end`,
];

const functionAround = (chain: string, index: number) =>
  `---@param text string\nfunction run${index}(text)\ncount = count + 1\nmark()\n${chain}\nend\n`;

const LEGACY: Tree = {
  'lib.lua': `module(..., package.seeall)
local count, seen = 0, {}
local function mark() seen[#seen + 1] = unpack { 1 } end
local function again() return again end
function string.trim(s) return s end
local Box = {}
Box.__index = Box
function Box:new() return setmetatable({}, { __index = self }) end
function Box:add() return self end
${CHAINS.map(functionAround).join('')}`,
  'main.lua': `require "lib"\n${CHAINS.map((_chain, index) => `print(lib.run${index}("a"))\n`).join('')}`,
};
const CONVERTED = migrate(LEGACY).after;

function troubleIn(tree: Tree, args: string[]) {
  const command = [`--stack-size=${STACK_KIB}`, BIN, ...args];
  const { status, stderr } = spawnSync(process.execPath, command, { cwd: scratch(tree), encoding: 'utf8' });
  return status === 0 ? /.*dropped as invalid.*/.exec(stderr)?.[0] : stderr;
}

test('a module with long chains is converted, and they stay as they are', () => {
  expect(CONVERTED['lib.lua']).toContain('function lib.run0');
  expect(CHAINS.filter((chain) => !CONVERTED['lib.lua']!.includes(chain))).toEqual([]);
});

test('the presets get through them', () => {
  expect(troubleIn(LEGACY, ['--target', '5.1,5.4'])).toBeUndefined();
});

const inPresets = new Set(catalog.presets.flatMap(({ transforms }) => transforms));
test.each(catalog.transforms.filter((one) => !inPresets.has(one)))('$name gets through them', ({ name }) => {
  expect(troubleIn(CONVERTED, ['-t', name, '--unsafe', 'lib.lua', 'main.lua'])).toBeUndefined();
});
