import { change, type Context, insertLinesBefore, replace, skip, textOf } from '../../src/refactor';
import { selectSteps } from '../../src/engine/selection';
import { runOn, transformOf } from './support';

const numbers = ({ project }: Context) => project.files.flatMap((file) => file.nodes('Number'));

/** One change for each number that the table has a new text for. */
const rewriting = (texts: Record<string, string>, name = 'rewrite') =>
  transformOf(name, (context) =>
    numbers(context)
      .filter((number) => textOf(number) in texts)
      .map((number) => change(number, textOf(number), [replace(number, texts[textOf(number)]!)])),
  );

/** One change for all numbers. */
const together = (texts: string[]) =>
  transformOf('together', (context) => {
    const edits = numbers(context).map((number, index) => replace(number, texts[index]!));
    return [change(edits[0]!, 'all', edits)];
  });

describe('overlaps', () => {
  test('nested changes are made in successive rounds', () => {
    const unwrap = transformOf('unwrap', ({ project }) =>
      project.callsTo('id').map((call) => change(call, 'unwrap', [replace(call, textOf(call.arguments[0]!))])),
    );
    const { after, changes } = runOn({ 'a.lua': 'return id(id(id(1))), id(2)' }, [unwrap]);
    expect([after['a.lua'], changes.length]).toEqual(['return 1, 2', 4]);
  });

  test('an edit that several changes share is made once, if any of them is made', () => {
    const halve = transformOf('halve', (context) =>
      numbers(context).map((number) => {
        const helper = insertLinesBefore(number.file.tree.body.statements[0]!, ['local half = f']);
        return change(number, 'halve', [helper, replace(number, `half(${textOf(number)})`)]);
      }),
    );
    const tree = { 'a.lua': 'return 1, 2\n' };
    const { after, changes } = runOn(tree, [halve]);
    expect(after['a.lua']).toBe('local half = f\nreturn half(1), half(2)\n');
    const declined = new Set([changes[0]!.id]);
    expect(runOn(tree, [halve], { declined }).after['a.lua']).toBe('local half = f\nreturn 1, half(2)\n');
  });

  test('a transform that never settles is stopped', () => {
    const endless = { ...rewriting({ 1: '2', 2: '1' }), repeats: true };
    expect(() => runOn({ 'a.lua': 'return 1' }, [endless])).toThrow(/rewrite still finds changes/);
  });
});

describe('validation', () => {
  test.each([
    ['a syntax error', ')', /the result has a syntax error/],
    ['syntax that a version of the file refuses', '2 // 1', /Lua 5.1 refuses/],
    ['a captured name', '2 local print', /'print' on line 3 would refer to another variable/],
    ['text that is not bytes', '"\u20ac"', /must be bytes/],
  ])('a change that brings %s is dropped, and its neighbours are kept', (_what, text, reason) => {
    const { after, skips } = runOn({ 'a.lua': 'a = 1\nb = 2\nprint(3)' }, [rewriting({ 1: '10', 2: text, 3: '30' })]);
    expect(after['a.lua']).toBe('a = 10\nb = 2\nprint(30)');
    expect(skips).toMatchObject([{ line: 2, message: expect.stringMatching(reason) }]);
  });

  test('a change that fails in one file is made in none', () => {
    const { changedFiles, skips } = runOn({ 'a.lua': 'return 1', 'b.lua': 'return 2' }, [together(['3', ')'])]);
    expect([changedFiles, skips[0]!.message]).toEqual([[], expect.stringContaining('in b.lua')]);
  });

  test("Lua's limit on locals is a skip, and no bug", () => {
    const locals = Array.from({ length: 200 }, (_, index) => `local v${index}\n`).join('');
    const { changedFiles, skips } = runOn({ 'a.lua': `${locals}x = 1` }, [rewriting({ 1: '1 local more' })]);
    expect([changedFiles, skips[0]!.message]).toEqual([[], expect.stringMatching(/^a function in a.lua .* 200 local/)]);
  });

  test.each(['a.lua', '../b.lua', '/b.lua', '.git/hooks/b', 'a.lua/b.lua'])('no file is created at %s', (path) => {
    const creating = transformOf('create', (context) => [
      change(numbers(context)[0]!, '', [], { creates: { [path]: '' } }),
    ]);
    const { changedFiles, skips } = runOn({ 'a.lua': 'return 1' }, [creating]);
    expect([changedFiles.length, skips.length]).toEqual([0, 1]);
  });
});

describe('permissions', () => {
  const tree = { 'a.lua': 'return 1', 'b.lua': 'return 2' };

  test('a change that reaches outside the paths is skipped whole', () => {
    const { after, skips } = runOn(tree, [together(['3', '4'])], { isEditable: (path) => path === 'a.lua' });
    expect([after, skips[0]!.message]).toEqual([tree, 'it needs an edit at b.lua:1, outside the given paths']);
  });

  test('an id stays the same whichever other changes are declined', () => {
    const steps = [rewriting({ 1: '1000' }, 'first'), rewriting({ 2: '5' }, 'second')];
    const [first, second] = runOn({ 'a.lua': 'return 1, 2' }, steps).changes;
    const { after, changes } = runOn({ 'a.lua': 'return 1, 2' }, steps, { declined: new Set([first!.id]) });
    expect([after['a.lua'], changes[0]!.id]).toEqual(['return 1, 5', second!.id]);
  });

  test('a transform that asks what is declined plans again', () => {
    const dependent = transformOf('dependent', (context) => {
      const [one, two] = numbers(context);
      return [
        change(one!, '', [replace(one!, 'x')]),
        change(two!, '', [replace(two!, context.isDeclined(one!) ? 'alone' : 'y')]),
      ];
    });
    const approved = new Set([runOn(tree, [dependent]).changes[1]!.id]);
    expect(runOn(tree, [dependent], { approved }).after).toEqual({ ...tree, 'b.lua': 'return alone' });
  });
});

test('places are those in the original, whatever earlier transforms did', () => {
  const reporting = transformOf('report', (context) => numbers(context).map((number) => skip(number, textOf(number))));
  const { skips } = runOn({ 'a.lua': 'f(1, 2)\r\ng(3)' }, [rewriting({ 1: '\r\n\r\n7 + 8' }), reporting]);
  expect(skips.map(({ message, line, column }) => `${message} ${line}:${column}`)).toEqual([
    '7 1:3',
    '8 1:3',
    '2 1:6',
    '3 2:3',
  ]);
});

describe('a transform that goes wrong', () => {
  const tree = { 'a.lua': 'return 1', 'b.lua': 'return 2', 'c.lua': 'return 3', 'd.lua': 'return 4' };
  const throwingAt =
    (...texts: string[]) =>
    (context: Context) => {
      if (texts.every((text) => numbers(context).map(textOf).includes(text))) throw new Error('boom');
      return [];
    };

  test.each([
    [throwingAt('3'), 'failed on c.lua: boom'],
    [throwingAt('2', '4'), 'failed on b.lua and d.lua: boom'],
    [throwingAt(), 'failed: boom'],
    [() => undefined, 'failed: run must be a generator'],
    [() => Promise.reject(new Error('late')), 'cannot be async'],
    [() => ['text'], 'must yield the result of change()'],
    [(context: Context) => numbers(context).map((at) => change(at, '', replace(at, '0') as never)), 'a list of edits'],
  ])('is named, with the files behind it (%#)', (body, complaint) => {
    const attempt = () => runOn(tree, [transformOf('wrong', body as never)]);
    expect(attempt).toThrow(/^transform wrong failed/);
    expect(attempt).toThrow(complaint);
  });
});

test('an option may have the name of a property that every object has', () => {
  const transform = { ...rewriting({}, 'constructor'), options: { constructor: { summary: '', default: 'new' } } };
  const [step] = selectSteps({ transforms: [], presets: [] }, { transforms: [transform], options: {}, targets: [] });
  expect(step!.options['constructor']).toBe('new');
});
