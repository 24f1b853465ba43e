/** Declares the table `arg`, which Lua 5.1 alone gives to a vararg function. */
import { targetsAhead } from '../../src/program/lua-version';
import {
  type Binding,
  bindingOf,
  change,
  insertBefore,
  type Name,
  note,
  type Outcome,
  type Project,
  qualifiedName,
  quoted,
} from '../../src/refactor';
import { definitionOf } from '../../src/semantic/expressions';
import { bindingsIn } from '../../src/semantic/scopes';
import { isDereferenced } from '../../src/semantic/value-uses';
import { usesDots } from '../../src/semantic/version-signs';
import { standardFunction } from '../../src/stdlib/library';
import { insertFirstIn } from './support/blocks';
import { defineDifference, definePort } from './support/difference';
import { isOnAllTargets } from './support/stand-ins';
import { standardName } from './support/standard-names';

const MESSAGE = 'only Lua 5.1 gives a vararg function a local arg: declared it';

/** Whether a use cannot see the field `n`. */
function isUsedAsList(name: Name): boolean {
  const { parent } = name;
  if (parent?.kind === 'Unary') return parent.operator === '#';
  if (parent?.kind === 'Call')
    return (
      parent.arguments[0] === name && standardFunction(qualifiedName(parent.callee))?.parameters[0]?.name === 'list'
    );
  if (parent?.kind !== 'Index' || parent.object !== name) return false;
  const index = definitionOf(parent.index);
  const isCounter = index.kind === 'Name' && bindingOf(index)?.declaration?.parent?.kind === 'NumericFor';
  return isCounter || index.kind === 'Number' || index.kind === 'Unary';
}

function declareTable(project: Project, { owner, references }: Binding, at: Name): Outcome {
  const { body } = owner;
  if (references.every(isUsedAsList)) {
    return change(at, MESSAGE, [insertFirstIn(body, 'local arg = { ... }')], { rebinds: references });
  }
  const hasPack = isOnAllTargets(project, 'table.pack');
  const { name, edits } = standardName(project, hasPack ? 'table.pack' : 'select', body);
  const value = hasPack ? `${name}(...)` : `{ n = ${name}(${quoted(at.file, '#')}, ...), ... }`;
  return change(at, MESSAGE, [...edits, insertFirstIn(body, `local arg = ${value}`)], { rebinds: references });
}

/** In a function that also uses `...`, Lua 5.1 leaves its local `arg` nil. */
function declareEmpty({ owner, references, writes }: Binding, at: Name): Outcome {
  const statement = at.parent;
  if (statement?.kind === 'Assignment' && statement.parent === owner.body && statement.targets.length === 1) {
    const isFirstUse = writes[0] === at && !references.some((other) => other !== at && other.start < statement.end);
    if (isFirstUse) return change(at, MESSAGE, [insertBefore(at, 'local ')], { rebinds: references });
  }
  if (writes.length === 0 && (isDereferenced(at) || isUsedAsList(at))) {
    const message =
      "this arg is nil in Lua 5.1, as the function uses '...'; later versions read the script's arguments";
    return note(at, message, "write _G.arg for those, or {...} for the function's own");
  }
  return change(at, MESSAGE, [insertFirstIn(owner.body, 'local arg')], { rebinds: references });
}

const argTable = defineDifference({
  name: 'arg-table',
  since: 'jit',
  row: {
    code: '`arg` in a vararg function',
    before: 'its extra arguments',
    after: "the script's arguments",
    port: '`local arg = { ... }`, with `n` if that is used',
  },
  words: ['arg'],
  sites: (file, project) =>
    bindingsIn(file).flatMap((binding) => {
      const at =
        binding.kind === 'arg' && binding.references.find((name) => targetsAhead(project, name, 'jit').length > 0);
      return at ? [{ at, binding }] : [];
    }),
  rewrite({ binding }, { project }) {
    const [first] = binding.references as [Name];
    return usesDots(binding.owner) ? declareEmpty(binding, first) : declareTable(project, binding, first);
  },
});

export default definePort(
  {
    name: 'port-arg-table',
    summary: 'Declare the implicit arg table of a vararg function',
    description:
      "In Lua 5.1, a function with `...` has its extra arguments in a local table `arg`, with their number in `arg.n`. The new table has that field only if the function can see it. Elsewhere `arg` is the script's arguments, and stays.",
    example: {
      flags: ['--target', '5.1,5.4'],
      before: { 'main.lua': 'local function count(...)\n  return arg.n\nend\nprint(count("a", nil))\n' },
      after: {
        'main.lua':
          'local function count(...)\n  local arg = { n = select("#", ...), ... }\n  return arg.n\nend\nprint(count("a", nil))\n',
      },
    },
    limits: ["A program that runs on a later version stays: there `arg` means the script's arguments."],
    phase: 'source',
  },
  argTable,
);
