/** Keeps a module's `...` to its name, as `require` passes a second argument from Lua 5.2 on. */
import {
  change,
  enclosingFunction,
  type FunctionNode,
  globalsIn,
  loadsOf,
  note,
  type Outcome,
  type Project,
  qualifiedName,
  type Vararg,
} from '../../src/refactor';
import { targetOf } from '../../src/semantic/expressions';
import { takesExtraValues } from '../../src/semantic/extra-values';
import { defineDifference, definePort } from './support/difference';
import { parenthesize } from './support/operators';

const MESSAGE = "require passes a second argument to '...' from Lua 5.2 on";

/** `select("#", ...) == 0` and `#{...} > 0` ask whether the file is required, and still get the right answer. */
function onlyTestsForNone({ parent }: Vararg): boolean {
  const count = parent?.kind === 'Field' ? parent.parent?.parent : parent;
  const comparison = count?.parent;
  if (comparison?.kind !== 'Binary' || !/^[=~<>]/.test(comparison.operator)) return false;
  return [comparison.left, comparison.right].some((side) => side.kind === 'Number' && side.value === 0);
}

/** `require` calls a function in `package.preload` as it calls a file. */
function isPreloader(definition: FunctionNode): boolean {
  const entry = targetOf(definition);
  return !!entry && entry.kind !== 'Name' && qualifiedName(entry.object) === 'package.preload';
}

function portInChunk(project: Project, dots: Vararg): Outcome | undefined {
  const { file } = dots;
  const loads = loadsOf(project, file);
  const isRequired = loads.some(({ loader }) => loader === 'require');
  const isScript =
    file.text.startsWith('#') || globalsIn(file).has('arg') || loads.some(({ loader }) => loader === 'loadfile');
  const cut = `${MESSAGE}: kept the first`;
  if (isRequired && !isScript) return change(dots, cut, parenthesize(dots));
  if (isRequired) {
    return note(
      dots,
      `${MESSAGE}, and this file also runs with arguments of its own`,
      "where it is required, write (...) for the module's name",
    );
  }
  const isModule = project.isPublic(file) || file.tree.body.statements.at(-1)?.kind === 'Return';
  if (isScript || !isModule) return undefined;
  return change(dots, cut, parenthesize(dots), { unsafe: 'the file is only ever loaded by require' });
}

const requireArguments = defineDifference({
  name: 'require-arguments',
  since: '5.2',
  row: {
    code: '`...` in a module',
    before: 'its name',
    after: 'also its path',
    port: '`(...)`, where more would be seen',
  },
  *sites(file) {
    for (const at of file.text.includes('...') ? file.nodes('Vararg') : []) {
      const owner = enclosingFunction(at);
      const isOfLoader = !owner || (owner.parameters.length === 0 && isPreloader(owner));
      if (isOfLoader && takesExtraValues(at, 1) && !onlyTestsForNone(at)) yield { at };
    }
  },
  rewrite: ({ at }, { project }) =>
    enclosingFunction(at) ? change(at, `${MESSAGE}: kept the first`, parenthesize(at)) : portInChunk(project, at),
});

export default definePort(
  {
    name: 'port-require-arguments',
    summary: "Keep a module's ... to its name",
    description:
      "From Lua 5.2 on, `require` passes a file its path as well as its name. Where a module's `...` would take both, it becomes `(...)`. The same goes for a function in `package.preload`.",
    example: {
      flags: ['--target', '5.1,5.4'],
      before: { 'main.lua': 'require "plugin"\n', 'plugin.lua': 'print("loading", ...)\n' },
      after: { 'plugin.lua': 'print("loading", (...))\n' },
    },
    limits: [
      'A file that is required and also has a `#!` line, reads `arg` or is loaded by `loadfile` is reported.',
      'For a module that nothing under the root requires, the change is unsafe.',
    ],
    phase: 'source',
  },
  requireArguments,
);
