/** Keeps a module's `...` to its name, as `require` passes a second argument from Lua 5.2 on. */
import { assignedValue } from '../../src/semantic/expressions';
import { isAssigned } from '../../src/semantic/scopes';
import { targetsToPortFor } from '../../src/semantic/version-guards';
import { isAtLeast } from '../../src/stdlib/library-versions';
import {
  change,
  defineTransform,
  enclosingFunction,
  globalsIn,
  loadsOf,
  type Node,
  note,
  type Outcome,
  type Project,
  qualifiedName,
  type SourceFile,
  type Vararg,
} from '../../src/refactor';
import { takesExtraValues } from './support/extra-values';
import { isForLaterLua } from './support/later-lua';
import { parenthesize } from './support/operators';

const MESSAGE = "require passes a second argument to '...' from Lua 5.2 on";

/** `select("#", ...) == 0` and `#{...} > 0` ask whether the file is required, and still get the right answer. */
function onlyTestsForNone({ parent }: Vararg): boolean {
  const count = parent?.kind === 'Field' ? parent.parent?.parent : parent;
  const comparison = count?.parent;
  if (comparison?.kind !== 'Binary' || !/^[=~<>]/.test(comparison.operator)) return false;
  return [comparison.left, comparison.right].some((side) => side.kind === 'Number' && side.value === 0);
}

/** The functions that are stored in `package.preload`, which `require` calls as it calls a file. */
function preloadersIn(file: SourceFile): Set<Node | undefined> {
  const entries = file.text.includes('preload') ? [...file.nodes('Member'), ...file.nodes('Index')] : [];
  const stored = entries.filter((entry) => isAssigned(entry) && qualifiedName(entry.object) === 'package.preload');
  return new Set(stored.flatMap((entry) => assignedValue(entry) ?? []));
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

export default defineTransform({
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
  *run({ project }) {
    const targets = project.settings.targets.filter((target) => isAtLeast(target, '5.2'));
    for (const file of targets.length > 0 ? project.files.filter(({ text }) => text.includes('...')) : []) {
      const preloaders = preloadersIn(file);
      for (const dots of file.nodes('Vararg')) {
        const owner = enclosingFunction(dots);
        if (owner && (!preloaders.has(owner) || owner.parameters.length > 0)) continue;
        if (!takesExtraValues(dots, 1) || onlyTestsForNone(dots)) continue;
        if (targetsToPortFor(dots, targets).length === 0 || isForLaterLua(project, file)) continue;
        const outcome = owner
          ? change(dots, `${MESSAGE}: kept the first`, parenthesize(dots))
          : portInChunk(project, dots);
        if (outcome) yield outcome;
      }
    }
  },
});
