import { activationOf } from '../../src/semantic/control-flow/activations';
import {
  alwaysExits,
  alwaysRaises,
  hasSurelyRun,
  isAlwaysEvaluated,
  mayRepeat,
} from '../../src/semantic/control-flow/paths';
import { isDefinitelyAssigned, mayRunBefore, writesReachingPlace } from '../../src/semantic/control-flow/reaching';
import { assignedValue } from '../../src/semantic/expressions';
import { isAssigned } from '../../src/semantic/scopes';
import type { Block, Name } from '../../src/syntax/nodes';
import { SourceFile } from '../../src/syntax/source-file';
import { statementOf, textOf } from '../../src/syntax/walk';

function namesIn(code: string): (name: string) => Name[] {
  const file = new SourceFile('main.lua', code);
  expect(file.problem).toBeUndefined();
  return (name) => file.nodes('Name').filter((node) => node.name === name);
}

function only(code: string, ...names: string[]): [Name, Name] {
  const named = namesIn(code);
  return names.map((name) => named(name)[0]) as [Name, Name];
}

/** The values that the last read of x can see, with `?` if it may not be assigned yet. */
function seenByLastRead(code: string): string {
  const uses = namesIn(code)('x');
  const [read, writes] = [uses.findLast((use) => !isAssigned(use)) as Name, uses.filter(isAssigned)];
  const values = writesReachingPlace(read, writes).map((write) => textOf(assignedValue(write) ?? write));
  return [...values, ...(isDefinitelyAssigned(read, writes) ? [] : ['?'])].join(' ');
}

test.each([
  ['x=1 x=2 f(x)', '2'],
  ['x=1 x=x', '1'],
  ['if c then x=1 end f(x)', '1 ?'],
  ['if c then x=1 elseif d then x=2 else x=3 end f(x)', '1 2 3'],
  ['if c then x=1 else f(x) end', '?'],
  ['if c then x=1 else error("no") end f(x)', '1'],
  ['function error() end if c then x=1 else error("no") end f(x)', '1 ?'],
  ['local function die() g() os.exit(1) end local function no() die() end if c then x=1 else no() end f(x)', '1'],
  ['local function die() if q then return end error() end if c then x=1 else die() end f(x)', '1 ?'],
  ['x=1 while c do f(x) x=2 end', '1 2'],
  ['x=1 while c do x=2 break end f(x)', '1 2'],
  ['while true do if c then x=1 break end end f(x)', '1'],
  ['x=1 for i=1,n do if c then x=2 break end x=3 end f(x)', '1 2 3'],
  ['repeat x=1 until x', '1'],
  ['repeat if c then break end x=1 until d f(x)', '1 ?'],
  ['x=1 ::again:: f(x) x=2 if c then goto again end', '1 2'],
  ['goto set ::use:: do return x end ::set:: x=1 goto use', '1'],
  ['for i=1,2 do if c then goto next end x=1 ::next:: end for i=1,2 do x=2 goto next ::next:: f(x) end', '2'],
  ['x=1 pcall(function() x=2 g() x=3 end) f(x)', '1 2 3'],
  ['x=1 table.sort(t, function() f(x) x=2 end)', '1 2'],
  ['x=1 s:gsub(".", function() if c then return end x=2 end) f(x)', '1 2'],
  ['x=1;(function() x=2 end)() f(x)', '2'],
  ['x=1 later(function() f(x) end)', '?'],
  ['x=1 pcall(later, function() f(x) end)', '?'],
  ['if c then x=(1)else x=(2)end(f)(x)', '(1) (2)'],
])('reaching writes in %s', (code, expected) => {
  expect(seenByLastRead(code)).toBe(expected);
});

test.each([
  ['return', true, false],
  ['if a then return else error() end', true, false],
  ['if a then error() else return error() end', true, true],
  ['if a then return end error()', true, false],
  ['if a then error() end', false, false],
  ['local v = a or error()', false, false],
  ['assert(false, "no")', true, true],
  ['assert(a)', false, false],
  ['for i=1,2 do break end error()', true, true],
  ['while true do if a then break end end', false, false],
  ['do break end', true, false],
  ['goto on do return end ::on::', false, false],
  ['pcall(function() error() end)', false, false],
])('a block that holds %s', (code, exits, raises) => {
  const [start] = only(`while c do if d then START() ${code} end error() end`, 'START');
  const block = statementOf(start).parent as Block;
  expect([alwaysExits(block), alwaysRaises(block)]).toEqual([exits, raises]);
});

test.each([
  ['f(A) f(B)', true],
  ['f(B) f(A)', false],
  ['if c and A then f(B) end', true],
  ['if c or A then f(B) end', false],
  ['if not (c or A) then f(B) end', true],
  ['local v = c and A f(B)', false],
  ['A = f(B)', false],
  ['A = 1 function g() return B end', true],
  ['function g() return B end A = 1', false],
  ['function A() return B end', true],
  ['function g() A = 1 end f(B)', false],
  ['pcall(function() A = 1 end) f(B)', false],
])('whether A has surely run at B in %s', (code, expected) => {
  expect(hasSurelyRun(...only(code, 'A', 'B'))).toBe(expected);
});

test.each([
  ['do f(A) end', true, false],
  ['if c then return end f(A)', false, false],
  ['if c then error() end f(A) os.exit()', true, false],
  ['f(c or A)', false, false],
  ['for i = 1, A do end', true, false],
  ['while A do end', true, true],
  ['repeat f(A) until c', true, true],
  ['for k in t do f(A) break end', false, false],
  ['::top:: f(A) if c then goto top end', true, true],
  ['::top:: f(A)', true, false],
  ['table.sort(t, function() return A end)', false, true],
])('whether A always runs, and may repeat, in %s', (code, always, repeats) => {
  const [node] = only(code, 'A');
  expect([isAlwaysEvaluated(node), mayRepeat(node)]).toEqual([always, repeats]);
});

test('a node can be sure to run within its statement alone', () => {
  const [sure, unsure] = only('pcall(function() if c then f(A, d and B) end end)', 'A', 'B');
  expect(activationOf(sure).kind).toBe('Chunk');
  expect([sure, unsure].map((node) => isAlwaysEvaluated(node, statementOf(node)))).toEqual([true, false]);
});

test('a write does not repeat for a variable that each round declares anew', () => {
  const [declaration, write] = namesIn('while c do local x x = 1 end')('x') as [Name, Name];
  expect([mayRunBefore(write, write), mayRunBefore(write, write, declaration)]).toEqual([true, false]);
});

test('long functions and chains are answered exactly', () => {
  const repeated = (piece: string): string => piece.repeat(20_000);
  const uses = namesIn(`x=0 ${repeated('if c then x=1 elseif d then return end f(x) ')}`)('x');
  const writes = uses.filter(isAssigned);
  expect(uses.slice(1).every((use) => isDefinitelyAssigned(use, writes))).toBe(true);
  expect(writesReachingPlace(uses.at(-1) as Name, writes)).toHaveLength(20_001);
  expect(
    hasSurelyRun(...only(`if ${repeated('c and ')} A then ${repeated('if d then return end ')} f(B) end`, 'A', 'B')),
  ).toBe(true);
  expect(seenByLastRead(`if c then x=1 ${repeated('elseif c then return ')} else x=2 end f(x)`)).toBe('1 2');
});
