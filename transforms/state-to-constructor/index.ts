/**
 * Moves a module's state into what a constructor returns, and gives its callers an instance.
 *
 * State is a top-level local or a member that changes after load. A function that uses it takes the instance; any other
 * top-level code that uses it is set-up, and moves into the constructor in order. Exactly one instance stands in for
 * the old state: the one caller's, that of a shared module or, where not every use can be rewritten, the module's own.
 */
import { hasStateConstructor, moduleStateOf } from '../../src/effects/module-state';
import {
  change,
  type Context,
  defineTransform,
  type Node,
  type Note,
  note,
  type Outcome,
  type SourceFile,
  where,
} from '../../src/refactor';
import { namesInOption } from '../../src/refactor/names';
import { causedBy } from '../../src/refactor/outcomes';
import { rockspecEdits } from '../../src/refactor/rockspecs';
import { isIdentifier } from '../../src/syntax/tokens';
import { findCallbacks, findChainable } from './function-values';
import { findHiding } from './hidden-constructor';
import { assumptionOf } from './inspections';
import { description, example, limits } from './manual';
import { NamePool, Names } from './names';
import { findObstacle } from './obstacles';
import { skipOtherForm } from './other-forms';
import { Partition } from './partition';
import { placementOf } from './placement';
import type { Plan, Subject } from './plan';
import { rewriteCallers, sharedModuleText } from './rewrite-callers';
import { rewriteModule } from './rewrite-module';
import { chooseSharing } from './sharing';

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

function planFor(subject: Subject, { options: { constructor }, canEdit }: OwnContext, pool: NamePool): Plan {
  const sharing = chooseSharing(subject, canEdit);
  const hiding = findHiding(subject);
  const names = new Names(subject, pool, constructor, hiding !== undefined);
  const fields = findCallbacks(subject, sharing).map((variable) => {
    const isPrivate = subject.style === 'methods' && variable.binding !== undefined;
    return [variable, names.newField(`${variable.name}_callback`, isPrivate)] as const;
  });
  return { ...subject, sharing, names, hiding, callbacks: new Map(fields), chainable: findChainable(subject, sharing) };
}

function* notesOn({ project, names, sharing, partition, hiding }: Plan, at: Node, wanted: string): Generator<Note> {
  if (names.constructorName !== wanted) {
    yield note(
      at,
      `'${wanted}' is taken, so the constructor is '${names.constructorName}'`,
      'choose another name with the option constructor',
    );
  }
  if (sharing.kind === 'default') {
    const { cause } = sharing;
    const reason = project.isPublic(at.file) ? 'as it is public' : `for ${where(cause.at)} (${cause.message})`;
    yield causedBy(note(at, `the old functions keep working on a default instance, ${reason}`), cause, {
      subject: at.file.path,
      one: 'module keeps its old functions, on a default instance',
      many: 'modules keep their old functions, on a default instance',
    });
  }
  if (hiding) {
    yield note(
      at,
      `'${names.constructorName}' comes from a metatable, as its members may be listed at ${where(hiding.listing)}`,
      'if that code may see it, make it a plain member',
    );
  }
  if (sharing.kind === 'module') {
    yield note(
      at,
      `its callers share one instance, from the new module ${sharing.path}`,
      'rockspecs under the root list it; add it to any other list of files to install',
    );
  }
  const effect = partition.firstOutsideEffect;
  if (effect)
    yield note(
      effect.node,
      'this set-up changes something outside the instance, and each new instance repeats it',
      'if it should happen once, move it out of the constructor',
    );
}

function convert(file: SourceFile, context: OwnContext, pool: NamePool): Outcome | undefined {
  const {
    project,
    options: { style, keep, constructor },
  } = context;
  const keptNames = new Set(namesInOption(keep));
  const { shape, uses, variables, changes } = moduleStateOf(project, file);
  const state = [...changes.keys()].filter(({ name }) => !keptNames.has(name));
  const [at] = state.flatMap(({ mentions }) => mentions.slice(0, 1)).sort((a, b) => a.start - b.start);
  if (!shape || !uses || shape.global !== undefined) return skipOtherForm(project, file, at, keptNames);
  if (!at) return undefined;

  const module = { shape, uses, variables, changes };
  const kept = new Set(variables.filter(({ name }) => keptNames.has(name)));
  const partition = new Partition(project, module, kept, style === 'closure');
  const plan = planFor({ project, module, style, partition }, context, pool);
  const placement = placementOf(plan);
  const obstacle = findObstacle(plan, placement, at);
  if (obstacle) return obstacle;

  const { names, sharing } = plan;
  const added = sharing.kind === 'module' ? [{ module: sharing.name, path: sharing.path }] : [];
  const listed = added.length > 0 ? rockspecEdits(project, file, added) : [];
  const message = `move ${state.map(({ name }) => `'${name}'`).join(', ')} into ${names.module}.${names.constructorName}()`;
  return change(at, message, [...rewriteModule(plan, placement), ...rewriteCallers(plan), ...listed], {
    notes: [...notesOn(plan, at, constructor)],
    creates: sharing.kind === 'module' ? { [sharing.path]: sharedModuleText(plan) } : {},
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
      if (file.problem || hasStateConstructor(file) || !context.canEdit(file.span(0))) continue;
      const outcome = convert(file, context, pool);
      if (outcome) yield outcome;
    }
  },
});
