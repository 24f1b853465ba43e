/**
 * Gives each global that one file keeps to itself the narrowest scope that keeps behaviour, and spells the
 * assignments of a global that files share as `_G.name`. A global that the host may provide or use stays.
 */
import { groupBy, unique } from '../../src/util/collections';
import { environmentOf } from '../../src/semantic/environments';
import { isAssigned } from '../../src/semantic/scopes';
import {
  change,
  defineTransform,
  globalsIn,
  insertBefore,
  type Name,
  note,
  type Outcome,
  type Project,
  skip,
  type SourceFile,
  where,
} from '../../src/refactor';
import { causedBy } from '../../src/refactor/outcomes';
import { namesInOption } from '../../src/refactor/names';
import { isIdentifier } from '../../src/syntax/tokens';
import { HiddenReferences } from '../../src/effects/hidden-references';
import { localize, placeOf, quotedList } from './rewrite';
import { globalsAssignedIn } from '../../src/effects/shared-globals';
import { type Decided, type Localized, racingReadOf, type Staying, verdictOf } from './verdicts';

function stays(names: readonly string[], reason: string): string {
  return names.length === 1
    ? `${quotedList(names)} stays global, as ${reason}`
    : `${quotedList(names)} stay global, as ${reason.replace(/\bit\b/, 'them')}`;
}

function throughGlobalTable(shared: Decided<Staying>): Outcome {
  const { name, writes } = shared.variable;
  const edits = writes.map((write) => insertBefore(write, '_G.'));
  const notes = [note(placeOf(shared), stays([name], shared.reason), 'move it to a module that both files require')];
  return change(placeOf(shared), `the shared global '${name}' is assigned through _G`, edits, { notes });
}

/** One remark for all the names of a file that stay for one reason. */
function remarkOn(group: readonly Decided<Staying>[]): Outcome {
  const first = group[0] as Decided<Staying>;
  const names = group.map(({ variable }) => variable.name);
  const message = stays(names, first.reason);
  if (!first.cause) return note(placeOf(first), message, 'declare it local by hand if no host needs it');
  const consequence = { subject: names.join(', '), one: 'file keeps globals', many: 'files keep globals' };
  return causedBy(skip(placeOf(first), message), first.cause, consequence);
}

function* outcomesIn(decided: readonly Decided[]): Generator<Outcome> {
  const staying = decided.filter((verdict) => 'reason' in verdict);
  yield* staying.filter(({ kind }) => kind === 'shared').map(throughGlobalTable);
  yield* localize(decided.filter((verdict): verdict is Decided<Localized> => !('reason' in verdict)));
  const kept = staying.filter(({ kind }) => kind === 'kept');
  for (const group of groupBy(kept, ({ reason }) => reason).values()) yield remarkOn(group);
}

/** Neither a global nor a local of the file keeps coroutines apart. */
function* races(project: Project, decided: readonly Decided[]): Generator<Outcome> {
  for (const { kind, variable } of decided) {
    const read = kind === 'block' ? undefined : racingReadOf(project, variable);
    if (!read) continue;
    const message = `'${read.name}' is read after a call that may yield, and all coroutines share it: another may have assigned it by then`;
    yield note(read, message, 'if each call is to have its own, declare it local in the function');
  }
}

/** They look like globals, to a reader and to luacheck. */
function* otherEnvironments(file: SourceFile): Generator<Outcome> {
  const writes = [...globalsIn(file).values()].flat().filter(isAssigned);
  for (const [environment, own] of groupBy(writes, environmentOf)) {
    if (!environment) continue;
    const names = quotedList(unique(own.map(({ name }) => name)));
    yield note(
      own[0] as Name,
      `${where(environment.node)} changes the environment, so these are not plain globals: ${names}`,
      'run module-to-local or setfenv-to-local first',
    );
  }
}

export default defineTransform({
  name: 'localize-globals',
  summary: 'Give accidental globals the narrowest scope, and write shared ones as _G.name',
  description: `A global that only one file uses becomes a local of the block, if it is always written before it is read and neither
recursion nor a yield can come between. Otherwise it becomes a local of the file, declared before its first use. Names
for which Lua's limits on locals and upvalues leave no room go into one local table. A global that files share is
assigned as \`_G.name\`. A variable that is read after a yield stays shared, and gets a note on the race.

A global stays, with a note, if the host may provide or use it:

- It is listed by the option \`keep\`, by the host's profile, by \`hostGlobals\` in the settings, by a \`.luacheckrc\` (which is read, never run) or
  by a \`-- luacheck: globals\` comment; or it is one of Lua's own.
- It is a top-level name of a public file, or of an entry script: a file that nothing under the root loads by name, and
  that returns no interface.
- Nothing under the root reads it, and it is a function, or is set at the top level, by a public file, by an entry
  script or by a global function that its file never calls. A name that only fills a place, as in \`_, count = text:gsub(...)\`, does not count.
- The file expects a value that it does not make, as in \`config = config or {}\` at the top level.
- Its file is run in an environment of its own, as a file of settings often is.`,
  example: {
    before: {
      'greet.lua': `local greet = {}

function decorate(text) return "*" .. text .. "*" end

function greet.hello(name)
  calls = (calls or 0) + 1
  line = decorate(name)
  return LOUD and line:upper() or line, calls
end

return greet
`,
      'main.lua': `LOUD = true
print(require("greet").hello("you"))
`,
    },
    after: {
      'greet.lua': `local greet = {}

local function decorate(text) return "*" .. text .. "*" end

local calls

function greet.hello(name)
  calls = (calls or 0) + 1
  local line = decorate(name)
  return LOUD and line:upper() or line, calls
end

return greet
`,
      'main.lua': `_G.LOUD = true
print(require("greet").hello("you"))
`,
    },
  },
  limits: [
    'A global is skipped if a template or a string of Lua names it, if a computed `_G[...]` or a loop over `_G` may reach it, or if its file may run twice and it outlives a call. For a temporary that only a computed name may reach, the change is offered as unsafe.',
    'It is skipped if another file uses it and only a host can load both, as the host may give each its own globals. A program that defines the global itself has its own.',
    'A call into code outside the root may call back or yield, so a variable that is read after one becomes a local of the file. Such code is taken not to run another file that has a temporary of the same name.',
    'A host that reads a global which a function sets and reads, or that runs a script twice, cannot be seen. List such names under `keep`.',
  ],
  scope: 'program',
  options: {
    keep: {
      summary: 'Globals that the host provides or uses, with commas between them',
      default: '',
      check(list: string) {
        const wrong = namesInOption(list).find((name) => !isIdentifier(name));
        return wrong === undefined ? undefined : `'${wrong}' is not a Lua name`;
      },
    },
  },
  *run({ project, options, canEdit }) {
    // A file with Lua 5.5's `global` has said which globals it means.
    const files = new Set(project.files.filter((file) => canEdit(file.span(0)) && file.nodes('Global').length === 0));
    for (const file of files) yield* otherEnvironments(file);
    const globals = globalsAssignedIn(project, [...files]);
    if (globals.size === 0) return;
    const evidence = { project, kept: new Set(namesInOption(options.keep)), hidden: new HiddenReferences(project) };
    const decided = [...globals.values()].flatMap((global) =>
      global.variables
        .filter(({ file, writes }) => files.has(file) && writes.length > 0 && writes.every(canEdit))
        .map((variable): Decided => ({ variable, ...verdictOf(evidence, variable, global) })),
    );
    decided.sort((a, b) => placeOf(a).start - placeOf(b).start);
    for (const own of groupBy(decided, ({ variable }) => variable.file).values()) yield* outcomesIn(own);
    yield* races(project, decided);
  },
});
