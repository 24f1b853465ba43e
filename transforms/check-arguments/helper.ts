/** The one local function through which a file checks its arguments. */
import { movingComments } from '../../src/semantic/comments/moving-comments';
import { moduleCallsIn } from '../../src/semantic/environments';
import { isAssigned, usesName } from '../../src/semantic/scopes';
import { memoized } from '../../src/util/memo';
import { enclosingFunction, globalsIn, insertLinesBefore, lookup, qualifiedName } from '../../src/refactor';
import type { Name, SourceFile, Span, Statement } from '../../src/refactor';
import { type Helper, type HelperUse, useHelper } from '../../src/refactor/helpers';
import { lineBreaksIn } from '../../src/refactor/moves';
import { withComments } from '../../src/syntax/comments';
import { topStatementOf } from '../../src/syntax/walk';

function checker(captures: boolean): Helper {
  const define = (head: string): string[] => [
    `${head}(position, name, value, expected)`,
    '\tlocal actual = type(value)',
    '\tif not expected:find(actual, 1, true) then',
    `\t\tlocal message = "bad argument #%d to '%s' (%s expected, got %s)"`,
    '\t\terror(message:format(position, name, expected, actual), 3)',
    '\tend',
    'end',
  ];
  return {
    names: ['check_argument', 'check_argument_type'],
    define: (name) =>
      captures
        ? [
            `local ${name} = (function(type, error)`,
            ...define('return function').map((line) => `\t${line}`),
            'end)(type, error)',
          ]
        : define(`local function ${name}`),
  };
}

const PLAIN = checker(false);
const CAPTURING = checker(true);

/** From Lua 5.2 on, `module()` and an assignment to `_ENV` also change what the functions above them see. */
function losesGlobals(file: SourceFile): boolean {
  const globals = globalsIn(file);
  const calls = moduleCallsIn(file);
  return (
    ['_ENV', 'type', 'error'].some((name) => globals.get(name)?.some(isAssigned)) ||
    (calls.length > 0 ? calls.some(({ seesAll }) => !seesAll) : globals.has('module'))
  );
}

/** The statement above which the helper goes: the first with a function, if the standard names still hold there. */
const placeIn = memoized((file: SourceFile): Statement => {
  const [first] = file.tree.body.statements as [Statement];
  const usual = topStatementOf(file.nodes('Function')[0] ?? first);
  const isHidden = ['type', 'error'].some((name) => {
    const binding = lookup(name, usual);
    return binding && (!binding.value || binding.writes.length > 0 || qualifiedName(binding.value) !== name);
  });
  const hasOwnGlobals = ['module', 'setfenv', '_ENV'].some((name) => usesName(file, name)) || losesGlobals(file);
  return isHidden || hasOwnGlobals || file.nodes('Goto').some((jump) => !enclosingFunction(jump)) ? first : usual;
});

export function useChecker(at: Span): HelperUse {
  const { file } = at;
  const helper = losesGlobals(file) ? CAPTURING : PLAIN;
  const { name, edits } = useHelper(at, helper);
  if (edits.length === 0) return { name, edits };
  const place = placeIn(file);
  const isBelowHeader = place === file.tree.body.statements[0] && movingComments(place).length === 0;
  const above = file.tree.body.statements[file.tree.body.statements.indexOf(place) - 1];
  const isTight = above && lineBreaksIn(file.span(withComments(above).end, withComments(place).start)) < 2;
  const lines = [...(isTight ? [''] : []), ...helper.define(name), ''];
  return { name, edits: [insertLinesBefore(place, lines, { belowComments: isBelowHeader })] };
}

export function isGivenToChecker({ parent }: Name): boolean {
  if (parent?.kind !== 'Call' || parent.callee.kind !== 'Name') return false;
  return useChecker(parent).name === parent.callee.name;
}
