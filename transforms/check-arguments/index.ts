/**
 * Makes exported functions check the types that their doc comments declare.
 * A parameter that the function checks itself, or that the code uses with another type, is left alone.
 */
import { indentAt, startsLine } from '../../src/syntax/lines';
import { type ExportedFunction, exportedFunctionsOf } from '../../src/pointsto/types/exported-functions';
import {
  change,
  defineTransform,
  type Edit,
  type FunctionNode,
  insertLinesBefore,
  type Outcome,
  type Project,
  quoted,
  replace,
  type Statement,
} from '../../src/refactor';
import { formatLines } from '../../src/refactor/edits';
import { lineBreaksIn } from '../../src/refactor/moves';
import { indentUnitOf, lineBreakOf } from '../../src/refactor/style';
import { checksFor } from './checks';
import { useChecker } from './helper';

/** New lines at the start of a function's body. A function on one line is spread over several. */
function prependTo(node: FunctionNode, lines: readonly string[]): Edit[] {
  const { file, body } = node;
  const [first] = body.statements as [Statement];
  if (startsLine(file.text, first.start)) return [insertLinesBefore(first, lines)];
  const outer = indentAt(file.text, node.start);
  const inner = outer + indentUnitOf(file);
  const lineBreak = lineBreakOf(file);
  const code = lineBreak + formatLines(file, lines, inner);
  const text = file.text.slice(body.start, body.end);
  const opening = file.span(body.start, body.end - text.trimStart().length);
  const stop = file.text[first.start] === '(' ? ';' : '';
  const closing =
    lineBreaksIn(body) > 0 ? [] : [replace(file.span(body.start + text.trimEnd().length, body.end), lineBreak + outer)];
  return [replace(opening, code + stop + lineBreak + inner), ...closing];
}

function* checkFunction(project: Project, exported: ExportedFunction): Generator<Outcome> {
  const { function: node, name, site } = exported;
  const results = [...checksFor(project, exported)];
  yield* results.filter((result) => result.kind === 'skip');
  const checks = results.filter((result) => result.kind === 'check');
  if (checks.length === 0) return;
  const helper = useChecker(node.body);
  const lines = checks.map(({ name: parameter, position, types, isOptional }) => {
    const call = `${helper.name}(${position}, ${quoted(node.file, name)}, ${parameter}, ${quoted(node.file, types.join(' or '))})`;
    return isOptional ? `if ${parameter} ~= nil then ${call} end` : call;
  });
  yield change(site, `check the arguments of '${name}'`, [...helper.edits, ...prependTo(node, lines)], {
    unsafe: 'no caller relies on passing other types than it declares, such as "1" for a number',
  });
}

export default defineTransform({
  name: 'check-arguments',
  summary: 'Make exported functions check the types that their comments declare (unsafe)',
  description: `Exported functions and methods check each parameter that has a type in a LuaCATS annotation or an LDoc tag.
The error has Lua's own wording, \`bad argument #2 to 'left' (number expected, got table)\`, and names the caller's line.
Optional types, unions, aliases and classes work. Each file gets one local helper. Private functions stay unchecked:
locals that are not exported, names that start with \`_\` (metamethods too), and those tagged \`@private\` or \`@local\`.

It is unsafe, as it rejects what Lua would coerce: a string of digits for a number, or a callable table for a function.`,
  example: {
    flags: ['--unsafe'],
    before: {
      'pad.lua': `local pad = {}

---@param s string
---@param width? number
function pad.left(s, width)
  return (" "):rep((width or 4) - #s) .. s
end

return pad
`,
      'main.lua': 'print(require("pad").left("a"))\n',
    },
    after: {
      'pad.lua': `local pad = {}

local function check_argument(position, name, value, expected)
  local actual = type(value)
  if not expected:find(actual, 1, true) then
    local message = "bad argument #%d to '%s' (%s expected, got %s)"
    error(message:format(position, name, expected, actual), 3)
  end
end

---@param s string
---@param width? number
function pad.left(s, width)
  check_argument(1, "left", s, "string")
  if width ~= nil then check_argument(2, "left", width, "number") end
  return (" "):rep((width or 4) - #s) .. s
end

return pad
`,
    },
  },
  scope: 'program',
  limits: [
    'Only what type() tells is checked: an integer as a number, a class or a list as a table. Varargs, generics, and names that the project does not declare stay unchecked.',
    'A parameter counts as optional if the function has a default for it, or if a call in the project leaves it out, or passes a field that may be unset to a function that can do without.',
    'A parameter is skipped if a call in the project may pass another type, or if the function provides for one. One that the function checks or converts, itself or through a function that it asserts, is left alone.',
    'A caller that uses a tail call (return f(x)) has left the stack, so the error cannot name its line.',
    'A function with an @overload is skipped, and an empty one, such as a hook for subclasses, is left alone.',
  ],
  *run({ project, canEdit }) {
    for (const file of project.files) {
      if (!file.text.includes('@') || !canEdit(file.span(0))) continue;
      for (const exported of exportedFunctionsOf(project, file)) yield* checkFunction(project, exported);
    }
  },
});
