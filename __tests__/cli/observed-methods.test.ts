/** What a run with --observe tells colon-to-explicit and annotate, where the code does not. */
import { luashift } from '../support/cli';
import { testIf } from '../support/conditions';
import { hasNativeLua, runLua } from '../support/lua';
import { readTree, removeScratchFolders, scratch } from '../support/trees';

afterAll(removeScratchFolders);

const testOnLua = testIf(hasNativeLua('5.1'));
const OBSERVE = ['--observe', 'lua5.1 main.lua'];

/** No analysis can tell what `pass` gives back. */
const PETS = `local function pass(value) return coroutine.wrap(function(given) coroutine.yield(given) end)(value) end
local Cat, Dog = {}, {}
Cat.__index, Dog.__index = Cat, Dog
function Cat:speak() return self.name .. " miaows" end
function Dog:speak() return self.name .. " barks" end
local cat, dog = pass(setmetatable({ name = "a" }, Cat)), pass(setmetatable({ name = "b" }, Dog))
`;

function migrated(main: string, flags: string[]) {
  const before = { 'main.lua': main };
  const folder = scratch(before);
  const { stderr } = luashift(folder, ['--root', '.', '--write', '--verbose', ...flags]);
  const after = readTree(folder);
  expect(runLua('5.1', after)).toEqual(runLua('5.1', before));
  return { text: after['main.lua'], stderr };
}

describe('colon-to-explicit', () => {
  const APART = `${PETS}print(cat:speak(), dog:speak())\n`;

  testOnLua('offers nothing where either of two types may get to a call', () => {
    expect(migrated(APART, ['-t', 'colon-to-explicit', '--unsafe']).text).toBe(APART);
  });

  testOnLua('says that a run supports an unsafe change, and waits for --unsafe', () => {
    const { text, stderr } = migrated(APART, ['-t', 'colon-to-explicit', ...OBSERVE]);
    expect(text).toBe(APART);
    expect(stderr).toContain('the observed run supports 1 of 1 unproven calls');
    expect(stderr).toContain("it always reaches Cat's 'speak', as it did in the observed run");
  });

  testOnLua('converts each call to the type that ran there', () => {
    const { text } = migrated(APART, ['-t', 'colon-to-explicit', '--unsafe', ...OBSERVE]);
    expect(text).toContain('print(Cat.speak(cat), Dog.speak(dog))');
  });

  testOnLua('keeps the colon of a call that reached both', () => {
    const main = `${PETS}for _, pet in ipairs { cat, dog } do print(pet:speak()) end\n`;
    expect(migrated(main, ['-t', 'colon-to-explicit', '--unsafe', ...OBSERVE]).text).toContain('pet:speak()');
  });

  testOnLua('withdraws an assumption that the run refutes', () => {
    const main = `local Cat = {}
Cat.__index = Cat
function Cat:speak() return "miaow" end
local function hear(pet) return pet:speak() end
local other = loadstring("return { " .. ("kaeps"):reverse() .. " = type }")()
print(hear(setmetatable({}, Cat)), hear(other))
`;
    const { text, stderr } = migrated(main, ['-t', 'colon-to-explicit', '--unsafe', ...OBSERVE]);
    expect(text).toBe(main);
    expect(stderr).toContain("a run reached another 'speak' there");
  });
});

describe('annotate', () => {
  const main = `function show(label, count, unused) print(#label, count == 1, unused) end
show("a", 1)
show("b")
`;

  testOnLua('gives a parameter the types that a run passed', () => {
    expect(migrated(main, ['-t', 'annotate']).text).toBe(main);
    expect(migrated(main, ['-t', 'annotate', ...OBSERVE]).text).toBe(
      `---@param label string\n---@param count? number\n${main}`,
    );
  });

  testOnLua('gives no type to what is only stored or passed on, unless the field is used as one', () => {
    const box = `local box = {}
function fill(item, label) box.item, box.label = item, label print(item) end
function show() print(box.item, box.label:upper()) end
fill("a", "b")
show()
`;
    expect(migrated(box, ['-t', 'annotate', ...OBSERVE]).text).toBe(
      box.replace('function fill', '---@param label string\nfunction fill'),
    );
  });

  testOnLua('takes no mixed types, and sees a default in a function that the value is passed to', () => {
    const mixed = `local function scale(factor) return (factor or 1) == 2 end
function draw(item, factor) print(item, scale(factor)) end
draw("a", 2)
draw(true, 3)
`;
    expect(migrated(mixed, ['-t', 'annotate', ...OBSERVE]).text).toBe(
      mixed.replace('function draw', '---@param factor? number\nfunction draw'),
    );
  });
});
