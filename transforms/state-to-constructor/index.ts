/**
 * Moves a module's state into what a constructor returns, and gives its callers an instance.
 *
 * State is a top-level local or a member that changes after load. A function that uses it takes the instance; any other
 * top-level code that uses it is set-up, and moves into the constructor in order. Exactly one instance stands in for
 * the old state: the one caller's, that of a shared module or, where not every use can be rewritten, the module's own.
 */
import { isIdentifier } from '../../src/syntax/tokens';
import { requireNameOf } from '../../src/program/module-graph';
import { isStateConstructor, moduleStateOf, readsIn, type Variable } from '../../src/effects/module-state';
import { callOf } from '../../src/semantic/expressions';
import type { Node } from '../../src/syntax/nodes';
import {
  change,
  type Context,
  defineTransform,
  type Note,
  note,
  type Outcome,
  type SourceFile,
  where,
} from '../../src/refactor';
import { withAlignment } from '../../src/refactor/alignment';
import { namesInOption } from '../../src/refactor/names';
import { causedBy } from '../../src/refactor/outcomes';
import { rockspecEdits } from '../../src/refactor/rockspecs';
import { assumptionOf } from './inspections';
import { description, example, limits } from './manual';
import { NamePool, Names } from './names';
import { findObstacle, skipOtherForm } from './obstacles';
import { Partition } from './partition';
import { Parts } from './parts';
import { placementOf } from './placement';
import type { Module, Plan } from './plan';
import { findCallbacks, findChainable } from './references';
import { rewriteCallers, sharedModuleText } from './rewrite-callers';
import { rewriteModule } from './rewrite-module';
import { chooseSharing } from './sharing';
import { canStandIn, followStrays, rewriteStrays } from './stand-in';

const options = {
  style: {
    summary: 'methods: `d:get(k)`; explicit: `Dict.get(d, k)` on plain data; closure: `d.get(k)`',
    choices: ['methods', 'explicit', 'closure'],
    default: 'methods',
  },
  constructor: {
    summary: 'The name of the function that makes an instance; if it is taken, another is chosen and reported',
    default: 'new',
    check: (name: string) => (isIdentifier(name) ? undefined : 'it must be a Lua name'),
  },
  keep: {
    summary: 'Variables to leave on the module, such as caches, with commas between them',
    check: (names: string) =>
      namesInOption(names).every(isIdentifier)
        ? undefined
        : 'it must list names of locals or members, such as cache,pool',
  },
} as const;

type OwnContext = Context<typeof options>;

function planFor(
  module: Module,
  kept: ReadonlySet<Variable>,
  context: OwnContext,
  pool: NamePool,
  standsIn = canStandIn(module, kept),
  closures: Plan['closures'] = new Map(),
): Plan {
  const parts = new Parts(module, standsIn);
  const partition = new Partition(module, parts, kept, standsIn, closures.keys());
  const subject = { ...module, standsIn, parts, partition };
  const sharing = chooseSharing(subject, context.canEdit);
  const hasDefault = sharing.kind === 'default';
  if (hasDefault && standsIn) {
    const plain = planFor(module, kept, context, pool, false);
    return plain.sharing.kind === 'default' ? { ...plain, sharing } : plain;
  }
  const following = followStrays(subject, context.canEdit);
  if (following.blocked.size > 0)
    return planFor(module, kept, context, pool, standsIn, new Map([...closures, ...following.blocked]));
  const names = new Names(subject, pool, context.options.constructor);
  const fields = findCallbacks(subject, hasDefault).map((variable) => {
    const isOwn = variable.binding !== undefined || (!hasDefault && readsIn(variable.outside).every(callOf));
    const isPrivate = subject.style === 'methods' && isOwn;
    const suffix = /[a-z][A-Z]/.test(variable.name) ? 'Callback' : '_callback';
    return [variable, names.newField(variable.name + suffix, isPrivate)] as const;
  });
  return {
    ...subject,
    sharing,
    following,
    closures,
    names,
    callbacks: new Map(fields),
    chainable: findChainable(subject, hasDefault),
  };
}

function* notesOn({ project, names, sharing, partition, closures }: Plan, at: Node, wanted: string): Generator<Note> {
  const name = `'${names.constructorName}'`;
  if (names.constructorName !== wanted)
    yield note(
      at,
      `'${wanted}' is taken, so the constructor is ${name}`,
      'choose another name with the option constructor',
    );
  if (sharing.kind === 'default') {
    const { cause } = sharing;
    const reason = project.isPublic(at.file) ? 'as it is public' : `for ${where(cause.at)} (${cause.message})`;
    yield causedBy(note(at, `the old functions keep working on a default instance, ${reason}`), cause, {
      subject: at.file.path,
      one: 'module keeps its old functions, on a default instance',
      many: 'modules keep their old functions, on a default instance',
    });
  }
  if (sharing.kind === 'module') {
    const message = `its callers share one instance, from the new module ${sharing.path}`;
    yield note(at, message, 'rockspecs under the root list it; add it to any other list of files to install');
  }
  if (sharing.kind === 'scripts') {
    const message = 'each script or spec makes its own instance, as each is run by itself';
    yield note(at, message, 'if one Lua state runs several that count on each other, give them one instance');
  }
  for (const [{ name: method }, use] of closures) {
    const cause = {
      at: use,
      message: 'takes a function from a module where a colon cannot be written',
      advice: 'once it is called with a colon there, make the function a method',
    };
    const message = `each instance gets a closure for '${method}', which is called with a dot, for ${where(use)}`;
    yield causedBy(note(at, message), cause, {
      subject: method,
      one: 'function is defined in the constructor',
      many: 'functions are defined in the constructor',
    });
  }
  const effect = partition.firstOutsideEffect;
  if (effect) {
    const message = 'this set-up changes something outside the instance, and each new instance repeats it';
    yield note(effect.node, message, 'if it should happen once, move it out of the constructor');
  }
}

function convert(file: SourceFile, context: OwnContext, pool: NamePool): Outcome | undefined {
  const { project } = context;
  const { style, keep, constructor } = context.options;
  const keptNames = new Set(namesInOption(keep));
  const { shape, uses, variables, changing } = moduleStateOf(project, file);
  const state = [...changing].filter(({ name }) => !keptNames.has(name));
  const [at] = state.flatMap(({ mentions }) => mentions.slice(0, 1)).sort((a, b) => a.start - b.start);
  if (!shape || !uses || shape.global !== undefined) return skipOtherForm(project, file, keptNames, at);
  if (!at) return undefined;

  const module = { project, file, shape, uses, variables, changing, style };
  const kept = new Set(variables.filter(({ name }) => keptNames.has(name)));
  const plan = planFor(module, kept, context, pool);
  const placement = placementOf(plan);
  const obstacle = findObstacle(plan, placement, at);
  if (obstacle) return obstacle;

  const { names, sharing, partition } = plan;
  const listed = sharing.kind === 'module' ? rockspecEdits(project, file, [{ ...sharing, module: sharing.name }]) : [];
  const leaves = (member: Variable): boolean => style !== 'explicit' || !partition.takesInstance(member);
  const removed =
    sharing.kind === 'default'
      ? []
      : [...partition.members.values()]
          .filter(leaves)
          .map(({ name }) => name)
          .sort();
  const message = `move ${state.map(({ name }) => `'${name}'`).join(', ')} into ${names.module}.${names.constructorName}()`;
  const edits = [...rewriteModule(plan, placement), ...rewriteCallers(plan), ...rewriteStrays(plan.following)];
  return change(at, message, [...withAlignment(edits), ...listed], {
    notes: [...notesOn(plan, at, constructor)],
    creates: sharing.kind === 'module' ? { [sharing.path]: sharedModuleText(plan) } : {},
    removesMembers: removed.map((name) => `${requireNameOf(project, file)}.${name}`),
    ...assumptionOf(plan),
  });
}

export default defineTransform({
  name: 'state-to-constructor',
  summary: "Move a module's state into instances that new() makes",
  description,
  options,
  example,
  limits,
  repeats: true,
  scope: 'program',
  *run(context) {
    const pool = new NamePool();
    for (const file of context.project.files) {
      if (file.problem || !context.canEdit(file.span(0)) || file.nodes('Function').some(isStateConstructor)) continue;
      const outcome = convert(file, context, pool);
      if (outcome) yield outcome;
    }
  },
});
