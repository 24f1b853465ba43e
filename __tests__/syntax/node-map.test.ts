import { NodeMap } from '../../src/syntax/node-map';
import type { Node } from '../../src/syntax/nodes';
import { SourceFile } from '../../src/syntax/source-file';
import { walk } from '../../src/syntax/walk';

const TEXT = `local a <const> = { x = -1, [2] = (f "s").y, ... }
function a.b:c(d, ...rest) return a[d]:e {} .. #rest, function() end end
for k in next, a do goto done end
::done::
`;

test('keeps the nodes of two files apart', () => {
  const nodes: Node[] = [];
  for (const file of [new SourceFile('a.lua', TEXT), new SourceFile('b.lua', TEXT)]) {
    expect(file.problem).toBeUndefined();
    walk(file.tree, (node) => nodes.push(node));
  }
  const map = new NodeMap<number>();
  nodes.forEach((node, position) => {
    expect(map.get(node)).toBeUndefined();
    map.set(node, position);
  });
  expect(nodes.map((node) => map.get(node))).toEqual([...nodes.keys()]);
});
