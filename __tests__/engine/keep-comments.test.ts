import { change, insertAfter, replace, type Edit } from '../../src/refactor';
import { keepingComments } from '../../src/engine/keep-comments';
import { SourceFile } from '../../src/syntax/source-file';

function rewritten(text: string, editsFor: (file: SourceFile) => Edit[]) {
  const file = new SourceFile('a.lua', text);
  return file.edited(keepingComments(change(file.tree, '', editsFor(file))).edits).file.text;
}

test.each([
  ['x = -a --[[why]] .b', 'c', 'x = - --[[why]] c'],
  ['  x = a -- why\r\n  .b', 'c', '  x = -- why\r\n  c'],
  ['x = a -- t[i]]\n.b', '(c)', 'x = --[=[ t[i]] ]=] (c)'],
  ['x = a --[[why]] .b', 'c --[[why]]', 'x = c --[[why]]'],
])('a comment in %j is kept once', (text, replacement, expected) => {
  expect(rewritten(text, (file) => [replace(file.nodes('Member')[0]!, replacement)])).toBe(expected);
});

test('a comment that is moved, or removed on its own, is not put back', () => {
  const moved = (file: SourceFile) => [replace(file.span(0, 11), ''), insertAfter(file.tree, ' a() -- why')];
  expect(rewritten('a() -- why\nb()', moved)).toBe('b() a() -- why');
  expect(rewritten('a() -- why', (file) => [replace(file.span(3, 10), '')])).toBe('a()');
});
