/** The table of the standard library, against the interpreters themselves. */
import { KEPT_FOR_COMPATIBILITY, LUAJIT_MODULES, OPENRESTY_MODULES } from '../../src/stdlib/declarations';
import {
  hasEffect,
  hasOneResult,
  mostArguments,
  mostResults,
  parameterAt,
  resultTypesAt,
  STANDARD_ENTRIES,
  type StandardFunction,
  standardFunction,
  standardFunctionsWhere,
  type StandardType,
  usesArgument,
} from '../../src/stdlib/library';
import { isAtLeast } from '../../src/stdlib/library-versions';
import { LUA_VERSIONS, type LuaVersion } from '../../src/syntax/versions';
import { testIf } from '../support/conditions';
import { hasNativeLua, runLua } from '../support/lua';

/** It has no effect, and changes, calls and keeps no argument, so a test may call it with anything. */
function isPureFunction(name: string): boolean {
  const entry = standardFunction(name);
  const uses = entry?.parameters.flatMap((parameter) => parameter.uses) ?? [];
  return entry?.effects.length === 0 && uses.every((use) => use === 'reads' || use === 'shows');
}

const PRELUDE = `
  local function kind(value) return io.type(value) and "file" or math.type and math.type(value) or type(value) end
  local function scratch() local file = io.tmpfile() file:write("1\\n2\\n") file:seek("set") return file end
  local function show(name, ...)
    local kinds = { name }
    for index = 1, select("#", ...) do kinds[index + 1] = kind((select(index, ...))) end
    print(table.concat(kinds, " "))
  end
  local file = getmetatable(io.stdout).__index
`;

function linesOf(version: LuaVersion, code: string): string[][] {
  const { output, error } = runLua(version, { 'main.lua': PRELUDE + code, 'other.lua': 'return 1' });
  expect(error).toBe('');
  return output
    .trim()
    .split('\n')
    .map((line) => line.split(/\s/));
}

function fits(kind: string, types: readonly StandardType[], version: LuaVersion): boolean {
  if (types.includes('any') || types.includes(kind as StandardType)) return true;
  const isNumber = ['number', 'integer', 'float'].includes(kind);
  if (!isAtLeast(version, '5.3')) return isNumber && (types.includes('integer') || types.includes('float'));
  return isNumber && types.includes('number');
}

const SAMPLES: Partial<Record<StandardType, string>> = {
  any: '1',
  string: '"a"',
  number: '0.5',
  integer: '1',
  table: '{ 1, 2 }',
  function: 'function() return nil end',
  thread: 'coroutine.create(function() end)',
  file: 'scratch()',
};

/** Where the plain sample for each type is refused, or would do harm. */
const ARGUMENTS: Readonly<Record<string, string>> = {
  'dofile loadfile io.lines io.open': '"other.lua"',
  'io.close': 'scratch()',
  'io.write': '""',
  'io.popen os.execute': '"exit 0"',
  'io.read': '0',
  'file.setvbuf': 'scratch(), "no"',
  require: '"other"',
  setfenv: 'function() end, {}',
  next: '{ 1 }',
  'os.difftime': '2, 1',
  'math.randomseed': '1',
  'debug.getinfo': '1',
  'debug.getlocal': '1, 1',
  'debug.setmetatable debug.setfenv': 'function() end, {}',
  'debug.setuservalue': 'scratch(), {}',
  'debug.upvalueid': 'show, 1',
  'debug.upvaluejoin': 'function() return show end, 1, function() return kind end, 1',
  'coroutine.close': 'coroutine.create(function() end)',
  'string.pack': '"i", 1',
  'string.packsize': '"i"',
  'string.unpack': '"b", "a"',
  'table.move': '{ 1 }, 1, 1, 2',
  'jit.security': '"prng"',
  'jit.attach': 'function() end',
  warn: '"@off"',
};

/** They would stop the script, wait for input, or change the variables of the test itself. */
const NOT_CALLED = ['coroutine.yield', 'debug.debug', 'debug.setlocal', 'module', 'print'];

function argumentsFor({ name, parameters }: StandardFunction): string[] {
  const [, special] = Object.entries(ARGUMENTS).find(([names]) => names.split(' ').includes(name)) ?? [];
  const required = parameters.filter(({ isOptional }) => !isOptional);
  return special ? [special] : required.map(({ types: [type = 'any'] }) => SAMPLES[type] ?? 'nil');
}

describe.each(LUA_VERSIONS)('Lua %s', (version) => {
  const entries = [...STANDARD_ENTRIES.values()].filter(({ versions }) => versions.includes(version));
  const functions = standardFunctionsWhere(
    ({ name, versions, neverReturns }) => versions.includes(version) && !neverReturns && !NOT_CALLED.includes(name),
  );
  const nativeTest = testIf(hasNativeLua(version));

  nativeTest('has the names of the table, and beyond them only those kept for compatibility', () => {
    const found = linesOf(
      version,
      `for name, value in pairs(_G) do
        show(name, value)
        if type(value) == "table" and name ~= "_G" and name ~= "arg" then
          for field, inner in pairs(value) do show(name .. "." .. field, inner) end
        end
      end
      for name, value in pairs(file) do if not name:find("^__") then show("file." .. name, value) end end`,
    );
    const kept = KEPT_FOR_COMPATIBILITY[version] ?? [];
    const kinds = new Map(found.map(([name = '', kind = '']) => [name, kind]));
    const names = [...kinds.keys()].filter((name) => !kept.includes(name) && !kept.includes(name.split('.')[0]!));
    const declared = entries.filter(({ name }) => name !== '_ENV');
    expect(names.sort()).toEqual(declared.map(({ name }) => name).sort());
    const mistyped = declared.filter(
      (entry) => !fits(kinds.get(entry.name)!, [entry.kind === 'value' ? entry.type : 'function'], version),
    );
    expect(mistyped).toEqual([]);
  });

  nativeTest('returns as many results as the table says, of those types', () => {
    const calls = functions.map((entry) => `show("${entry.name}", ${entry.name}(${argumentsFor(entry).join(', ')}))`);
    const wrong = linesOf(version, calls.join('\n')).filter(([name, ...kinds]) => {
      const entry = standardFunction(name)!;
      const results = entry.results.filter(({ versions }) => versions.includes(version));
      const fewest = results.filter(({ repeats }) => !repeats).length;
      const isCounted = kinds.length >= fewest && kinds.length <= mostResults(entry, [version]);
      return !isCounted || !kinds.every((kind, position) => fits(kind, resultTypesAt(entry, position), version));
    });
    expect(wrong).toEqual([]);
  });

  if (isAtLeast(version, '5.3')) {
    nativeTest('refuses a fraction for just the parameters that the table calls integers', () => {
      const pure = functions.filter(
        ({ name }) => isPureFunction(name) && !/^(?:select|tonumber|debug\.|string\.(?:un)?pack)/.test(name),
      );
      const tried = pure.flatMap((entry) => {
        const parameters = entry.parameters.filter(({ versions }) => versions.includes(version));
        return parameters.flatMap(({ types }, position) => {
          if (!types.includes('integer') && !types.includes('number')) return [];
          const values = parameters.map(({ types: [type = 'any'] }, index) =>
            index === position ? '1.5' : SAMPLES[type],
          );
          return [
            {
              label: `${entry.name}#${position}`,
              call: `${entry.name}, ${values.join(', ')}`,
              isInteger: types.includes('integer'),
            },
          ];
        });
      });
      const code = tried.map(({ label, call }) => `print("${label}", (pcall(${call})))`).join('\n');
      expect(linesOf(version, code)).toEqual(tried.map(({ label, isInteger }) => [label, String(!isInteger)]));
    });
  }
});

testIf(hasNativeLua('jit'))("LuaJIT's own modules load", () => {
  const preloaded = [...LUAJIT_MODULES].filter((name) => !name.startsWith('jit.') && !OPENRESTY_MODULES.includes(name));
  const code = preloaded.map((name) => `print("${name}", (pcall(require, "${name}")))`).join('\n');
  expect(linesOf('jit', code)).toEqual(preloaded.map((name) => [name, 'true']));
});

test('every declaration is read, with known types, uses and effects', () => {
  const words = standardFunctionsWhere(() => true).flatMap(({ parameters, results, effects }) => [
    ...[...parameters, ...results].flatMap(({ types }) => types),
    ...parameters.flatMap(({ uses }) => uses),
    ...effects,
  ]);
  expect([...new Set(words)].sort().join(' ')).toBe(
    'any boolean calls environment exits file float function input integer keeps loads nil number output passes ' +
      'raises reads runs shows stack string table thread userdata writes',
  );
});

test('the queries', () => {
  const insert = standardFunction('table.insert')!;
  expect([parameterAt(insert, 1, 2)?.name, parameterAt(insert, 1, 3)?.name]).toEqual(['value', 'position']);
  expect(['string.rep', 'tostring', 'math.random', 'table.sort', 'shout'].map(isPureFunction)).toEqual([
    true,
    true,
    false,
    false,
    false,
  ]);
  expect([usesArgument('pcall', 0, 'calls'), usesArgument('pcall', 5, 'calls')]).toEqual([true, false]);
  expect([hasEffect('os.exit', 'exits'), hasEffect('type', 'exits')]).toEqual([true, false]);
  expect(['math.floor', 'require', 'string.byte'].map((name) => hasOneResult(standardFunction(name)!))).toEqual([
    true,
    false,
    false,
  ]);
  expect([
    mostArguments(standardFunction('string.rep')!, ['5.1']),
    mostArguments(standardFunction('string.rep')!),
  ]).toEqual([2, 3]);
});
