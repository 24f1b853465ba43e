/** The probes for arguments, lists and threads: each site is unknown to the code, and a run settles it. */
import { luashift } from '../support/cli';
import { testIf } from '../support/conditions';
import { hasNativeLua, runLua } from '../support/lua';
import { readTree, removeScratchFolders, scratch } from '../support/trees';

afterAll(removeScratchFolders);

/** Gives a value that no analysis can know. */
const HIDDEN = 'local function hidden(code) return assert((loadstring or load)("return " .. code:reverse()))() end\n';
const hidden = (code: string) => `hidden([=[${[...code].reverse().join('')}]=])`;

const PROGRAMS: [name: string, target: string, code: string, rewritten: RegExp][] = [
  [
    'a second result',
    '5.4',
    `print(("ab"):rep(${hidden('2, "-"')}), ("ab"):rep(${hidden('2')}))`,
    /rep\(\(hidden.*rep\(hidden/,
  ],
  [
    'a nil among arguments',
    'jit',
    `local function show(...) local all = { ... } print(#all, unpack(all)) end show(${hidden('1, nil, 3')})`,
    /full_length\(all\), unpack\(all, 1, full/,
  ],
  ['a start beyond the end', '5.4', `local line = "key" print(line:find("%s*", ${hidden('9')} + 0))`, /math\.min\(/],
  ['a computed mode', '5.4', `print(io.type(io.open("main.lua", ${hidden('"rt"')})))`, /standard_mode\(hidden/],
  [
    'a pipe from elsewhere',
    '5.4',
    `local open = io.popen print((${hidden('io.popen("exit 3")')}):close())`,
    /close\(\) or true/,
  ],
  [
    'a thread that is stored',
    '5.4',
    'local owner = { coroutine.running(), 1 } print(owner[1])',
    /running_coroutine\(\), 1/,
  ],
];

describe.each(PROGRAMS)('%s', (_name, target, code, rewritten) => {
  testIf(hasNativeLua('5.1') && hasNativeLua(target))('is rewritten once it is seen, and not before', () => {
    const before = { 'main.lua': `${HIDDEN}${code}\n` };
    const folder = scratch(before);
    const port = ['--from', '5.1', '--target', `5.1,${target}`, '--write'];
    expect(luashift(folder, port).status).toBe(0);
    expect(readTree(folder)['main.lua']).not.toMatch(rewritten);
    expect(luashift(folder, [...port, '--observe', `lua${target} main.lua`]).status).toBe(0);
    expect(readTree(folder)['main.lua']).toMatch(rewritten);
    const { output } = runLua('5.1', before);
    for (const version of ['5.1', target])
      expect(runLua(version, readTree(folder))).toMatchObject({ output, error: '' });
  });
});

testIf(hasNativeLua('5.4'))('a computed date format that Lua 5.4 refuses is reported with its value', () => {
  const folder = scratch({ 'main.lua': `${HIDDEN}print(os.date(${hidden('"%s"')}, 5))\n` });
  const { stderr } = luashift(folder, ['--target', '5.1,5.4', '--observe', 'lua5.4 main.lua']);
  expect(stderr).toMatch(/os\.date refuses this format.*seen with "%s"/);
});
