import { commentsIn, leadingComments, trailingComment, withComments } from '../../src/syntax/comments';
import type { Node } from '../../src/syntax/nodes';
import { SourceFile } from '../../src/syntax/source-file';
import { childrenOf, textOf } from '../../src/syntax/walk';
import { faultsInTree } from '../support/tree-faults';

const fileOf = (text: string) => new SourceFile('a.lua', text);
const shape = (node: Node): string =>
  childrenOf(node).length > 0 ? `${node.kind}<${childrenOf(node).map(shape).join(' ')}>` : textOf(node);

test.each([
  ['x = (f())', 'Assignment<x Paren<Call<f>>>'],
  ['f(a)', 'CallStatement<Call<f a>>'],
  ['f((a), ((b)))', 'CallStatement<Call<f Paren<a> Paren<Paren<b>>>>'],
  ['((a).b)(c)', 'CallStatement<Call<Paren<Member<Paren<a> b>> c>>'],
  ['("x"):rep "y"', 'CallStatement<MethodCall<Paren<"x"> rep "y">>'],
  ['f( --[[ ( ]] (a --)\n) )', 'CallStatement<Call<f Paren<a>>>'],
  ['return (-a) ^ (b), -(a) + b', 'Return<Binary<Paren<Unary<a>> Paren<b>> Binary<Unary<Paren<a>> b>>'],
  ['return a .. b .. c - d - e', 'Return<Binary<a Binary<b Binary<Binary<c d> e>>>>'],
  [
    'x = { (a), [(b)] = (c); d = (...) }',
    'Assignment<x Table<Field<Paren<a>> Field<Paren<b> Paren<c>> Field<d Paren<...>>>>',
  ],
  ['global a <const>, b = 1', 'Global<a b 1>'],
  ['global function f(...r) r() end', 'FunctionStatement<f Function<r Block<CallStatement<Call<r>>>>>'],
])('%j', (text, expected) => {
  const file = fileOf(text);
  expect(file.tree.body.statements.map(shape)).toEqual([expected]);
  expect(faultsInTree(file)).toEqual([]);
});

test('a block spans all between its keywords, and a statement leaves out its semicolon', () => {
  const file = fileOf('\xef\xbb\xbf#!lua\r\nif a then -- c\n x() ; elseif b then else return 1; end');
  expect(file.nodes('Block').map(textOf)).toEqual([file.text.slice(10), ' -- c\n x() ; ', ' ', ' return 1; ']);
  expect([...file.nodes('CallStatement'), ...file.nodes('Return')].map(textOf)).toEqual(['x()', 'return 1']);
});

test('attributes belong to their names', () => {
  const { tree } = fileOf('local a, b <close> = 1 local <const> c, d');
  expect(tree.body.statements).toMatchObject([
    { attributes: [undefined, 'close'] },
    { attributes: ['const', 'const'] },
  ]);
});

test.each(['\n', '\r\n', '\r'])('comments belong to the code that they touch, with %j', (lineEnd) => {
  const lines = [
    '-- apart',
    '',
    'a() -- of a',
    '-- one',
    '--[[ two',
    ']]',
    'b("--" --[[ in ]]); -- of b',
    'c() d() -- of d',
  ];
  const file = fileOf(lines.join(lineEnd));
  const [a, b, c] = file.tree.body.statements;
  expect(leadingComments(a!)).toEqual([]);
  expect(textOf(withComments(b!))).toBe(lines.slice(3, 7).join(lineEnd));
  expect(commentsIn(b!).map(textOf)).toEqual(['--[[ in ]]']);
  expect(trailingComment(c!)).toBeUndefined();
  expect(file.positionOf(c!.start + 4)).toEqual({ line: 8, column: 5 });
});

describe('a long chain is ordinary', () => {
  const LINKS = 30_000;
  test.each([
    ['..', `x = a${' .. b'.repeat(LINKS)}`, 'Binary'],
    ['or', `x = a${' or b'.repeat(LINKS)}`, 'Binary'],
    ['calls', `a${':b()'.repeat(LINKS)}`, 'MethodCall'],
    ['elseif', `if a then${' elseif b then'.repeat(LINKS - 1)} end`, 'Clause'],
  ] as const)('of %s', (_name, text, kind) => {
    expect(fileOf(text).nodes(kind).length).toBe(LINKS);
    expect(faultsInTree(fileOf(text))).toEqual([]);
  });

  test('and its file groups as a short one does', () => {
    const first = 'x = a << b .. c .. (d .. e) .. f + g >> h .. i == j .. k';
    const long = fileOf(`${first} y = a${' .. b'.repeat(LINKS)}`);
    const short = fileOf(first);
    expect(shape(long.tree.body.statements[0]!)).toBe(shape(short.tree.body.statements[0]!));
    const operators = (file: SourceFile) =>
      file
        .nodes('Binary')
        .slice(0, 10)
        .map(({ operator }) => operator);
    expect(operators(long)).toEqual(operators(short));
  });
});

test.each(['a() --[[ one ]] -- two', 'a() --[[ one ]] ;', 'a() --[[ one ]] ; -- two'])(
  '%j moves as a whole',
  (line) => {
    const [statement] = fileOf(`${line}\n-- of b\nb()`).tree.body.statements;
    expect(textOf(withComments(statement!))).toBe(line);
  },
);
