/** Whichever changes a reviewer declines, the program must do what it did. */
import { runLua } from '../support/lua';
import { migrate } from '../support/migrate';

const TREE = {
  'app.lua': 'module("app", package.seeall)\nrequire "app.text"\nfunction run() return text.twice(util.id("a")) end\n',
  'app/text.lua': 'module("app.text", package.seeall)\nrequire "util"\nfunction twice(s) return util.id(s) .. s end\n',
  'util.lua': 'module(...)\nfunction id(x) return x end\n',
  'Stack.lua': 'Stack = {}\nfunction Stack.size(t) return table.getn(t) + #util.id(t) end\n',
  'main.lua': 'require "app"\nrequire "Stack"\nprint(app.run(), app.text.twice(util.id("b")), Stack.size({ 1 }))\n',
};

test('every choice among the changes of a migration leaves a working program', () => {
  const args = ['--target', '5.1,5.4'];
  const ids = [...new Set(migrate(TREE, args).changes.map(({ id }) => id))];
  expect(ids.length).toBeGreaterThan(2);
  for (let choice = 0; choice < 2 ** ids.length; choice += 1) {
    const declined = new Set(ids.filter((_id, index) => (choice >> index) & 1));
    const { after, changes } = migrate(TREE, args, { declined });
    expect(changes.filter(({ id }) => declined.has(id))).toEqual([]);
    expect({ declined, ...runLua('5.1', after) }).toMatchObject({ declined, error: '', output: 'aa\tbb\t2\n' });
  }
});
