import { abridgedResult } from '../../src/engine/abridge';
import { createProject } from '../../src/engine/create-project';
import { merge } from '../../src/engine/merge';
import { replace } from '../../src/refactor/edits';
import { change } from '../../src/refactor/outcomes';

const SOURCE = `local count, spare = 0, 0
first()
function shop:add() return count, self, total, "]]" end
second()
`;

function edited(pairs: readonly (readonly [string, string])[]) {
  const project = createProject([{ path: 'a.lua', isLua: true, text: SOURCE }]);
  const file = project.files[0]!;
  const edits = pairs.map(([old, now]) =>
    replace(file.span(SOURCE.indexOf(old), SOURCE.indexOf(old) + old.length), now),
  );
  const faults = (isLastStep: boolean) => {
    const merged = merge(project, new Map([[change(edits[0]!, 'edit', edits), { isUsersOwn: false }]]), isLastStep);
    return merged instanceof Map ? [...merged.values()] : [];
  };
  return { abridged: abridgedResult(file, edits)?.file.text, faults };
}

test.each([
  ['a call', 'first()', 'other()'],
  ['a local that the body does not name', ', spare', ''],
  ['the name of the function', 'add', 'put'],
])('an edit of %s is validated without the body', (_title, old, now) => {
  const { abridged, faults } = edited([[old, now]]);
  expect(abridged).toContain('() end');
  expect(faults(true)).toEqual([]);
});

// prettier-ignore
test.each([
  ['a new local captures a global', [['first()', 'local total']]],
  ['a new local hides an old one', [['first()', 'local count']]],
  ['a local goes', [['count, ', '']]],
  ['a scope ends early', [['local', 'do local'], ['first()', 'end']]],
  ['a method loses its self', [[':', '.']]],
  ['a new parameter captures a global', [['first()', 'function f(total)'], ['second()', 'end']]],
  ['a long string ends in the body', [['first()', 'x = [['], ['second()', ']]']]],
] as const)('it is still found that %s', (_title, pairs) => {
  const { faults } = edited(pairs);
  expect(faults(false)).toHaveLength(1);
  expect(faults(true)).toEqual(faults(false));
});
