/**
 * Replaces `module()` with a local table that the file returns, and gives each caller a local for it.
 * Every bare name keeps the meaning that Lua 5.1 gave it. What else `module()` did (the global, the early entry in
 * `package.loaded`, `package.seeall`, the field in the parent) is written out only where some code may rely on it.
 */
import { groupBy } from '../../src/util/collections';
import { isIdentifier } from '../../src/syntax/tokens';
import { contains } from '../../src/syntax/walk';
import { moduleCallsIn } from '../../src/semantic/environments';
import { firstNameIn } from '../../src/semantic/qualified-names';
import type { Blocker } from '../../src/globals/blockers';
import { assumptionFor } from '../../src/globals/modules/obstacles';
import { scopeOf } from '../../src/globals/modules/origins';
import {
  change,
  type Change,
  defineTransform,
  note,
  type Project,
  type Skip,
  skip,
  type SourceFile,
  type Span,
} from '../../src/refactor';
import {
  blockedBy,
  consequenceOf,
  earlyEntryNote,
  furtherBlockerNotes,
  GLOBALS_OPTION,
  keptGlobalNotes,
  keptNamespaceNote,
} from '../../src/refactor/callers/remarks';
import { bodyEdits, placeholdersIn } from './body';
import { anchorOf, type Conversion, type PartConversion, Plan } from './plan';
import { declarationEdits } from './declaration';
import { manual } from './manual';
import { registrationsOf } from './registration';
import { attachAll, editsInAdders } from './attachment';
import { doubtsAbout } from './doubts';

/** The share of one part in its file's change. */
function rewritePart(project: Project, plan: Plan, conversion: Conversion, converted: PartConversion): Change {
  const { module, parts } = conversion;
  const { defining, facts } = module;
  const { node } = converted.part.calls[0];
  const { harness } = converted;
  const isLibrary = converted.origin.kind === 'library';
  const addsNothing = converted.origin.kind === 'required';
  const globalBlocker = isLibrary || addsNothing ? undefined : plan.references.blockerOf(defining);
  const seeallBlocker = facts.seeallBlocker();
  const newRequires = [...plan.callers.newRequires(defining), ...conversion.newRequires];
  const registrations = registrationsOf(project, module, converted, newRequires);
  const namespace = plan.callers.namespaceEdits(defining);
  const placeholders = placeholdersIn(converted.part, facts);
  const extras = {
    hasPlaceholder: placeholders.length > 0,
    global: !globalBlocker ? 'none' : plan.sharesGlobal.has(module) ? 'shared' : 'own',
    registeredAs: [...registrations.keys()],
    takesEnvironment: harness !== undefined,
    keepsSeeall: seeallBlocker !== undefined,
    fields: addsNothing ? [] : facts.specialFields(),
  } as const;
  const tableNameAt = (at: Span): string =>
    (parts.find(({ part }) => contains(scopeOf(part), at)) ?? converted).tableName;
  const isAttached = module.addedAt.size > 0 && plan.attachments.some(({ child }) => child === conversion);
  const edits = [
    ...declarationEdits(project, converted, extras),
    ...bodyEdits(converted, facts),
    ...namespace.edits,
    ...(converted === parts[0] ? plan.callers.edits(defining, tableNameAt) : []),
    ...converted.attachingEdits,
    ...(converted === parts[0] && !globalBlocker && !isAttached ? editsInAdders(project, module, plan.callers) : []),
  ];
  const isRemoved = !isLibrary && parts[0].origin.kind !== 'required' && !plan.references.blockerOf(defining);
  return change(node, `'${module.name}'`, edits, {
    rebinds: placeholders,
    notes: [
      ...doubtsAbout(project, converted.part, facts),
      ...keptGlobalNotes(node, module.name, globalBlocker),
      namespace.blocker && keptNamespaceNote(node, firstNameIn(module.name), namespace.blocker),
      ...[...registrations].map(([name, blocker]) => earlyEntryNote(node, name, blocker)),
      harness &&
        blockedBy(harness, 'environment', module.name, note(node, 'an environment that it is given is its table')),
      seeallBlocker &&
        blockedBy(seeallBlocker, 'seeall', module.name, note(node, 'kept package.seeall (`__index = _G`)')),
    ].filter((each) => each !== undefined),
    removesGlobals: isRemoved ? [module.name] : [],
  });
}

function skipFor(file: SourceFile, obstacle: Blocker): Skip {
  return moduleCallsIn(file).some(({ node }) => node === obstacle.at)
    ? skip(obstacle.at, obstacle.message, obstacle.advice)
    : blockedBy(obstacle, 'module', file.path, skip(anchorOf(file), 'module() stays'));
}

export default defineTransform({
  name: 'module-to-local',
  summary: 'Replace module() with a local table that is returned, and update its callers',
  ...manual,
  options: {
    name: {
      summary: "What to call the table, where that name is free. Without it, the last part of the module's name",
      check: (name: string) => (isIdentifier(name) ? undefined : `'${name}' is no Lua name`),
    },
    globals: GLOBALS_OPTION,
  },
  *run(context) {
    const { project } = context;
    const plan = new Plan(context, context.options);
    for (const [file, obstacle] of plan.obstacles) yield skipFor(file, obstacle);
    // These come first, as they add lines to declarations and ask for early registration.
    attachAll(project, plan.attachments, plan.callers);
    const conversions = [...plan.conversions.values()];
    const harnessed = new Set(
      conversions.flatMap(({ parts }) => parts.flatMap(({ part, harness }) => (harness ? part.file : []))),
    );
    const rewrites = conversions.flatMap((each) => each.parts.map((part) => rewritePart(project, plan, each, part)));
    for (const [file, own] of groupBy(rewrites, ({ at }) => at.file)) {
      const assumption = harnessed.has(file) ? undefined : assumptionFor(project, file);
      const names = own.map(({ message }) => message).join(', ');
      yield change(
        anchorOf(file),
        own.length === 1 ? `module ${names} becomes a local table` : `modules ${names} become local tables`,
        own.flatMap(({ edits }) => edits),
        {
          notes: own.flatMap(({ notes = [] }) => notes),
          unsafe: assumption?.text,
          unsafeBecause: assumption && { cause: assumption.cause, consequence: consequenceOf('module', file.path) },
          rebinds: own.flatMap(({ rebinds = [] }) => rebinds),
          removesGlobals: own.flatMap(({ removesGlobals = [] }) => removesGlobals),
        },
      );
    }
    const modules = conversions.map(({ module }) => module.defining);
    if (context.options.globals !== 'keep') yield* furtherBlockerNotes(plan.references, modules);
  },
});
