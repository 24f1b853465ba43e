import { luashift } from '../support/cli';
import { hasTerminal, testIf } from '../support/conditions';
import { readTree, scratch } from '../support/trees';
import { onTerminal, RETEXT, SWAP } from './support';

const [OLD, NEW] = ['return 1 + 2\n', 'return 2 + 1\n'];
const TREE = { 'a.lua': OLD, 'b.lua': OLD, 'c.lua': OLD };
const terminalTest = testIf(hasTerminal);

terminalTest.each([
  ['yes and no', ['y\n', 'n\n', 'YES\n'], [NEW, OLD, NEW], 0],
  ['all', ['n\n', 'a\n'], [OLD, NEW, NEW], 0],
  ['quit keeps what was accepted', ['y\n', 'q\n'], [NEW, OLD, OLD], 0],
  ['Ctrl-D quits', ['y\n', '\x04'], [NEW, OLD, OLD], 0],
  ['Ctrl-C changes nothing', ['y\n', '\x03'], [OLD, OLD, OLD], 130],
])('%s', async (_name, answers, expected, exitCode) => {
  const root = scratch(TREE);
  const { status, questions } = await onTerminal(root, ['-i', '-t', SWAP], answers);
  expect([status, questions, Object.values(readTree(root))]).toEqual([exitCode, answers.length, expected]);
});

terminalTest('a change is shown with all its files, and any other answer gets help', async () => {
  const root = scratch({ 'a.lua': 'return "old" -- \x1b]0;title\x07\n', 'b.lua': 'return "old"\n' });
  const { screen, raw } = await onTerminal(root, ['-i', '-t', RETEXT], ['?\n', '\n', 'y\n']);
  expect(screen).toMatch(
    /a.lua:1:8: write 'new' \[retext\]\n--- a\/a.lua[^]*--- a\/b.lua[^]*\(1\/1\) Apply this change/,
  );
  expect(screen.match(/^q - quit/gm)).toHaveLength(2);
  expect(screen).toContain('Reviewed: 1 accepted, 0 left out');
  expect(raw).not.toContain('\x1b]0;');
  expect(readTree(root)['b.lua']).toBe('return "new"\n');
});

describe('a change that appears only because another was left out', () => {
  // This transform acts on the sums that swap has not swapped.
  const leftovers = `const { change, replace, textOf } = require('luashift');
    module.exports = { name: 'fold', summary: '', run: ({ project }) => project.files
      .flatMap((file) => file.nodes('Binary')).filter((sum) => textOf(sum) === '1 + 2')
      .map((sum) => change(sum, 'fold', [replace(sum, '3')])) };`;

  terminalTest.each([
    ['is offered', ['n\n', 'y\n'], 'return 3\n'],
    ['is not made unseen', ['q\n'], OLD],
  ])('%s', async (_name, answers, expected) => {
    const root = scratch({ 'a.lua': OLD, 'fold.js': leftovers });
    const { questions } = await onTerminal(root, ['-i', '-t', SWAP, '-t', 'fold.js'], answers);
    expect([questions, readTree(root)['a.lua']]).toEqual([answers.length, expected]);
  });
});

terminalTest('--verify checks what was accepted', async () => {
  const root = scratch(TREE);
  const { status } = await onTerminal(root, ['-it', SWAP, '--verify', 'grep "1 + 2" c.lua'], ['n\n', 'a\n']);
  expect([status, Object.values(readTree(root))]).toEqual([1, [OLD, NEW, OLD]]);
});

terminalTest('nothing is asked if the tests already fail', async () => {
  const { status, questions } = await onTerminal(scratch(TREE), ['-it', RETEXT, '-t', SWAP, '--verify', 'false']);
  expect([status, questions]).toEqual([2, 0]);
});

test('without a terminal it says so', () => {
  const root = scratch(TREE);
  const { status, stderr } = luashift(root, ['-i', '-t', SWAP], { input: 'y\ny\ny\n' });
  expect(stderr).toContain('--interactive needs a terminal');
  expect([status, readTree(root)]).toEqual([2, TREE]);
});
