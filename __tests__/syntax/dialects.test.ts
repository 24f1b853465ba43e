import { SourceFile } from '../../src/syntax/source-file';
import { LUA_VERSIONS, type LuaVersion } from '../../src/syntax/versions';
import { compiles } from '../support/compile';
import { testIf } from '../support/conditions';
import { canRun, hasNativeLua, luaString, runLua } from '../support/lua';
import { mutate, picker } from '../support/mutate';
import { faultsInTree } from '../support/tree-faults';

const SAMPLES = String.raw`
local a, b = 1, "x"; a.b.c["d"]:e "f" { g = 1, [2] = 3; 4, }
function a.b:c(d, ...) return ... end local function f() end return
for i = 1, 2, 3 do break end for k, v in next, t do break; end while a do end repeat local x until x
if a then elseif b then else end do end
x = -a ^ -b .. not c == #d and (e or f) % 3 <= .5e+3 - 0xAe+1
return "end", P "=", { P"=" }, [==[ ]] ]==], '\''
goto done ::done::
local goto = 1 t.goto = goto function goto() end
local global = 1 global = global + 1 global.x = 2 global "x"
; x = 1
x = 1;;
while x do break x = 1 end
x = a // b | c & ~d << 1 >> 2 ~ e
local a <const>, b <close> = 1, nil
local a < --[[why]] const > = 1
local a <const> local b <close>
local <const> a, b = 1, 2
local a <close>, b <close> = nil, nil
local a <other> = 1
local a <const> = 1 function f() a = 2 end
local a <close> function f(a) a = 2 end do local a a = 3 end local function a() a = 4 end
a = 1 local a <const> = function() a = 2 end
global x, y <const> = 1, 2
global <const> * global function f() end
global * x = 1
global x x = y
global x, print local y function x(z) for k in y do print(k, x, z, _ENV) end end
do global x end y = 1
global function f() f() end
global function f() g() end
local f <const> = 1 global function f() end
global x function x(...) return arg end
global <const> * x = 1
global <const> * global x x = 1
global x <const> x = 1
local a <const> = 1 function a() end
local a <const> = 1 repeat local a until function() a = 2 end
function f(a, ...rest) return rest end
function f(...) return (... x) end
x = 1LL + 0x10ULL + 2i + 1.5e3i
x = 0b101
x = 1.5LL
x = 0x.8p1 + 0xA.
x = 0x1p4
x = 0x1p-4
x = 3..2
x = 1.5..y
x = 0x1...y
x = 1e
x = 0x
x = 1and 2
x = "\." .. "\x"
x = "\x41\z  \065"
x = "\u{48}"
x = "\u{7FFFFFFF}"
x = "\u{80000000}"
x = "\256"
x = "\q\"
x = [[ a [[ b ]]
--[[ a [[ b ]]
x = [=[ a [[ b ]=] --[==x
x = [=x
été = 1
été = 1 // 2
goto a; ::a:: local goto
f(, 1)
return , 1
return;;
(a) = 1
a, f() = 1
a:b = 1
x = { , }
x = { a = }
break
goto nowhere
goto a local x ::a:: print(x)
function f() return ... end
function f(a,) end
--[[ open`
  .trim()
  .split('\n')
  .map((line) => Buffer.from(line).toString('latin1'))
  .concat('f\n(g)', 'f --[[\n]] (g)', 'x = "a\\z\n  b"', 'x = "a\\\r\nb"', 'x = "a\nb"', '', '-- only', 'x\f=\v1');

const files = SAMPLES.map((text) => new SourceFile('a.lua', text));
// Builds of LuaJIT differ in how much of 5.2 they take. We count on none of it.
const isOptional = (file: SourceFile) =>
  file.features.some(({ name }) => /empty st|after 'break'|starts a line/.test(name));

function checkSamples(version: LuaVersion) {
  // Lua 5.1 leaves numerals to the C library, and that of WebAssembly takes a bare `0x`.
  const isUpToLibrary = ({ text }: SourceFile) => version === '5.1' && !hasNativeLua(version) && text === 'x = 0x';
  const asked = files.filter((file) => (version !== 'jit' || !isOptional(file)) && !isUpToLibrary(file));
  const real = compiles(
    version,
    asked.map(({ text }) => text),
  );
  const wrong = asked.filter((file, index) => real[index] !== (!file.problem && file.versions.includes(version)));
  expect(wrong.map(({ text }) => text)).toEqual([]);
}

for (const version of LUA_VERSIONS)
  testIf(canRun(version))(`Lua ${version} compiles exactly the samples that we say it does`, () =>
    checkSamples(version),
  );

test('every sample that parses has a sound tree', () => {
  expect(files.filter((file) => !file.problem).flatMap(faultsInTree)).toEqual([]);
});

test('a damaged sample is refused or has a sound tree, and is refused if no Lua compiles it', () => {
  const pick = picker(7);
  const sound = files.filter((file) => !file.problem);
  const mutants = Array.from(
    { length: 4000 },
    () => new SourceFile('a.lua', mutate(sound[pick(sound.length)]!.text, pick)),
  );
  // `load` does not skip a first line, and only LuaJIT can judge its own syntax.
  const accepted = mutants.filter(
    (file) => !file.problem && !file.text.startsWith('#') && file.versions.join() !== 'jit',
  );
  expect(accepted.length).toBeGreaterThan(500);
  const verdicts = LUA_VERSIONS.filter(canRun).map((version) =>
    compiles(
      version,
      accepted.map(({ text }) => text),
    ),
  );
  expect(accepted.filter((_file, index) => !verdicts.some((list) => list[index])).map(({ text }) => text)).toEqual([]);
  const tokenized = accepted.filter(
    (file) => !file.features.some(({ name }) => name === 'a word right after a number'),
  );
  expect(tokenized.filter((file) => faultsInTree(file).length > 0).map(({ text }) => text)).toEqual([]);
});

test('literals have the values that Lua 5.4 gives them', () => {
  const strings =
    String.raw`"\a\b\f\n\r\t\v\\\"\'" '\65\0651\x41' "\u{7F}\u{80}\u{7FF}\u{800}\u{D800}\u{10000}\u{7FFFFFFF}"`
      .split(' ')
      .concat('"a\\z \n b\\\r\nc"', '[[\r\na\r\nb\n\rc\rd]]', '[==[]]]==]');
  const numbers = ['010', '3.', '.5e1', '0xFF', '0x.8p1', '0xA.8', '0x1p-2', '1E+2'];
  const file = new SourceFile('a.lua', `return ${[...strings, ...numbers].join(', ')}`);
  const ours = [
    ...file.nodes('String').map(({ value }) => luaString(value)),
    ...file.nodes('Number').map(({ value }) => value),
  ];
  const checks = [...strings, ...numbers].map((raw, index) => `print(${raw} == ${ours[index]})`);
  expect(runLua('5.4', { 'main.lua': checks.join('\n') }).output).toBe('true\n'.repeat(checks.length));
});
